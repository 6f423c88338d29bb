"""Round figures for paper answers, and a check of a plan that reads only its config and its tables."""

import datetime

import numpy as np
import pandas as pd
import pytest
import shapely

from tests.towns import Town

ROUND = {
    "vehicle__service_kmh": 18,
    "vehicle__travel_kmh": 36,
    "turns": {"near_s": 0, "across_s": 0, "u_turn_s": 0},
    "solver__time_limit_s": 0.3,
}
"""A block of 100 m takes 20 s to serve and 10 s to travel, and turns are free."""


def star(folder):
    """Four dead ends meet at E. From there, each takes 30 s to serve and come back."""
    return Town(folder).way("ED EF EB EH")


def zigzag(folder):
    """Four blocks in a row, A-B-E-H-I. An alley makes a junction of E, so that a vehicle may turn round there."""
    return Town(folder).way("AB BE EH HI").way("DE", highway="service")


def about(value):
    return pytest.approx(value, abs=0.1)


def hours(seconds):
    return seconds / 3600


def served_by(town, plan):
    """Return each vehicle's streets, whichever way it serves them."""
    serves = plan.route[plan.route["kind"] == "serve"]
    spell = lambda line: min(town.letters(line), town.letters(line)[::-1])  # noqa: E731
    return {vehicle: sorted(map(spell, lines.geometry)) for vehicle, lines in serves.groupby("vehicle")}


def seconds(clock):
    return (datetime.datetime.combine(datetime.date.min, clock) - datetime.datetime.min).total_seconds()


def check_plan(config, plan):
    """Assert that routes are unbroken, that times and loads add up, and that just what is late is marked so."""
    marked = set()
    for figures in plan.summary["vehicles"]:
        number = figures["vehicle"]
        vehicle = config.fleet_config.vehicles[(number - 1) % len(config.fleet_config.vehicles)].config
        lines, events = (table[table["vehicle"] == number] for table in (plan.route, plan.events))
        _check_walk(lines, figures)
        acts = pd.concat([lines.assign(at=lines["seq"] - 0.5), events.assign(at=events["after_seq"])])
        acts = acts.sort_values("at", kind="stable")
        ends = acts["duration_s"].cumsum().to_numpy(dtype=float)
        assert (acts["start_s"] + acts["duration_s"]).tolist() == about(ends.tolist())
        assert figures["duration_s"] == about(ends.max(initial=0))
        assert lines["priority"][lines["kind"] == "serve"].is_monotonic_increasing
        uses = acts[acts["kind"] != "reload"].groupby(
            (acts["kind"] == "reload").cumsum()[acts["kind"] != "reload"].to_numpy()
        )
        assert all(trip["kg"].sum() <= (vehicle.capacity_kg or np.inf) + 1e-6 for _, trip in uses)
        limits = [_broken_limit(act, config, vehicle) for act in acts.itertuples()]
        assert acts["late"].tolist() == limits
        marked |= {(number, limit) for limit in limits if limit}
    listed = {(breach["vehicle"], breach["kind"]) for breach in plan.summary["breaches"]}
    assert marked <= listed
    assert {number for number, _ in listed} == {number for number, _ in marked}
    assert bool(plan.summary["advice"]) == bool(listed)


def _check_walk(lines, figures):
    place = lambda site: shapely.Point(site["lon"], site["lat"])  # noqa: E731
    shapes = lines.geometry.to_numpy()
    reached = [place(figures.get("start", figures["depot"])), *shapely.get_point(shapes, -1)]
    assert list(shapely.get_point(shapes, 0)) == reached[:-1]
    assert figures["end"] is None or reached[-1] == place(figures["end"])


def _broken_limit(act, config, vehicle):
    if act.kind == "wait":
        return ""
    end_s = act.start_s + act.duration_s
    if act.kind == "serve":
        for window in (window for window in config.service.windows if act.name in window.names):
            opens_s = seconds(window.opens)
            since_s = (seconds(config.start_time) + act.start_s - opens_s + 0.001) % 86_400
            if since_s + act.duration_s > (seconds(window.closes) - opens_s) % 86_400 + 0.002:
                return "window"
        within_h = dict(enumerate((each.within_h for each in config.service.priorities), start=1)).get(act.priority)
        if within_h and end_s > 3600 * within_h + 0.001:
            return "deadline"
    return "shift" if vehicle.shift_h and end_s > 3600 * vehicle.shift_h + 0.001 else ""
