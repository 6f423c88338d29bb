"""Decide which streets lie in the area, and cut those that cross its outline."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from pipeline.arrays import Bools, Ints, marked
from pipeline.geometry import metres_per_degree
from pipeline.streets.network.directions import forward
from pipeline.streets.network.graph import Network
from pipeline.streets.network.snapping import snap
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.rules.reasons import Reason

_MARGIN_M = 10.0
"""Outlines are often drawn along a street, but on another map. So one is trusted only to within this distance."""
_RUNS_ALONG_M = 30.0
"""A street that stays just outside for this long runs along the outline. One that leaves squarely takes 10 m."""
_SAMPLE_M = 0.2
_DEEP_OUTSIDE, _JUST_OUTSIDE, _JUST_INSIDE, _DEEP_INSIDE = range(4)


class AreaEdge:
    """The outline of the area to serve, with a margin on each side of it."""

    def __init__(self, outline: shapely.Geometry) -> None:
        self._scale = metres_per_degree(outline.centroid.y)
        flat = self._flat(outline)
        self._outer, self._exact, self._inner = flat.buffer(_MARGIN_M), flat, flat.buffer(-_MARGIN_M)
        shapely.prepare([self._outer, self._exact, self._inner])

    def near(self, networks: Sequence[Network], buffer_m: float) -> list[Network]:
        """Mark the streets within the buffer, and for now take all that touch the area or its margin to be in it."""
        lines = self._lines(networks[0], np.arange(networks[0].n_streets))
        touches = shapely.intersects(self._outer, lines)
        in_buffer = touches | shapely.dwithin(self._exact, lines, buffer_m)
        return [replace(network, in_area=touches, in_buffer=in_buffer) for network in networks]

    def cut(self, graphs: Sequence[TurnGraph], rule: str) -> tuple[TurnGraph, ...]:
        """Cut the streets that cross the outline, and mark the parts inside. ``rule`` is the config's ``area.edge``.

        Under ``half``, a street that is mostly inside stays whole, and the inside parts of others are left unserved.
        """
        network = graphs[0].network
        whole = np.zeros(network.n_streets, dtype=np.bool_)
        crossing, cuts = [], []
        for street, inside in self._inside_samples(network, np.flatnonzero(network.in_area), whole).items():
            if inside.all() or (rule == "half" and inside.mean() >= 0.5):
                whole[street] = True
            elif inside.any():
                crossing.append(street)
                cut_m = (np.flatnonzero(np.diff(inside)) + 1) / len(inside) * network.length_m[street]
                cuts.append(network.places_along(np.full(len(cut_m), forward(street)), cut_m))

        graphs = [_marked(graph, whole, crossing if rule == "half" else []) for graph in graphs]
        if not crossing:
            return tuple(graphs)
        is_crossing = marked(np.array(crossing), network.n_streets)
        graphs, _ = snap(graphs, np.concatenate(cuts), is_crossing[network.point_street])
        network = graphs[0].network
        in_area = network.in_area.copy()
        for street, inside in self._inside_samples(network, np.flatnonzero(~in_area), in_area).items():
            in_area[street] = inside.mean() >= 0.5
        return tuple(_marked(graph, in_area, []) for graph in graphs)

    def _inside_samples(self, network: Network, streets: Ints, deep_inside: Bools) -> dict[int, Bools]:
        """Sample each of these streets that comes near the outline, and say which samples count as inside.

        Streets that lie wholly deep inside are marked in ``deep_inside`` instead.
        """
        lines = self._lines(network, streets)
        is_deep = shapely.contains_properly(self._inner, lines)
        deep_inside[streets[is_deep]] = True
        found = {}
        for street in streets[~is_deep & shapely.intersects(self._outer, lines)].tolist():
            length_m = network.length_m[street]
            count = int(length_m / _SAMPLE_M) + 1
            along_m = (np.arange(count) + 0.5) / count * length_m
            places = network.places_along(np.full(count, forward(street)), along_m) * self._scale
            zone = sum(shapely.contains_xy(polygon, places) for polygon in (self._outer, self._exact, self._inner))
            found[street] = _counts_as_inside(np.asarray(zone), length_m / count)
        return found

    def _lines(self, network: Network, streets: Ints) -> np.ndarray:
        return np.asarray(self._flat(network.lines(forward(streets))))

    def _flat(self, geometry: shapely.Geometry | np.ndarray) -> shapely.Geometry:
        return shapely.transform(geometry, lambda places: places * self._scale)


def _counts_as_inside(zone: Ints, sample_m: float) -> Bools:
    """Mark the samples of one street that are to be served, given the zone that each lies in."""
    inside: Bools = zone >= _JUST_INSIDE
    for start, end in _runs(zone == _JUST_OUTSIDE):
        leads_away = _DEEP_OUTSIDE in zone[max(start - 1, 0) : end + 1]
        inside[start:end] = not leads_away or (end - start) * sample_m > _RUNS_ALONG_M
    # A side street that leads away from a road on the outline belongs to the other side.
    for start, end in _runs(inside) if not inside.all() else ():
        inside[start:end] = (end - start) * sample_m > _MARGIN_M + sample_m or _DEEP_INSIDE in zone[start:end]
    return inside


def _runs(marks: Bools) -> list[list[int]]:
    """Return the start and the end of each run of marked entries."""
    runs: list[list[int]] = np.flatnonzero(np.diff(marks, prepend=False, append=False)).reshape(-1, 2).tolist()
    return runs


def _marked(graph: TurnGraph, in_area: Bools, left_out: Sequence[int]) -> TurnGraph:
    rules = list(graph.network.rules)
    for street in left_out:
        rules[street] = rules[street]._replace(left_out=Reason.MOSTLY_OUTSIDE)
    return replace(graph, network=replace(graph.network, in_area=in_area, rules=rules))
