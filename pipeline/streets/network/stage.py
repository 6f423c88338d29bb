"""From raw street data to where each kind of vehicle can go."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pipeline.arrays import Bools, Floats
from pipeline.config import AreaConfig, FleetConfig, Override, ServiceConfig, TurnsConfig, VehicleConfig
from pipeline.errors import InputError
from pipeline.figures import format_count
from pipeline.progress import Progress
from pipeline.sources.extract import Extract
from pipeline.sources.load import Source
from pipeline.streets.network.build import build_networks
from pipeline.streets.network.bulbs import with_bulbs
from pipeline.streets.network.directions import per_direction
from pipeline.streets.network.edge import AreaEdge
from pipeline.streets.network.graph import Network
from pipeline.streets.network.movements import Movements, find_movements
from pipeline.streets.network.overrides import banned_turns, change_streets
from pipeline.streets.network.reach import main_network
from pipeline.streets.network.restrictions import Bans, Manoeuvre, read_restrictions
from pipeline.streets.network.segments import Segments, block, cut_segments, merge_overlaps
from pipeline.streets.network.side_roads import find_other_roads
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.network.turn_table import build_turn_table
from pipeline.streets.network.turnarounds import with_turnarounds
from pipeline.streets.rules.driving_side import driving_side_at
from pipeline.streets.rules.fit import Caution

_IDS_SHOWN = 5
_PART_TIME_TURN = Caution(
    "a turn that is banned at certain times", "Ban the turns that apply during the shift with an override."
)


SegmentTest = Callable[[Floats, Floats], Bools]
"""Marks some segments, given where each starts and ends as rows of ``(lon, lat)``."""


def build_turn_graphs(
    source: Source,
    area: AreaConfig,
    service: ServiceConfig,
    fleet: FleetConfig,
    turn_rules: TurnsConfig,
    overrides: Sequence[Override],
    progress: Progress,
    blocked: SegmentTest | None = None,
) -> tuple[TurnGraph, ...]:
    """Build the network and its legal turns, and find the main network, for each of ``fleet.legal_kinds``."""
    vehicles = list(fleet.legal_kinds.values())
    networks, signed = _networks(source.extract, area, service, vehicles, overrides, blocked, progress)
    edge = None if source.outline is None else AreaEdge(source.outline)
    networks = edge.near(networks, area.buffer_m) if edge else networks
    if not networks[0].in_area.any():
        raise _no_streets(area)
    side = turn_rules.driving_side or _find_driving_side(networks)

    views = []
    for network, vehicle in zip(networks, vehicles, strict=True):
        network = with_bulbs(network, side, on_foot=vehicle.mode == "foot")
        views.append((network, find_movements(network, side, on_foot=vehicle.mode == "foot")))
    overridden = banned_turns(source.extract, views, overrides)
    graphs: Sequence[TurnGraph] = [
        _turn_graph(network, movements, signs.on(network) | own, vehicle, side, turn_rules)
        for (network, movements), vehicle, signs, own in zip(views, vehicles, signed, overridden, strict=True)
    ]
    graphs = with_turnarounds(graphs, source.turnarounds, progress)
    graphs = edge.cut(graphs, area.edge) if edge else graphs
    _check_for_work([graph.network for graph in graphs], area, service, overrides)
    _report_restrictions(signed, progress)
    if any(vehicle.mode != "foot" for vehicle in vehicles):
        progress.note(f"Traffic keeps {side}.")

    graphs = tuple(map(main_network, graphs))
    for graph, vehicle in zip(graphs, vehicles, strict=True):
        if not graph.turns.n_states:
            raise _no_main_network(vehicle, area, fleet)
    return graphs


def _turn_graph(
    network: Network,
    movements: Movements,
    bans: set[Manoeuvre],
    vehicle: VehicleConfig,
    driving_side: str,
    turn_rules: TurnsConfig,
) -> TurnGraph:
    rule: str = turn_rules.u_turns or ("quiet" if vehicle.mode == "truck" else "junctions")
    if vehicle.mode == "foot" and rule != "dead_ends":
        rule = "anywhere"
    turns = build_turn_table(network, movements, bans, turn_rules)
    turns_anywhere = rule == "anywhere" and not bans
    return TurnGraph(network, turns, driving_side, turn_rules.u_turn_s, rule, turns_anywhere)


def _networks(
    extract: Extract,
    area: AreaConfig,
    service: ServiceConfig,
    vehicles: list[VehicleConfig],
    overrides: Sequence[Override],
    blocked: SegmentTest | None,
    progress: Progress,
) -> tuple[list[Network], list[Bans]]:
    views: Sequence[Segments] = [cut_segments(extract, vehicle, service) for vehicle in vehicles]
    if not len(views[0].way):
        raise _no_streets(area)
    views = change_streets(extract, views, vehicles, service, overrides, progress)
    is_street = np.any([view.is_street for view in views], axis=0)
    other_roads = find_other_roads(extract, views[0], np.asarray(is_street))
    views = merge_overlaps([view.only(is_street) for view in views])
    if not len(views[0].way):
        raise _no_streets(area)
    # Read the restrictions before closing blocked streets, so that a blockage does not lift an "only" restriction.
    signed = [read_restrictions(extract, *own) for own in zip(views, vehicles, strict=True)]
    if blocked:
        place = np.column_stack([extract.node_lon, extract.node_lat])
        closed = blocked(*place[views[0].nodes.T])
        views = [block(view, closed) for view in views]
    turn_nodes = [node for bans in signed for node in bans.turn_nodes]
    networks, _ = build_networks(extract, views, vehicles, turn_nodes, other_roads)
    return list(map(_with_turn_cautions, networks, signed)), signed


def _with_turn_cautions(network: Network, bans: Bans) -> Network:
    cautions = {node: (*network.node_cautions.get(node, ()), _PART_TIME_TURN) for node in bans.alternating_nodes}
    return replace(network, node_cautions={**network.node_cautions, **cautions})


def _no_main_network(vehicle: VehicleConfig, area: AreaConfig, fleet: FleetConfig) -> InputError:
    if len(fleet.legal_kinds) > 1:
        listed = next(listed for listed in fleet.vehicles if listed.config.legal_kind == vehicle.legal_kind)
        return area.error(
            listed.key,
            "has a vehicle that can both enter and leave none of the streets to serve. "
            "Check its mode, size and exempt, or remove it.",
        )
    return area.error(
        "area.buffer_m" if area.key else "streets.file",
        "leaves no street to serve that this vehicle can both enter and leave. "
        "Take in more streets, or check the one-way rules and the vehicle.",
    )


def _no_streets(area: AreaConfig) -> InputError:
    if area.key:
        return area.error(
            area.key,
            "has no streets for this vehicle in it. Check that it lies where the street data does, "
            "and that lat and lon are not swapped.",
        )
    return area.error("streets.file", "has no streets for this vehicle in it. Check the file, and vehicle.mode.")


def _check_for_work(
    networks: list[Network], area: AreaConfig, service: ServiceConfig, overrides: Sequence[Override]
) -> None:
    network = networks[0]
    if not network.in_area.any():
        raise _no_streets(area)
    asked = np.any([each.passes.any(axis=1) for each in networks], axis=0)
    if not asked.any() and service.stops and not service.classes:
        return
    if not asked.any():
        found = ", ".join(
            sorted({network.rules[street].highway for street in np.flatnonzero(network.in_area).tolist()})
        )
        skipped = ", or skip fewer streets" if any(override.action == "skip" for override in overrides) else ""
        alone = " For stops alone, write classes: []." if service.stops else ""
        raise area.error("service.classes", f"leaves nothing to serve. Choose from the area's {found}{skipped}.{alone}")
    if not any((asked & each.is_open).any() for each in networks):
        reasons = "; ".join(sorted({str(network.rules[street].closed) for street in np.flatnonzero(asked).tolist()}))
        raise area.error(
            "vehicle", f"may use none of the streets to serve ({reasons}). Check its mode, size and exempt."
        )


def _find_driving_side(networks: list[Network]) -> str:
    """Return the driving side at the middle of the streets to serve, since the data may reach into another country."""
    network = networks[0]
    of_interest = np.any([each.of_interest for each in networks], axis=0)
    ends = network.start_point[per_direction(of_interest if of_interest.any() else network.in_area)]
    return driving_side_at(*np.median(network.points.place[ends], axis=0).tolist())


def _report_restrictions(signed: list[Bans], progress: Progress) -> None:
    if broken := sorted({relation for bans in signed for relation in bans.broken}):
        progress.warn(
            f"Skipped {format_count(len(broken), 'turn restriction')} with missing or unconnected members, "
            f"or leading only into a closed street ({_relations(broken)})."
        )
    if timed := sorted({relation for bans in signed for relation in bans.timed}):
        progress.warn(
            f"Took {format_count(len(timed), 'part-time turn restriction')} as always in force ({_relations(timed)})."
        )
    if alternating := sorted({relation for bans in signed for relation in bans.alternating}):
        progress.warn(
            f"Did not apply {format_count(len(alternating), 'part-time turn restriction')} that would together leave "
            f"no way on ({_relations(alternating)}). The driver is cautioned there, and must obey the signs."
        )


def _relations(ids: list[int]) -> str:
    more = f" and {len(ids) - _IDS_SHOWN} more" if len(ids) > _IDS_SHOWN else ""
    return f"relation{'s' * (len(ids) > 1)} {', '.join(map(str, ids[:_IDS_SHOWN]))}{more}"
