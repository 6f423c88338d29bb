"""A plan's U-turns: where each is made, and which of them a supervisor should look at."""

import numpy as np
import shapely
from geopandas import GeoDataFrame

from pipeline.arrays import Floats, Ints
from pipeline.geometry import bearings_and_lengths, deflection
from pipeline.plan import Plan
from pipeline.streets.network.reversals import UTurnPlace

_ROUTINE = [place.label for place in UTurnPlace if place < UTurnPlace.MAIN_ROAD_END]
# A U-turn through a median has up to three links between the street before it and the street after.
_MOST_LINES_BACK = 4
_OPPOSED_DEG = 135


def find_u_turns(plan: Plan) -> GeoDataFrame:
    """Return a point for each U-turn, with the columns of the line that it leads into.

    ``is_doubtful`` marks those on or across a main road, or between junctions. ``approach`` names the street that
    the U-turn is made from. There are none for a walker, who can turn anywhere, or in a plan that records no kinds.
    """
    route = plan.route.assign(name=plan.route["name"].fillna(""), u_turn=plan.route.get("u_turn", ""))
    walkers = [each["vehicle"] for each in plan.summary["vehicles"] if each.get("mode") == "foot"]
    is_walked = route["vehicle"].isin(walkers) | (plan.summary.get("profile") == "walk")
    rows = np.flatnonzero((route["u_turn"] != "") & ~is_walked)
    found = route.iloc[rows]
    return found.assign(
        is_doubtful=~found["u_turn"].isin(_ROUTINE),
        approach=route["name"].to_numpy()[_approach_rows(route, rows)],
    ).set_geometry(shapely.get_point(found.geometry.to_numpy(), 0))


def _approach_rows(route: GeoDataFrame, rows: Ints) -> Ints:
    """For each of these lines, find the latest before it that heads the other way, or else the one just before."""
    lines, vehicle = route.geometry.to_numpy(), route["vehicle"].to_numpy()
    leaving = _bearings(lines[rows], 0, 1)
    approach = np.maximum(rows - 1, 0)
    for back in range(_MOST_LINES_BACK, 0, -1):
        earlier = np.maximum(rows - back, 0)
        is_opposed = np.abs(deflection(_bearings(lines[earlier], -2, -1), leaving)) >= _OPPOSED_DEG
        approach = np.where(is_opposed & (vehicle[earlier] == vehicle[rows]), earlier, approach)
    return approach


def _bearings(lines: np.ndarray, first: int, second: int) -> Floats:
    """Return the bearing from one point of each line to another."""
    return bearings_and_lengths(*(shapely.get_coordinates(shapely.get_point(lines, at)) for at in (first, second)))[0]
