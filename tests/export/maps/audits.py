"""A made-up audit of the town in ``tests.export.plans``, on the night that New York's clocks go back.

Truck 7 serves A-B at 00:10 and again at the second 01:30, and B-C, whose other side is missed. C-D is unknown.
Big Blue serves B-E at 01:40, the first time round. The logs end at 02:00, three hours after midnight.
"""

from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from pipeline.coverage import Coverage
from pipeline.coverage.summary import AuditSummary
from pipeline.sources.addresses.known import AddressPoint, AddressRange, KnownAddresses
from tests.export.plans import BEND, NAMES, A, B, C, D, E, frame, small_plan

ZONE = ZoneInfo("America/New_York")


def at(minutes):
    return pd.NaT if minutes is None else pd.Timestamp("2026-11-01", tz=ZONE) + pd.Timedelta(minutes=minutes)


def small_audit(names=NAMES, text=None):
    """``text`` replaces every other name."""
    south, east, north, _, dead_end, _ = names
    truck, blue, log = "Truck 7", text or "Big Blue", text or "night.csv"
    passes = [
        (south, 1, "served", "", truck, at(10), at(150), [A, B]),
        (east, 1, "served", "", truck, at(12), at(12), [B, BEND, C]),
        (east, 1, "missed", "driven only the other way", "", at(None), at(None), [C, BEND, B]),
        (north, 2, "unknown", "gap in the log", "", at(None), at(None), [C, D]),
        (dead_end, 2, "served", "", blue, at(100), at(100), [B, E]),
    ]
    drives = [
        (blue, at(100), at(102), 0, [B, E]),
        (truck, at(10), at(12), 1, [A, B]),
        (truck, at(12), at(14), 1, [B, BEND, C]),
        (truck, at(150), at(152), 2, [A, B]),
    ]
    house = AddressPoint(south.replace("South Street", "SOUTH ST"), "12", 10.0029, 50.0003)
    return Coverage(
        text or "Squareton",
        frame(["name", "priority", "status", "reason", "vehicle", "at", "last_at"], passes).assign(
            length_m=220.0, either_way=False
        ),
        frame(["vehicle", "start", "end", "drive"], drives).assign(name="", working=True, certain=True, log=log),
        frame([], []),
        small_plan(names).streets,
        _summary(truck, blue, log, text),
        text or "© OpenStreetMap contributors",
        ZONE,
        KnownAddresses([house], [AddressRange(north, 1, 9, 2, np.array([C, D]), 1)]),
    )


def _totals(served, missed, unknown):
    lengths_m = {"served_m": 220.0 * served, "missed_m": 220.0 * missed, "unknown_m": 220.0 * unknown}
    return lengths_m | {"required_m": sum(lengths_m.values()), "served_share": served / (served + missed + unknown)}


def _summary(truck, blue, log, text):
    def iso(minutes):
        return at(minutes).isoformat()

    logged = {"first_at": iso(10), "last_at": iso(180), "fixes": 50, "matched_fixes": 40, "not_working_m": 0.0}
    vehicle = logged | {"planned_vehicle": None, "logs_work": True}
    undated = dict.fromkeys(("done_at", "within_h", "due_at", "late_s", "on_time_m"))
    urgent = {"within_h": 1.0, "due_at": iso(60), "late_s": 0.0, "on_time_m": 440.0}
    saving = {"served_m": 660.0, "vehicles": 2, "driven_m": 2000.0, "planned_m": 1500.0, "saved_m": 500.0}
    summary = {
        **_totals(3, 1, 1),
        **logged,
        "format": 1,
        "name": "Squareton",
        "plan_id": None,
        "verb": "plough",
        "time_zone": ZONE.key,
        "logs": [log],
        "started_at": iso(0),
        "working_m": 880.0,
        "not_served": {"driven only the other way": 220.0, "gap in the log": 220.0},
        "unservable_m": 0.0,
        "done_before_m": 0.0,
        "priorities": [
            _totals(2, 1, 0) | undated | urgent | {"priority": 1, "last_served_at": iso(12)},
            _totals(1, 0, 1) | undated | {"priority": 2, "last_served_at": iso(100)},
        ],
        "vehicles": [
            vehicle | {"vehicle": truck, "served_m": 440.0, "served_share": 0.4, "working_m": 660.0},
            vehicle | {"vehicle": blue, "served_m": 220.0, "served_share": 0.2, "working_m": 220.0},
        ],
        "routes": [],
        "speeds": [],
        "speeds_yaml": "vehicle:\n  service_speed_kmh: 7\n",
        "saving": saving | {"saved_share": 0.25, "driven_s": 480.0, "planned_s": 360.0, "repeated_m": 220.0},
        "seconds": {},
        "warnings": [text or "night.csv: 3 rows have no time."],
        "credit": text or "© OpenStreetMap contributors",
    }
    return AuditSummary.model_validate(summary).model_dump(mode="json")
