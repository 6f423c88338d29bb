"""Ways cut into segments from one node to the next, each with its rules."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from pipeline.arrays import Bools, Ints, find, marked
from pipeline.config import ServiceConfig, VehicleConfig
from pipeline.sources.extract import Extract
from pipeline.streets.network.directions import in_either_direction
from pipeline.streets.rules.reasons import Reason
from pipeline.streets.rules.ways import Passes, Rules, way_name, way_rules


@dataclass(frozen=True, eq=False)
class Segments:
    """The segments of all ways, with one vehicle's rules.

    Nodes and ways are positions in the extract. Directed segments are numbered as in ``directions``.
    """

    nodes: Ints
    """One row per segment: its two nodes, in its way's order."""
    way: Ints
    rule: Ints
    """Positions in ``rules``."""
    rules: Sequence[Rules]
    cut_nodes: Ints
    """Where a way runs on to a node that the extract lacks."""

    @property
    def open(self) -> Bools:
        """Whether each directed segment may be driven."""
        return np.array([(rules.forward, rules.backward) for rules in self.rules], dtype=np.bool_)[self.rule].ravel()

    @property
    def is_street(self) -> Bools:
        return np.array([rules.is_street for rules in self.rules], dtype=np.bool_)[self.rule]

    def only(self, kept: Bools) -> "Segments":
        return replace(self, nodes=self.nodes[kept], way=self.way[kept], rule=self.rule[kept])

    def with_rules(self, segments: Ints, rules: Iterable[Rules]) -> "Segments":
        """Return a copy in which each of ``segments`` has new rules."""
        table = {old: number for number, old in enumerate(self.rules)}
        rule = self.rule.copy()
        rule[segments] = [table.setdefault(new, len(table)) for new in rules]
        return replace(self, rule=rule, rules=list(table))


def cut_segments(extract: Extract, vehicle: VehicleConfig, service: ServiceConfig) -> Segments:
    """Cut every way into segments. A missing node leaves a hole, which is never bridged."""
    table: dict[Rules, int] = {}
    unnamed = extract.read_ways(lambda tags: way_rules(tags, vehicle, service))
    named = (rules._replace(name=way_name(tags)) for rules, tags in zip(unnamed, extract.way_tags, strict=True))
    rule = np.array([table.setdefault(rules, len(table)) for rules in named])
    node = find(extract.node_id, extract.way_nodes)
    way = np.repeat(np.arange(len(extract.way_id)), np.diff(extract.way_first))
    drawn = (way[:-1] == way[1:]) & (node[:-1] != node[1:])
    nodes, way = np.column_stack([node[:-1], node[1:]])[drawn], way[:-1][drawn]
    whole = nodes.min(axis=1) >= 0
    return Segments(nodes[whole], way[whole], rule[way[whole]].astype(np.int64), list(table), nodes[~whole].max(axis=1))


def block(segments: Segments, blocked: Bools) -> Segments:
    """Close the marked segments. What was asked of them is still asked, and so is listed as unserved."""
    chosen = np.flatnonzero(blocked & in_either_direction(segments.open))
    closed = (
        segments.rules[rule]._replace(forward=False, backward=False, closed=Reason.BLOCKED)
        for rule in segments.rule[chosen].tolist()
    )
    return segments.with_rules(chosen, closed)


def merge_overlaps(views: Sequence[Segments]) -> list[Segments]:
    """Keep one of the segments that join the same two nodes, with their rules merged. Every view keeps the same one."""
    low, high = np.sort(views[0].nodes, axis=1).T
    _, pair, counts = np.unique(low * (high.max(initial=0) + 1) + high, return_inverse=True, return_counts=True)
    overlaps: dict[int, list[int]] = {}
    for segment in np.flatnonzero(counts[pair] > 1).tolist():
        overlaps.setdefault(pair[segment], []).append(segment)
    groups = {
        min(group, key=lambda segment: min(_rank(view.rules[int(view.rule[segment])]) for view in views)): group
        for group in overlaps.values()
    }
    primaries = np.array(list(groups), dtype=np.int64)
    kept = (counts[pair] == 1) | marked(primaries, len(pair))
    return [
        view.with_rules(primaries, (_merged(view, *group) for group in groups.items())).only(kept) for view in views
    ]


def _merged(segments: Segments, primary: int, group: list[int]) -> Rules:
    """Return the rules of a group of overlapping segments, as they read along ``primary``."""
    rules: list[Rules] = [segments.rules[rule] for rule in segments.rule[group].tolist()]
    same_way = segments.nodes[group, 0] == segments.nodes[primary, 0]
    aligned = (own if along else own.reversed() for own, along in zip(rules, same_way, strict=True))
    return reduce(_merge, sorted(aligned, key=_rank))


def _rank(rules: Rules) -> tuple[bool, ...]:
    """Sort overlapping ways: one that an override closes first, then open, served and named ones."""
    return rules.closed != Reason.OVERRIDE, bool(rules.closed), not any(rules.passes), not rules.name


def _merge(primary: Rules, other: Rules) -> Rules:
    """Return the rules of a street that two ways are drawn over: it is open where either is."""
    if primary.closed or other.closed:
        return primary
    passes = Passes(*map(max, primary.passes, other.passes))
    return primary._replace(
        forward=primary.forward or other.forward,
        backward=primary.backward or other.backward,
        passes=Passes(either=1) if passes.either else passes,
    )
