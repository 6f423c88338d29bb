"""``route.gpx`` and ``legs/``, in GPX 1.1. They are written as text, since gpxpy is slow with many points."""

import re
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from pipeline.export.crews.legs import cut_legs
from pipeline.export.crews.route import CrewRoute

_OPENING = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<gpx version="1.1" creator="postman-pipeline" xmlns="http://www.topografix.com/GPX/1/1">\n'
)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_gpx(route: CrewRoute, folder: Path) -> None:
    """Write the whole route, with a waypoint for its ends, halts and cautions, and then its legs."""
    points = route.points.copy()
    # GPX allows a longitude of -180, but not of 180.
    points[points[:, 0] == 180, 0] = -180
    track = [f'<trkpt lat="{lat:.7f}" lon="{lon:.7f}"/>\n' for lon, lat in points.tolist()]
    waypoints = []
    columns = (route.cues[column].tolist() for column in ("step", "turn", "street", "kind", "instruction", "caution"))
    for point, step, turn, street, kind, instruction, caution in zip(route.step_point.tolist(), *columns, strict=True):
        place, text = '<{} lat="{:.7f}" lon="{:.7f}">', f"<desc>Step {step}: {_text(instruction)}</desc>"
        halt = (street or turn.capitalize()) if not kind else "Start" * (turn == "start")
        for name in filter(None, (halt, caution)):
            waypoints.append(f"{place.format('wpt', *points[point, ::-1])}<name>{_text(name)}</name>{text}</wpt>\n")
        if kind and track[point].endswith("/>\n"):
            track[point] = f"{track[point][:-3]}><name>{_text(street)}</name>{text}<type>{kind}</type></trkpt>\n"

    title = _text(f"{route.plan.name}, {route.title}")
    opening = f"{_OPENING}<metadata><name>{title}</name><desc>{_text(route.plan.credit)}</desc></metadata>\n"
    whole = _track(f"<name>{title}</name>", track) if len(route.lines) else ""
    (folder / "route.gpx").write_bytes(f"{opening}{''.join(waypoints)}{whole}</gpx>\n".encode())

    legs, legs_folder = cut_legs(points, route.line_point), folder / "legs"
    legs_folder.mkdir(exist_ok=True)
    digits, plain = max(3, len(str(len(legs)))), np.array(track, dtype=object)
    for number, leg in enumerate(legs, start=1):
        first, last = route.step_point.searchsorted([leg[0], leg[-1] - 1], "right").tolist()
        steps = f"step {first}" if first == last else f"steps {first}-{last}"
        # A device lists tracks by the start of their names.
        name = f"<name>V{route.number}-{number:0{digits}} {steps}</name>"
        text = f"{opening}{_track(name, plain[leg].tolist())}</gpx>\n"
        (legs_folder / f"{number:0{digits}}.gpx").write_bytes(text.encode())


def _track(name: str, points: list[str]) -> str:
    return f"<trk>{name}<trkseg>\n{''.join(points)}</trkseg></trk>\n"


def _text(text: str) -> str:
    """Escape text for XML, replacing the characters that XML forbids."""
    return escape(_NOT_IN_XML.sub("\ufffd", text))
