"""Plans small enough to check on paper. Every street counts as 220 m. They have no cues, and so no crews' packs.

    D ---- C ······ X      C-X is unserved, and A-W is only in the background.
    |      |
W - A ---- B ---- E
"""

import json
from dataclasses import replace

from geopandas import GeoDataFrame
from shapely import Geometry, LineString, Point, box

from pipeline.plan import Plan

A, B, C, D = (10.0, 50.0), (10.003, 50.0), (10.003, 50.002), (10.0, 50.002)
E, W, X = (10.006, 50.0), (9.999, 50.0), (10.006, 50.002)
BEND = (10.0031234, 50.0010001)
NAMES = ("South Street", "East Street", "North Street", "West Street", "Dead End", "Far Lane")
ODD_NAMES = (
    "{{7*7}} Street {% x",
    "</script><script>window.hacked=1</script><!--",
    "=1+1",
    'O\'Neil `${x}` "Rd" & <b>Søn</b> 渋谷 \\',
    "[bold]Line\u2028break[/] :smile:",
    "<img src=x onerror='window.hacked=1'>",
)
REASON = "one-way with no way back"
_LINE_COLUMNS = ["vehicle", "seq", "step", "start_s", "duration_s", "priority", "late", "kind", "name"]


def frame(columns, rows):
    """Each row ends with its geometry, its point, or its line's points."""
    table = {column: [row[position] for row in rows] for position, column in enumerate(columns)}
    return GeoDataFrame(table, geometry=[_shape(row[-1]) for row in rows], crs="EPSG:4326")


def _shape(given):
    return given if isinstance(given, Geometry) else LineString(given) if isinstance(given, list) else Point(given)


def vehicle(number, distance_m, serve_m, duration_s, **more):
    usual = {
        "name": f"Vehicle {number}",
        "wait_s": 0.0,
        "kg": 0.0,
        "reloads": 0,
        "stops": 0,
        "late_s": 0.0,
        "beats": [],
    }
    return {"vehicle": number, "distance_m": distance_m, "serve_m": serve_m, "duration_s": duration_s} | usual | more


def small_plan(names=NAMES, name="Squareton", credit="© OpenStreetMap contributors", complete=False, **summary):
    """One vehicle serves A-B-C-D-A, travels back out to B, and serves B-E, where it ends. A street takes a minute."""
    south, east, north, west, dead_end, far = names
    steps = [
        ("serve", south, [A, B]),
        ("serve", east, [B, BEND, C]),
        ("serve", north, [C, D]),
        ("serve", west, [D, A]),
        ("travel", south, [A, B]),
        ("serve", dead_end, [B, E]),
    ]
    rows = [(1, seq, seq, 60.0 * (seq - 1), 60.0, 1, "", *step) for seq, step in enumerate(steps, start=1)]
    unserved = frame(["name", "reason", "length_m"], [] if complete else [(far, REASON, 215.0, [C, X])])
    streets = [(street, "residential", points[::-1]) for kind, street, points in steps if kind == "serve"]
    streets += [(far, "residential", [C, X]), (None, "primary", [A, W])]
    figures = {
        "format": 1,
        "gap": 0.01231,
        "optimal": False,
        "serve_m": 1100.0,
        "travel_m": 220.0,
        "unserved_m": 0.0 if complete else 215.0,
        "unserved": {} if complete else {REASON: {"streets": 1, "length_m": 215.0}},
        "not_asked": {"service": {"streets": 2, "length_m": 90.0}},
        "start_time": "23:58",
        "driving_side": "right",
        "turns": {"near": 0, "across": 4, "u_turn": 1},
        "vehicles": [vehicle(1, 1320.0, 1100.0, 360.0)],
        "priorities": [_priority(1, 1100.0, 360.0)],
        "stops": {"visited": 0, "unvisited": 0},
        "breaches": [],
        "advice": [],
        "seconds": {"solve": 0.5},
        "warnings": [],
    }
    return Plan(
        name,
        frame(_LINE_COLUMNS, rows).assign(length_m=220.0),
        unserved,
        frame(["name", "highway"], streets),
        figures | summary,
        credit,
        sites=frame(["kind", "name", "reason"], [("depot", "", "", A), ("end", "", "", E)]),
    )


def _priority(number, serve_m, done_s, due_s=None):
    within_h, late_s = due_s and due_s / 3600, max(done_s - (due_s or done_s), 0)
    return {
        "priority": number,
        "serve_m": serve_m,
        "done_s": done_s,
        "within_h": within_h,
        "due_s": due_s,
        "late_s": late_s,
    }


