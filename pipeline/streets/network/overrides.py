"""Apply the local corrections in the config's ``overrides``."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, marked
from pipeline.config import Override, ServiceConfig, VehicleConfig
from pipeline.files.spelling import did_you_mean, name_key
from pipeline.geometry import Outline, metres_per_degree
from pipeline.progress import SILENT, Progress
from pipeline.sources.extract import WAYS_TAG, Extract
from pipeline.sources.layers.boundary import read_boundary
from pipeline.streets.network.build import build_networks
from pipeline.streets.network.directions import forward, segment_of, street_of
from pipeline.streets.network.graph import Network
from pipeline.streets.network.movements import Movements, Turn
from pipeline.streets.network.restrictions import Manoeuvre
from pipeline.streets.network.segments import Segments
from pipeline.streets.rules.ways import NO_CHANGES, Changes, way_rules

_NAME_KEYS = ("name", "ref", "alt_name", "official_name", "name:en")
_DRAWN = {"both": (True, True), "forward": (True, False), "backward": (False, True)}
_COMPASS = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}
# sin 10°. A way within 10° of perpendicular to a compass direction runs neither with it nor against it.
_LEAST_ALIGNMENT = 0.17


class WayIndex:
    """Finds ways by name or id, and says what was probably meant when there is none."""

    def __init__(self, extract: Extract) -> None:
        self._n_ways = len(extract.way_id)
        self._spellings: dict[str, list[int]] = {}
        for way, tags in enumerate(extract.way_tags):
            for key in _NAME_KEYS:
                for name in {tags[key], *re.split(";| / ", tags[key])} if key in tags else ():
                    self._spellings.setdefault(name, []).append(way)
        # A graph's way may be made of several of OpenStreetMap's, whose ids are the ones that users know.
        self._numbered: dict[str, list[int]] = {}
        for way, (way_id, tags) in enumerate(zip(extract.way_id.tolist(), extract.way_tags, strict=True)):
            for source_id in tags.get(WAYS_TAG, str(way_id)).split(";"):
                self._numbered.setdefault(source_id, []).append(way)
        self._named: dict[str, list[int]] = {}
        for name, ways in self._spellings.items():
            self._named.setdefault(name_key(name), []).extend(ways)

    def named(self, name: str, error: Callable[[str], Exception]) -> Bools:
        if not (ways := self._named.get(name_key(name))):
            hint = did_you_mean(name, self._spellings) or " Write the name as the street data has it."
            raise error(f"no street is named {name!r}.{hint}")
        return marked(np.array(ways), self._n_ways)

    def numbered(self, way_id: int, override: Override) -> Bools:
        if not (ways := self._numbered.get(str(way_id))):
            raise override.error(f"the street data has no way {way_id}. Check the id, and that it lies in the area.")
        return marked(np.array(ways), self._n_ways)

    def matching(self, names: Sequence[str], way_ids: Sequence[int], override: Override) -> Bools:
        """Mark the ways that have one of the names, if any are given, and one of the ids, if any are."""
        ways = np.ones(self._n_ways, dtype=np.bool_)
        if names:
            ways &= np.any([self.named(name, override.error) for name in names], axis=0)
        if way_ids:
            ways &= np.any([self.numbered(way_id, override) for way_id in way_ids], axis=0)
        return ways


def change_streets(
    extract: Extract,
    views: Sequence[Segments],
    vehicles: Sequence[VehicleConfig],
    service: ServiceConfig,
    overrides: Sequence[Override],
    progress: Progress = SILENT,
) -> Sequence[Segments]:
    """Give each vehicle's view of the segments the rules of the overrides. A later one outranks an earlier one."""
    if not overrides:
        return views
    index, changed = WayIndex(extract), []
    selections = [_select(extract, index, *own, overrides) for own in zip(views, vehicles, strict=True)]
    for override, *chosen in zip(overrides, *selections, strict=True):
        if not any(map(len, chosen)):
            raise override.error(
                "no street that this vehicle could use matches all of its selectors. Check them, or remove one."
            )
    for segments, vehicle, selection in zip(views, vehicles, selections, strict=True):
        changes: dict[int, Changes] = {}
        for override, own in zip(overrides, selection, strict=True):
            for segment, directions in zip(own.tolist(), _directions(extract, segments, own, override), strict=True):
                changes[segment] = _changed(changes.get(segment, NO_CHANGES), override, directions)
        cases = [(int(segments.way[segment]), change) for segment, change in changes.items()]
        rules = {case: way_rules(extract.way_tags[case[0]], vehicle, service, case[1]) for case in set(cases)}
        changed.append(segments.with_rules(np.array(list(changes), dtype=np.int64), map(rules.__getitem__, cases)))
    return changed


