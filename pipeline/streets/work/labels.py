"""Give each street its priority, its window and its beat."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.config import ServiceConfig
from pipeline.config.service import StreetSelector
from pipeline.progress import Progress
from pipeline.sources.extract import SERVE_TAG, Extract
from pipeline.sources.layers.boundary import Polygonal
from pipeline.sources.layers.centrelines import LayerExtract
from pipeline.streets.network.graph import Network
from pipeline.streets.network.selecting.ways import WayIndex
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.rules.ways import DAY_S, Hours
from pipeline.streets.work.beats import beat_of_streets


def label_streets(
    turn_graphs: Sequence[TurnGraph],
    extract: Extract,
    beats: Mapping[str, Polygonal],
    service: ServiceConfig,
    progress: Progress,
) -> tuple[TurnGraph, ...]:
    """Store each street's priority, window and beat in its rules, so that they survive any later split."""
    if isinstance(extract, LayerExtract) and extract.serve_column:
        turn_graphs = [_with_column_as_cause(turn_graph, extract) for turn_graph in turn_graphs]
    network = turn_graphs[0].network
    if not (
        service.priorities or service.windows or any(rules.priority or rules.beat for rules in network.rules) or beats
    ):
        return tuple(turn_graphs)
    select = _Selector(network, extract, service, progress)
    priorities = _priorities(network, [select("priorities", n, entry) for n, entry in enumerate(service.priorities)])
    labels = list(zip(priorities.tolist(), _windows(select, service), beat_of_streets(network, beats), strict=True))

    def labelled(network: Network) -> Network:
        pairs = zip(network.rules, labels, strict=True)
        return replace(network, rules=[own._replace(priority=p, window=w, beat=b) for own, (p, w, b) in pairs])

    return tuple(replace(turn_graph, network=labelled(turn_graph.network)) for turn_graph in turn_graphs)


def _with_column_as_cause(turn_graph: TurnGraph, extract: LayerExtract) -> TurnGraph:
    """Record which streets the layer's serve column leaves out, so that the summary does not blame their class."""
    network, cause = turn_graph.network, f"left out by the column {extract.serve_column}"
    left_out = network.on_ways(np.array([tags.get(SERVE_TAG) == "no" for tags in extract.way_tags]))
    rules = [
        own._replace(not_asked=cause) if out and not any(own.passes) else own
        for own, out in zip(network.rules, left_out.tolist(), strict=True)
    ]
    return replace(turn_graph, network=replace(network, rules=rules))


def hours_between(opens: datetime.time, closes: datetime.time) -> Hours:
    """Return a daily window, which may cross midnight.

    >>> hours_between(datetime.time(22), datetime.time(1))
    Hours(opens_s=79200, open_for_s=10800)
    """
    return Hours(clock_s(opens), (clock_s(closes) - clock_s(opens)) % DAY_S or DAY_S)


def clock_s(clock: datetime.time) -> int:
    """Return the seconds after midnight."""
    return 3600 * clock.hour + 60 * clock.minute + clock.second


class _Selector:
    """Marks the streets that an entry of ``service.priorities`` or ``service.windows`` is for."""

    def __init__(self, network: Network, extract: Extract, service: ServiceConfig, progress: Progress) -> None:
        self.network, self.service, self.progress = network, service, progress
        named = any(entry.names for entry in (*service.priorities, *service.windows))
        self._index = WayIndex(extract, progress) if named else None

    def __call__(self, key: str, position: int, entry: StreetSelector) -> Bools | None:
        """Mark the entry's streets, or return None if it has neither classes nor names."""
        if not (entry.classes or entry.names):
            return None
        selected = self.network.of_classes(entry.classes)
        if self._index:
            error = partial(self._error, f"service.{key}.{position}.names")
            for name in entry.names:
                selected |= self.network.on_ways(self._index.named(name, error))
        if not self.network.passes[selected].any():
            self.progress.warn(
                f"Entry {position + 1} of service.{key} ({', '.join([*entry.classes, *entry.names])}) "
                "has no street that is to be served. Check it against service.classes and the area."
            )
        return selected

    def _error(self, key: str, problem: str) -> Exception:
        return self.service.error(key, f"matches nothing: {problem}")


def _priorities(network: Network, selections: list[Bools | None]) -> Ints:
    """Return each street's priority. One set by an override or a layer's column outranks ``service.priorities``."""
    priority = np.array([rules.priority for rules in network.rules])
    for rank, selected in enumerate(selections, start=1):
        if selected is not None:
            priority[selected & (priority == 0)] = rank
    highest = int(priority[network.in_area].max())
    last_takes_the_rest = bool(selections) and selections[-1] is None and highest < len(selections)
    priority[priority == 0] = max(highest, len(selections)) + (not last_takes_the_rest)
    return priority


def _windows(select: _Selector, service: ServiceConfig) -> list[Hours | None]:
    """Return each street's window. Where several are for one street, it is the time that they share."""
    windows: list[Hours | None] = [None] * select.network.n_streets
    clashes = set()
    for position, entry in enumerate(service.windows):
        hours, selected = hours_between(entry.opens, entry.closes), select("windows", position, entry)
        for street in np.flatnonzero(selected).tolist() if selected is not None else ():
            earlier = windows[street]
            shared = _overlap(earlier, hours) if earlier else hours
            windows[street] = shared or earlier
            if not shared and select.network.passes[street].any():
                clashes.add(select.network.names[street] or "an unnamed street")
    if clashes:
        more = f" and {len(clashes) - 1:,} more" if len(clashes) > 1 else ""
        select.progress.warn(f"The windows for {min(clashes)}{more} share no time, so only the first listed is kept.")
    return windows


def _overlap(one: Hours, other: Hours) -> Hours | None:
    """Return the longest time that lies in both."""
    if DAY_S in (one.open_for_s, other.open_for_s):
        return min(one, other, key=lambda hours: hours.open_for_s)
    pieces = [
        Hours(later.opens_s, min(later.open_for_s, first.open_for_s - (later.opens_s - first.opens_s) % DAY_S))
        for first, later in ((one, other), (other, one))
    ]
    longest = max(pieces, key=lambda hours: hours.open_for_s)
    return longest if longest.open_for_s > 0 else None
