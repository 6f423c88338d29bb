"""``cues.csv``: the steps for a spreadsheet or a script."""

import csv
from pathlib import Path

from pipeline.export.crews.route import CrewRoute

_FORMULA_SIGNS = (*"=+-@\t\r\n", *"\uff1d\uff0b\uff0d\uff20")


def write_table(route: CrewRoute, path: Path) -> None:
    """Write a row for each step. The credit for the street data goes in the first row."""
    cues = route.cues
    lon, lat = route.points[route.step_point].T.tolist()
    columns = {
        "step": cues["step"].tolist(),
        "turn": cues["turn"].tolist(),
        "street": list(map(_as_text, cues["street"].tolist())),
        "kind": cues["kind"].tolist(),
        "distance_m": cues["distance_m"].tolist(),
        "exit": [number or "" for number in cues["exit"].tolist()],
        "instruction": cues["instruction"].tolist(),
        "at_m": cues["at_m"].tolist(),
        "time": list(map(route.clock, cues["start_s"].tolist())),
        **{column: cues[column].round(2).tolist() for column in ("start_s", "duration_s", "wait_s")},
        "lat": lat,
        "lon": lon,
        "credit": [_as_text(route.plan.credit), *[""] * (len(cues) - 1)],
        **route.note_columns,
    }
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))


def _as_text(name: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{name}" if name.lstrip(" ").startswith(_FORMULA_SIGNS) else name
