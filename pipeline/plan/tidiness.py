"""Measure how far a plan leaves streets half done, from its lines alone.

Only the work of one vehicle and one priority is compared, since borders and priorities part streets on purpose.
"""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pipeline.arrays import Ints
from pipeline.geometry import DECIMALS
from pipeline.model.fleet import LEFT_BEHIND_S, SPLIT_S

_CREW = ["vehicle", "priority"]


def split_and_left_behind(route: GeoDataFrame) -> tuple[float, float]:
    """Return two shares: of the length of streets with several passes, and of junctions.

    A street is split if its first and last passes begin over 30 minutes apart. A junction is left behind if the first
    and last passes that touch it begin over an hour apart.
    """
    if route.empty:
        return 0.0, 0.0
    point, last = _point_numbers(route), np.cumsum(shapely.get_num_points(route.geometry.array)) - 1
    first = np.append(0, last[:-1] + 1)
    lines = pd.DataFrame(route[[*_CREW, "start_s"]]).assign(
        length_m=route["length_m"].round().to_numpy(),
        # Together these identify a street, whichever way it is driven.
        low=np.minimum(point[first], point[last]),
        high=np.maximum(point[first], point[last]),
        inner=point[first + 1] + point[last - 1],
    )[(route["kind"] == "serve").to_numpy()]

    streets = _spans(lines, ["low", "high", "inner", "length_m"]).query("size > 1")
    split_m = streets["length_m"][streets["span_s"] > SPLIT_S].sum()

    arms = np.unique([np.append(point[first], point[last]), np.append(point[first + 1], point[last - 1])], axis=1)
    touches = pd.concat([lines.assign(junction=lines[end]) for end in ("low", "high")])
    junctions = _spans(touches[np.bincount(arms[0])[touches["junction"]] > 2], ["junction"])
    n_left_behind = (junctions["span_s"] > LEFT_BEHIND_S).sum()
    return float(split_m / max(streets["length_m"].sum(), 1)), float(n_left_behind / max(len(junctions), 1))


def _point_numbers(route: GeoDataFrame) -> Ints:
    """Number the points of all the lines, so that equal points have equal numbers."""
    lon, lat = np.rint(shapely.get_coordinates(route.geometry.array) * 10**DECIMALS).astype(np.int64).T
    return np.asarray(pd.factorize((lon << 31) + lat)[0], dtype=np.int64)


def _spans(lines: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    times = lines.groupby([*_CREW, *keys])["start_s"].agg(["min", "max", "size"]).reset_index()
    return times.assign(span_s=times["max"] - times["min"])
