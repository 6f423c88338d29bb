"""Apply the local corrections in the config's ``overrides``."""

from collections.abc import Sequence

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, marked
from pipeline.config import Override, ServiceConfig, VehicleConfig
from pipeline.config.override_sheet import report_sheet
from pipeline.geometry import metres_per_degree
from pipeline.progress import SILENT, Progress
from pipeline.sources.extract import Extract
from pipeline.sources.layers.centrelines import LayerExtract
from pipeline.streets.network.build import build_networks
from pipeline.streets.network.directions import segment_of, street_of
from pipeline.streets.network.graph import Network
from pipeline.streets.network.movements import Movements, Turn
from pipeline.streets.network.restrictions import Manoeuvre
from pipeline.streets.network.segments import Segments
from pipeline.streets.network.selecting.blocks import COMPASS
from pipeline.streets.network.selecting.selector import OverrideSelector
from pipeline.streets.network.selecting.ways import WayIndex
from pipeline.streets.rules.ways import NO_CHANGES, Changes, way_rules

_DRAWN = {"both": (True, True), "forward": (True, False), "backward": (False, True)}
# sin 10°. A way within 10° of perpendicular to a compass direction runs neither with it nor against it.
_LEAST_ALIGNMENT = 0.17
_SKIPPED = "skipped by an override"


def change_streets(
    extract: Extract,
    views: Sequence[Segments],
    vehicles: Sequence[VehicleConfig],
    service: ServiceConfig,
    overrides: Sequence[Override],
    progress: Progress = SILENT,
) -> Sequence[Segments]:
    """Give each vehicle's view of the segments the rules of the overrides. A later one outranks an earlier one.

    This also reports which columns were used, which is known only once the overrides have selected by theirs.
    """
    for sheet in dict.fromkeys(filter(None, (override.sheet for override in overrides))):
        report_sheet(sheet, progress)
    if overrides:
        selector = OverrideSelector(extract, progress)
        ways = [selector.ways(override) for override in overrides]
        selections = [
            _select(extract, selector, *own, service, overrides, ways) for own in zip(views, vehicles, strict=True)
        ]
        selector.report_columns()
        for override, *chosen in zip(overrides, *selections, strict=True):
            if not any(map(len, chosen)):
                raise override.error(
                    "no street that this vehicle could use matches all of its selectors. Check them, or remove one."
                )
        views = [_apply(extract, *own, service, overrides) for own in zip(views, vehicles, selections, strict=True)]
    if isinstance(extract, LayerExtract):
        extract.report_columns(progress)
    return views


def _apply(
    extract: Extract,
    segments: Segments,
    vehicle: VehicleConfig,
    selection: list[Ints],
    service: ServiceConfig,
    overrides: Sequence[Override],
) -> Segments:
    changes: dict[int, Changes] = {}
    given_to: dict[int, str] = {}
    for override, own in zip(overrides, selection, strict=True):
        for segment, directions in zip(own.tolist(), _directions(extract, segments, own, override), strict=True):
            changes[segment] = _changed(changes.get(segment, NO_CHANGES), override, directions)
        if override.vehicle:
            given_to |= dict.fromkeys(own.tolist(), override.vehicle)
    cases = [(int(segments.way[segment]), change, given_to.get(segment, "")) for segment, change in changes.items()]
    rules = {}
    for way, change, owner in set(cases):
        own_rules = way_rules(extract.way_tags[way], vehicle, service, change)
        rules[way, change, owner] = own_rules._replace(vehicle=owner, not_asked=_SKIPPED * (change.asked is False))
    return segments.with_rules(np.array(list(changes), dtype=np.int64), map(rules.__getitem__, cases))


def _select(
    extract: Extract,
    selector: OverrideSelector,
    segments: Segments,
    vehicle: VehicleConfig,
    service: ServiceConfig,
    overrides: Sequence[Override],
    ways: list[Bools],
) -> list[Ints]:
    """Return the segments that each override is for, given the ways that each matches."""
    is_street, selection = segments.is_street, []
    mapped = build_networks(extract, [segments], [vehicle]) if any(o.needs_geometry for o in overrides) else None
    for override, own in zip(overrides, ways, strict=True):
        selected = own[segments.way]
        if override.needs_geometry and mapped:
            (network,), chains = mapped
            selected = marked(segment_of(chains.directed[selector.segments(override, network, own)]), len(selected))
        may_be_added = np.zeros_like(selected)
        if override.action == "add":
            may_be_added = _named_paths(segments, selected & is_street, selector.index, override)
            if override.where:
                may_be_added |= _open_once_asked(extract, segments.way[selected & ~is_street], vehicle, service)[
                    segments.way
                ]
        selected &= is_street | may_be_added
        is_street = is_street | selected
        selection.append(np.flatnonzero(selected))
    return selection