def _select(
    extract: Extract, index: WayIndex, segments: Segments, vehicle: VehicleConfig, overrides: Sequence[Override]
) -> list[Ints]:
    """Return the segments that each override is for."""
    is_street, selection = segments.is_street, []
    mapped = build_networks(extract, [segments], [vehicle]) if any(o.polygon for o in overrides) else None
    for override in overrides:
        selected = index.matching(override.names, override.ways, override)[segments.way]
        if override.polygon and mapped:
            (network,), chains = mapped
            selected &= marked(
                segment_of(chains.directed[_in_polygon(network, override)[chains.street]]), len(selected)
            )
        selected &= is_street | _may_become_streets(segments, selected & is_street, index, override)
        is_street = is_street | selected
        selection.append(np.flatnonzero(selected))
    return selection


def _may_become_streets(segments: Segments, streets: Bools, index: WayIndex, override: Override) -> Bools:
    """Mark the paths and driveways that ``add`` makes into streets: given by id, or by a name that no street has."""
    ways = np.zeros(len(segments.way), dtype=np.bool_)
    if override.action == "add":
        ways |= bool(override.ways)
        for name in override.names:
            named = index.named(name, override.error)[segments.way]
            ways |= named & ~(named & streets).any()
    return ways


def _in_polygon(network: Network, override: Override) -> Bools:
    if override.polygon is None:
        return np.ones(network.n_streets, dtype=np.bool_)
    return Outline(read_boundary(override.polygon)).holds_half(network.lines(forward(np.arange(network.n_streets))))


def _changed(changes: Changes, override: Override, directions: tuple[bool, bool] | None) -> Changes:
    if override.action == "close":
        changes = changes._replace(open=False)
    elif override.action:
        changes = changes._replace(asked=override.action == "add")
        # A polygon says where to work, not that every closed street in it may be driven.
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
    if override.direction not in _COMPASS or not len(chosen):
        return [_DRAWN.get(override.direction or "")] * len(chosen)
    ways, way = np.unique(segments.way[chosen], return_inverse=True)
    nodes = segments.nodes[chosen]
    run: Floats = np.column_stack(
        [np.bincount(way, np.diff(axis[nodes]).ravel()) for axis in (extract.node_lon, extract.node_lat)]
    ) * metres_per_degree(float(extract.node_lat[nodes[0, 0]]))
    along_m = run @ _COMPASS[override.direction]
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
    index = WayIndex(extract)
    for override in banning:
        found = [_banned_by(override, index, *view) for view in views]
        if not any(found):
            raise override.error(
                f"no turn matches ban_turn: {override.ban_turn}. Check that the streets meet within the area's "
                "buffer, and which way the turn goes; ban_turn: any bans every turn onto a street."
            )
        bans = [earlier | new for earlier, new in zip(bans, found, strict=True)]
    return bans


def _banned_by(override: Override, index: WayIndex, network: Network, turns: Movements) -> set[Manoeuvre]:
    selected = network.on_ways(index.matching(override.names, override.ways, override))
    selected &= _in_polygon(network, override)
    if override.onto or override.onto_ways:
        onto = network.on_ways(index.matching(override.onto, override.onto_ways, override))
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
