"""Say what differs between two plans, for each crew."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import groupby, zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pipeline.geometry import bearings_and_lengths
from pipeline.keeping.matching import StreetMatcher
from pipeline.keeping.tracing import UNMATCHED
from pipeline.plan import WGS84, columns
from pipeline.plan.summary import ChangeStatus, VehicleChange, WorkChange
from pipeline.streets.network.directions import opposite
from pipeline.streets.network.graph import Network

_Token = tuple[str, int]
"""The ``kind`` and ``match`` of a row of a trace."""


class Side(NamedTuple):
    """One of the two plans."""

    trace: pd.DataFrame
    names: Mapping[int, str]
    durations_s: Mapping[int, float]
    """These two are by vehicle."""


def compare(
    before: Side, after: Side, network: Network, matcher: StreetMatcher, *, same_steps: bool
) -> tuple[list[VehicleChange], GeoDataFrame]:
    """Return what has changed for each vehicle, and the table of changed stretches.

    ``same_steps`` says that a route is unchanged only if its steps have the same numbers.
    """
    vehicles, stretches = [], []
    for number, name in sorted({**before.names, **after.names}.items()):
        old, new = (side.trace[side.trace["vehicle"] == number].reset_index(drop=True) for side in (before, after))
        is_gained, is_lost = _not_in(new, old, matcher), _not_in(old, new, matcher)
        gained, lost = _with_shapes(new[is_gained], network), _with_shapes(old[is_lost], network)
        first_step = _first_difference(old, new, same_steps=same_steps)
        status: ChangeStatus = "changed" if first_step else "unchanged"
        if number not in before.names or number not in after.names:
            status, first_step = "added" if number in after.names else "removed", None
        vehicles.append(
            VehicleChange(
                vehicle=number,
                name=name,
                status=status,
                first_step=first_step,
                before_s=before.durations_s.get(number),
                after_s=after.durations_s.get(number),
                gained=_work(gained),
                lost=_work(lost),
            )
        )
        rerouted = _with_shapes(new[_new_travel(old, new) & (status == "changed")], network)
        for kind, rows in ("gained", gained), ("lost", lost), ("rerouted", rerouted):
            stretches += _stretches(rows, kind, number)
    if not stretches:
        return vehicles, columns.empty_layer(columns.CHANGES)
    return vehicles, columns.with_dtypes(GeoDataFrame(stretches, geometry="geometry", crs=WGS84), columns.CHANGES)


def _tokens(trace: pd.DataFrame) -> list[_Token]:
    return list(zip(trace["kind"].tolist(), trace["match"].tolist(), strict=True))


def _not_in(own: pd.DataFrame, other: pd.DataFrame, matcher: StreetMatcher) -> np.ndarray:
    """Mark the passes and stops of one route that the other does not make. A pass may have been turned round."""
    left, tokens = Counter(_tokens(other)), _tokens(own)
    is_extra: np.ndarray = own["kind"].isin(["serve", "stop"]).to_numpy().copy()
    for is_reversed in (False, True):
        for row in np.flatnonzero(is_extra & (own["match"] != UNMATCHED)).tolist():
            kind, match = tokens[row]
            token = (kind, int(matcher.label[opposite(match)]) if is_reversed and kind == "serve" else match)
            if left[token]:
                left[token] -= 1
                is_extra[row] = False
    return is_extra


def _first_difference(old: pd.DataFrame, new: pd.DataFrame, *, same_steps: bool) -> int | None:
    """Return the first step of the new route that is not as in the old."""
    was, now = (list(zip(_tokens(each), (each["step"] * same_steps).tolist(), strict=True)) for each in (old, new))
    row = next((row for row, (one, other) in enumerate(zip_longest(was, now)) if one != other), None)
    if row is None:
        return None
    step = int(new["step"].iloc[min(row, len(new) - 1)]) if len(new) else 1
    # A step that now ends sooner has changed too.
    return min(step, int(old["step"].iloc[row])) if same_steps and row < len(old) else step


def _legs(trace: pd.DataFrame) -> Iterator[tuple[_Token, list[int], _Token]]:
    """Yield the rows of each run of travel, between what comes before and after it."""
    tokens = [("start", 0), *_tokens(trace), ("end", 0)]
    for travels, run in groupby(range(len(trace)), lambda row: tokens[row + 1][0] == "travel"):
        if travels:
            rows = list(run)
            yield tokens[rows[0]], rows, tokens[rows[-1] + 2]


def _new_travel(old: pd.DataFrame, new: pd.DataFrame) -> np.ndarray:
    """Mark the travel that was neither driven after the same work as now, nor before it."""
    leaving: defaultdict[_Token, set[int]] = defaultdict(set)
    reaching: defaultdict[_Token, set[int]] = defaultdict(set)
    was, now, is_new = old["match"].to_numpy(), new["match"].to_numpy(), np.zeros(len(new), dtype=np.bool_)
    for first, rows, last in _legs(old):
        leaving[first].update(was[rows])
        reaching[last].update(was[rows])
    for first, rows, last in _legs(new):
        is_new[rows] = [label not in leaving[first] and label not in reaching[last] for label in now[rows]]
    return is_new


def _with_shapes(rows: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Give each row the shape and length of today's street, if it has one: a line may be several streets now."""
    shapes = np.array(rows["geometry"].tolist(), dtype=object)
    if (on_street := ((rows["kind"] != "stop") & (rows["match"] != UNMATCHED)).to_numpy()).any():
        shapes[on_street] = network.lines(rows["match"].to_numpy()[on_street])
    places, row = shapely.get_coordinates(shapes, return_index=True)
    segment_m = bearings_and_lengths(places[:-1], places[1:])[1] * (np.diff(row) == 0)
    return rows.assign(geometry=shapes, length_m=np.bincount(row[1:], segment_m, len(rows)))


def _work(rows: pd.DataFrame) -> WorkChange:
    is_stop = rows["kind"] == "stop"
    by_name = rows[~is_stop].groupby("name")["length_m"].sum().sort_values(ascending=False, kind="stable")
    return WorkChange(
        length_m=round(float(by_name.sum()), 2), streets=by_name.index.tolist(), stops=rows["name"][is_stop].tolist()
    )


def _stretches(rows: pd.DataFrame, kind: str, vehicle: int) -> list[dict[str, Any]]:
    """Join the rows that follow one another along one street. A detour is one stretch, and a stop is a point."""
    stretches: list[dict[str, Any]] = []
    paths: list[list[tuple[float, ...]]] = []
    previous = None
    for row in rows.itertuples():
        points = list(row.geometry.coords)
        follows = previous is not None and row.Index == previous.Index + 1 and "stop" not in (row.kind, previous.kind)
        if follows and points[0] == paths[-1][-1] and (kind == "rerouted" or row.name == stretches[-1]["name"]):
            paths[-1] += points[1:]
            stretches[-1]["length_m"] = round(stretches[-1]["length_m"] + row.length_m, 2)
        else:
            paths.append(points)
            values = vehicle, kind, row.name, round(row.length_m, 2), row.step
            stretches.append(dict(zip(columns.CHANGES, values, strict=True)))
        previous = row
    shapes = (shapely.LineString(path) if len(path) > 1 else shapely.Point(path[0]) for path in paths)
    return [stretch | {"geometry": shape} for stretch, shape in zip(stretches, shapes, strict=True)]