def _named_paths(segments: Segments, streets: Bools, index: WayIndex, override: Override) -> Bools:
    """Mark the paths and driveways that ``add`` makes into streets: given by id, or by a name that no street has."""
    ways = np.full(len(segments.way), bool(override.ways))
    for name in override.names:
        named = index.named(name, override.error, however_spelt=bool(override.from_street))[segments.way]
        ways |= named & ~(named & streets).any()
    return ways


def _open_once_asked(extract: Extract, ways: Ints, vehicle: VehicleConfig, service: ServiceConfig) -> Bools:
    """Mark which of these ways, such as tracks, the vehicle may use if they are to be served."""
    found = np.zeros(len(extract.way_id), dtype=np.bool_)
    for way in np.unique(ways).tolist():
        found[way] = not way_rules(extract.way_tags[way], vehicle, service, Changes(asked=True)).closed
    return found


def _changed(changes: Changes, override: Override, directions: tuple[bool, bool] | None) -> Changes:
    if override.action == "close":
        changes = changes._replace(open=False)
    elif override.action:
        changes = changes._replace(asked=override.action == "add")
        # A polygon, a line or a column says where to work, not that every closed street there may be driven.
        if override.action == "add" and (override.names or override.ways):
            changes = changes._replace(open=True)
    return changes._replace(
        directions=directions or changes.directions,
        priority=override.priority or changes.priority,
        passes=override.passes or changes.passes,
    )


def _directions(
    extract: Extract, segments: Segments, chosen: Ints, override: Override
) -> list[tuple[bool, bool] | None]:
    """Return whether the override lets each chosen segment be driven forward and backward."""
    if override.direction not in COMPASS or not len(chosen):
        return [_DRAWN.get(override.direction or "")] * len(chosen)
    ways, way = np.unique(segments.way[chosen], return_inverse=True)
    nodes = segments.nodes[chosen]
    run: Floats = np.column_stack(
        [np.bincount(way, np.diff(axis[nodes]).ravel()) for axis in (extract.node_lon, extract.node_lat)]
    ) * metres_per_degree(float(extract.node_lat[nodes[0, 0]]))
    along_m = run @ COMPASS[override.direction]
    if len(askew := ways[np.abs(along_m) <= _LEAST_ALIGNMENT * np.hypot(*run.T) + 0.01]):
        raise override.error(
            f"way {extract.way_id[askew[0]]} runs neither {override.direction} nor the opposite way. "
            "Give another direction, or select ways by id and write forward or backward."
        )
    return [(forward, not forward) for forward in (along_m > 0)[way].tolist()]


def banned_turns(
    extract: Extract, views: Sequence[tuple[Network, Movements]], overrides: Sequence[Override]
) -> list[set[Manoeuvre]]:
    """Return the sequences of directed streets that ``ban_turn`` forbids, for each kind of vehicle."""
    bans: list[set[Manoeuvre]] = [set() for _ in views]
    banning = [override for override in overrides if override.ban_turn]
    if not banning:
        return bans
    selector = OverrideSelector(extract, SILENT)
    for override in banning:
        found = [_banned_by(override, selector, *view) for view in views]
        if not any(found):
            raise override.error(
                f"no turn matches ban_turn: {override.ban_turn}. Check that the streets meet within the area's "
                "buffer, and which way the turn goes; ban_turn: any bans every turn onto a street."
            )
        bans = [earlier | new for earlier, new in zip(bans, found, strict=True)]
    return bans


def _banned_by(override: Override, selector: OverrideSelector, network: Network, turns: Movements) -> set[Manoeuvre]:
    segments = selector.segments(override, network, selector.ways(override))
    selected = marked(network.point_street[network.segment_starts[segments]], network.n_streets)
    if override.onto or override.onto_ways:
        onto = network.on_ways(selector.index.matching(override.onto, override.onto_ways, override))
    else:
        onto = ~selected | (override.ban_turn != "straight")
    turned = np.isin(turns.kind, (Turn.NEAR, Turn.ACROSS))
    of_kind = {
        "left": turned & (turns.angle < 0),
        "right": turned & (turns.angle > 0),
        "straight": turns.kind == Turn.STRAIGHT,
        "u_turn": turns.kind == Turn.U_TURN,
    }.get(override.ban_turn or "", True)
    hit = selected[street_of(turns.source)] & onto[street_of(turns.target)] & of_kind
    found: set[Manoeuvre] = set(zip(turns.source[hit].tolist(), turns.target[hit].tolist(), strict=True))
    if override.ban_turn in ("u_turn", "any"):
        for runs in turns.crossovers:
            found.update(map(tuple, runs[selected[street_of(runs[:, 0])] & onto[street_of(runs[:, -1])]].tolist()))
    return found