def fleet_plan(names=NAMES, text=None):
    """A re-plan from 06:00, with D-A done, C-X blocked and vehicle 2 lost. ``text`` replaces every other name.

    Vehicle 1 serves A-B and B-C, which are urgent, the second too late; reloads at C; serves C-D; and drives home.
    Vehicle 3 drives to B, waits, serves B-E and stops at E, where it ends. Vehicle 4 stays at the depot.
    """
    south, east, north, west, dead_end, far = names
    truck, barn, clinic, cabin = [text] * 4 if text else ("Big Blue", "Salt barn", "Clinic", "Cabin")
    route = [
        (1, 1, 1, 0.0, 600.0, 1, "", "serve", south, [A, B]),
        (1, 2, 2, 600.0, 600.0, 1, "deadline", "serve", east, [B, BEND, C]),
        (1, 3, 4, 1800.0, 600.0, 2, "", "serve", north, [C, D]),
        (1, 4, 5, 2400.0, 1200.0, 2, "", "travel", west, [D, A]),
        (3, 1, 1, 0.0, 300.0, 1, "", "travel", south, [A, B]),
        (3, 2, 2, 900.0, 600.0, 2, "", "serve", dead_end, [B, E]),
    ]
    events = [
        (1, "reload", 1200.0, 600.0, barn, "", 3, C),
        (3, "wait", 300.0, 600.0, dead_end, "", 2, B),
        (3, "stop", 1500.0, 300.0, clinic, "", 3, E),
    ]
    sites = [("depot", "", "", A), ("reload", barn, "", C), ("stop", clinic, "", E), ("stop", cabin, "too far away", X)]
    breach = {"kind": "deadline", "vehicle": 1, "step": 2, "lon": B[0], "lat": B[1]}
    plan = small_plan(
        names,
        text or "Squareton",
        text or "© OpenStreetMap contributors",
        start_time="06:00",
        serve_m=880.0,
        travel_m=440.0,
        vehicles=[
            vehicle(1, 880.0, 660.0, 3600.0, reloads=1),
            vehicle(3, 440.0, 220.0, 1800.0, name=truck, stops=1, wait_s=600.0, beats=[text or "Harbour"]),
            vehicle(4, 0.0, 0.0, 0.0),
        ],
        priorities=[_priority(1, 440.0, 1200.0, due_s=900.0), _priority(2, 440.0, 2400.0)],
        stops={"visited": 1, "unvisited": 1},
        breaches=[{**breach, "text": text or "Vehicle 1 finishes priority 1 at 06:20, 5 min past its deadline."}],
        advice=[text or "4 vehicles would keep every limit."],
        warnings=[text or "A low bridge is on the route."],
        replan={
            "done_m": 220.0,
            "done_stops": 0,
            "lost": [{"vehicle": 2, "name": text or "Vehicle 2"}],
            "blocked": [{"name": far, "vehicle": 1, "line": [C, X]}],
        },
    )
    grounds = [
        (1, "Vehicle 1", box(9.9995, 49.9996, 10.0036, 50.0024)),
        (3, truck, box(10.0036, 49.9996, 10.0065, 50.0012)),
    ]
    return replace(
        plan,
        route=frame(_LINE_COLUMNS, route).assign(length_m=220.0),
        events=frame(["vehicle", "kind", "start_s", "duration_s", "name", "late", "step"], events),
        sites=frame(["kind", "name", "reason"], sites),
        territories=frame(["vehicle", "name"], grounds),
        done=frame(["vehicle", "name", "length_m"], [(2, west, 220.0, [D, A])]),
    )


def read_json(path):
    return json.loads(path.read_bytes())


def plan_to_check(names=NAMES, text=None):
    """The fleet's plan, with U-turns, a limit, a distant stop and a break. Its lines are not redrawn for the U-turns.

    Vehicle 1 turns round at B, which is a local junction, and at D, on a main road. It meets the limit on C-D.
    Vehicle 3 takes a break at B in place of its wait, turns round there as at a dead end, and stops 400 m from a door.
    """
    plan = fleet_plan(names, text)
    route = plan.route.assign(
        u_turn=["", "local_junction", "", "main_road_junction", "", "dead_end"],
        caution=["", "", text or "a height limit of 3.2 m", "", "", ""],
    )
    distant = {"name": text or "Clinic", "lon": E[0], "lat": E[1], "moved_m": 400.0}
    summary = {"verb": "plough", "not_at_door": [distant], "turns": {"near": 0, "across": 2, "u_turn": 3}}
    events = plan.events.copy()
    events.loc[1, ["kind", "name"]] = "break", ""
    return replace(plan, route=route, events=events, summary=plan.summary | summary)
