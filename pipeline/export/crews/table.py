"""The steps and the deliveries as tables: a CSV file for a script, and a workbook for a spreadsheet.

Excel reads a plain CSV file by the rules of its own language, which garbles accents and may not split the columns.
Anything that would tell it better, such as a byte-order mark, would break the scripts.
"""

import csv
import datetime
from collections.abc import Collection
from pathlib import Path
from typing import Any

from pipeline.export.crews.route import CrewRoute
from pipeline.export.workbook import write_workbook

_FORMULA_SIGNS = (*"=+-@\t\r\n", *"\uff1d\uff0b\uff0d\uff20")
_Columns = dict[str, list[Any]]


def write_tables(route: CrewRoute, folder: Path) -> None:
    """Write ``cues.csv`` and, in a plan with addresses, ``deliveries.csv``. The first row has the data's credit."""
    _write(route, _cue_columns(route), ("street", "credit"), folder / "cues.csv")
    if route.has_addresses:
        texts = "address", "number", "street", "name", "note", "credit"
        _write(route, _delivery_columns(route), texts, folder / "deliveries.csv")


def _write(route: CrewRoute, columns: _Columns, users_text: Collection[str], path: Path) -> None:
    if "workbook" in route.formats:
        minutes = (round((route.start_clock_s + after_s) / 60) for after_s in columns["start_s"])
        times = [datetime.timedelta(minutes=each) for each in minutes]
        write_workbook(columns | {"time": times}, path.stem.capitalize(), path.with_suffix(".xlsx"))
    columns = columns | {name: list(map(_as_text, columns[name])) for name in users_text}
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))


def _cue_columns(route: CrewRoute) -> _Columns:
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
        "credit": _credit_column(route, len(cues)),
        **route.note_columns,
    }


def _delivery_columns(route: CrewRoute) -> _Columns:
    made = route.deliveries
    for_the_carrier = "order", "address", "number", "street", "name", "side", "crossing", "boxes", "kg", "note"
    return {
        **{column: made[column].tolist() for column in for_the_carrier},
        "time": list(map(route.clock, made["start_s"].tolist())),
        **{column: made[column].tolist() for column in ("vehicle", "trip", "step", "seq", "start_s", "duration_s")},
        "lat": made.geometry.y.tolist(),
        "lon": made.geometry.x.tolist(),
        "credit": _credit_column(route, len(made)),
    }


def _credit_column(route: CrewRoute, n_rows: int) -> list[str]:
    return [route.plan.credit, *[""] * n_rows][:n_rows]


def _as_text(name: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{name}" if name.lstrip(" ").startswith(_FORMULA_SIGNS) else name
