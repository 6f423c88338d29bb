"""A crew's ``map.html``: one step at a time, for a phone with no signal."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pipeline.export.crews.backdrop import Backdrop
from pipeline.export.crews.route import CrewRoute
from pipeline.export.crews.sheet import CueRow
from pipeline.export.maps.encoding import pack, pack_differences, pack_streets
from pipeline.export.maps.page import offline_map
from pipeline.export.maps.templates import TEMPLATES

_MOST_STREETS_AROUND = 15_000
_MOST_STEPS_WITHOUT_SCRIPTS = 1_500


def write_phone_page(route: CrewRoute, rows: list[CueRow], backdrop: Backdrop, folder: Path) -> None:
    """Write the page, and the service worker with which a phone can keep a hosted copy."""
    page = offline_map(
        "crew.html",
        name=f"{route.title}, {route.plan.name}",
        route=route,
        rows=rows[:_MOST_STEPS_WITHOUT_SCRIPTS],
        data=_page_data(route, backdrop),
    )
    (folder / "map.html").write_bytes(page.get_root().render().encode("utf-8", errors="replace"))
    (folder / "offline.js").write_bytes(TEMPLATES.get_template("offline.js").render().encode())


def _page_data(route: CrewRoute, backdrop: Backdrop) -> dict[str, Any]:
    """Return what the page's scripts need: the nearby streets, the route and its steps, all packed."""
    cues = route.cues
    around = backdrop.near(route.points, _MOST_STREETS_AROUND + len(route.lines))
    streets, ((line, reverse),) = pack_streets(around, route.lines)
    words = ("turn", "action", "street", "kind", "note", "caution")
    numbers, texts = pd.factorize(np.concatenate([cues[column].to_numpy(dtype=object) for column in words]))
    lon, lat = route.points[0].tolist()
    return {
        **streets,
        "planId": route.plan.summary["plan_id"],
        "vehicle": route.number,
        "credit": route.plan.credit,
        "units": route.units,
        "keepsLeft": route.keeps_left,
        "startClockS": route.start_clock_s,
        "start": {"lat": lat, "lng": lon},
        "passes": {
            "line": pack_differences(line),
            "reverse": pack(reverse),
            "lengthCm": pack(np.rint(route.lines["length_m"].to_numpy(dtype=np.float64) * 100)),
        },
        "steps": {
            "texts": texts.tolist(),
            **dict(zip(words, map(pack, np.split(numbers, len(words))), strict=True)),
            "firstPass": pack_differences(cues["after_seq"]),
            "exit": pack(cues["exit"]),
            "startS": pack_differences(np.rint(cues["start_s"])),
            "durationS": pack(np.rint(cues["duration_s"])),
            "waitS": pack(np.ceil(cues["wait_s"])),
        },
    }
