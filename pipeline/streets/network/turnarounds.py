"""Add the places in ``turns.turnarounds``, where any vehicle may turn round."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.figures import format_count
from pipeline.geometry import bearings_and_lengths
from pipeline.progress import Progress
from pipeline.sources.layers.stops import Turnaround
from pipeline.streets.network.graph import Network
from pipeline.streets.network.reversals import UTurnPlace
from pipeline.streets.network.snapping import nearest_places, places_to_halt, snap
from pipeline.streets.network.turn_graph import TurnGraph

_FARTHEST_M = 100.0
_AT_JUNCTION_M = 20.0
"""A turnaround that lies this near the end of its street is meant for the junction there."""


def with_turnarounds(
    graphs: Sequence[TurnGraph], points: Sequence[Turnaround], progress: Progress
) -> tuple[TurnGraph, ...]:
    """Move each point to the nearest street, and allow U-turns there. A signed ban on them still holds."""
    if not points:
        return tuple(graphs)
    network = graphs[0].network
    segments = places_to_halt(network, np.any([graph.network.is_open for graph in graphs], axis=0))
    wanted = np.array([(point.lon, point.lat) for point in points])
    before, _, places = nearest_places(network, wanted, segments)
    is_near = bearings_and_lengths(wanted, places)[1] <= _FARTHEST_M
    if far := [point for point, near in zip(points, is_near, strict=True) if not near]:
        progress.warn(
            f"Ignored {format_count(len(far), 'turnaround')} over {_FARTHEST_M:g} m from any street, "
            f"such as that of {far[0].origin}. Check lat and lon."
        )
    if not is_near.any():
        return tuple(graphs)
    places = _at_junctions(network, network.point_street[before], places)
    first_cuts = [graph.network.n_junctions for graph in graphs]
    graphs, sites = snap(graphs, places[is_near], segments)
    junctions = np.array([site.junctions for site in sites]).T
    names = [point.name for point, near in zip(points, is_near, strict=True) if near]
    return tuple(
        replace(_allow_u_turns(graph, own, first_cut), turnarounds=dict(zip(own.tolist(), names, strict=True)))
        for graph, own, first_cut in zip(graphs, junctions, first_cuts, strict=True)
    )


def _at_junctions(network: Network, streets: Ints, places: Floats) -> Floats:
    """Move each place to an end of its street, if that is near."""
    ends = network.points.place[[network.first[streets], network.first[streets + 1] - 1]]
    away_m = np.array([bearings_and_lengths(places, end)[1] for end in ends])
    nearer = ends[away_m.argmin(axis=0), np.arange(len(places))]
    return np.where(away_m.min(axis=0)[:, None] <= _AT_JUNCTION_M, nearer, places)


def _allow_u_turns(graph: TurnGraph, junctions: Ints, first_cut: int) -> TurnGraph:
    """Make turning places of these junctions, and of any crossover that begins or ends at one."""
    # A junction that was there before has its U-turns already, unless a sign bans them.
    graph = graph.with_u_turns(junctions[junctions >= first_cut], UTurnPlace.TURNING_PLACE)
    network, turns = graph.network, graph.turns
    last = turns.directed[turns.source]
    here = np.isin(network.head[last], junctions) | ((turns.completes > 0) & np.isin(network.tail[last], junctions))
    places = np.where(here & (turns.u_turn_place != UTurnPlace.NONE), UTurnPlace.TURNING_PLACE, turns.u_turn_place)
    return replace(graph, turns=replace(turns, u_turn_place=places))
