"""The steps as a table: ``cues.csv`` for a script, and ``cues.xlsx`` for a spreadsheet.

Excel reads a plain CSV file by the rules of its own language, which garbles accents and may not split the columns.
Anything that would tell it better, such as a byte-order mark, would break the scripts.
"""

import csv
import datetime
from pathlib import Path
from typing import Any

from pipeline.export.crews.route import CrewRoute
from pipeline.export.workbook import write_workbook

_FORMULA_SIGNS = (*"=+-@\t\r\n", *"\uff1d\uff0b\uff0d\uff20")


def write_table(route: CrewRoute, path: Path) -> None:
    """Write a row for each step to a CSV file, and to a workbook beside it. The first row has the data's credit."""
    columns, start_s = _columns(route), route.cues["start_s"].tolist()
    if "workbook" in route.formats:
        times = [datetime.timedelta(minutes=round((route.start_clock_s + after_s) / 60)) for after_s in start_s]
        write_workbook(columns | {"time": times}, "Cues", path.with_suffix(".xlsx"))
    columns |= {name: list(map(_as_text, columns[name])) for name in ("street", "credit")}
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))


def _columns(route: CrewRoute) -> dict[str, list[Any]]:
    cues = route.cues
    lon, lat = route.points[route.step_point].T.tolist()
    return {
        **{column: cues[column].tolist() for column in ("step", "turn", "street", "kind", "distance_m")},
        "exit": [number or "" for number in cues["exit"].tolist()],
        "instruction": cues["instruction"].tolist(),
        "at_m": cues["at_m"].tolist(),
        "time": list(map(route.clock, cues["start_s"].tolist())),
        **{column: cues[column].round(2).tolist() for column in ("start_s", "duration_s", "wait_s")},
        "lat": lat,
        "lon": lon,
        "credit": [route.plan.credit, *[""] * (len(cues) - 1)],
        **route.note_columns,
    }


def _as_text(name: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{name}" if name.lstrip(" ").startswith(_FORMULA_SIGNS) else name
