"""Find the segments that match all of an override's selectors."""

from functools import cache, cached_property
from pathlib import Path

import numpy as np
import shapely

from pipeline.arrays import Bools, Floats
from pipeline.config import Override
from pipeline.figures import format_count
from pipeline.geometry import Outline
from pipeline.progress import Progress
from pipeline.sources.extract import Extract
from pipeline.sources.layers.attributes import rows_having
from pipeline.sources.layers.boundary import read_boundary
from pipeline.sources.layers.route_lines import RouteLines, read_route_lines
from pipeline.streets.network.directions import forward
from pipeline.streets.network.graph import Network
from pipeline.streets.network.selecting.along_lines import REACH_M, LineMatcher
from pipeline.streets.network.selecting.blocks import BlockFinder
from pipeline.streets.network.selecting.flat_streets import FlatStreets
from pipeline.streets.network.selecting.ways import AS_SELECTOR, WayIndex

# A line is reported if this much of it follows no street, or else half of it.
_WORTH_REPORTING_M = 75.0
_MOST_LISTED = 10


class OverrideSelector:
    """Selects among the ways of an extract, and among the segments of the networks made from it."""

    def __init__(self, extract: Extract, progress: Progress) -> None:
        self._extract, self._progress = extract, _SayOnce(progress)
        self.index = WayIndex(extract, progress)
        self._finders: dict[Network, _Finders] = {}
        self._files: dict[Path, RouteLines] = {}

    def ways(self, override: Override) -> Bools:
        """Mark the ways that match the selectors which need no geometry."""
        ways = self.index.matching(() if override.from_street else override.names, override.ways, override)
        for column, values in override.where.items():
            if not (override.lines and self._lines(override.lines).attributes.headings.matching(column)):
                ways &= self.index.having(column, values, override)
        return ways

    def segments(self, override: Override, network: Network, ways: Bools) -> Bools:
        """Mark which of ``network.segment_starts`` are on these ways, and match the selectors that need geometry."""
        finders = self._finders.setdefault(network, _Finders(network, self._extract, self.index, self._progress))
        chosen: Bools = ways[network.points.way[network.segment_starts]]
        if override.polygon:
            chosen &= _in_polygon(network, override.polygon)[network.point_street[network.segment_starts]]
        if override.lines:
            chosen &= self._along_lines(override, self._lines(override.lines), finders.matcher)
        if override.from_street:
            chosen &= finders.blocks.segments(override, chosen)
        return chosen

    def report_columns(self) -> None:
        """Say which columns of each file of lines were used."""
        for own in self._files.values():
            advice = "Every line was used. To choose among them, add where: {COLUMN: [values]}."
            own.attributes.headings.report(self._progress, () if own.attributes.is_used else ("priority",), advice)

    def _lines(self, path: Path) -> RouteLines:
        if path not in self._files:
            self._files[path] = read_route_lines(path)
        return self._files[path]

    def _along_lines(self, override: Override, file: RouteLines, matcher: LineMatcher) -> Bools:
        wanted = np.ones(len(file.lines), dtype=np.bool_)
        for column, values in override.where.items():
            if (cells := file.attributes.take(column, AS_SELECTOR)) is not None:
                wanted &= rows_having(cells, column, values, override.error, self._progress)[file.row]
        chosen, missed_m, length_m = matcher.match(file.lines[wanted])
        label = file.attributes.headings.label
        if not chosen.any():
            raise override.error(
                f"no street runs along the lines of {label}, within {REACH_M:g} m. Check that it is for this area."
            )
        self._warn_of_missed(file, wanted, missed_m, length_m)
        return chosen

    def _warn_of_missed(self, file: RouteLines, wanted: Bools, missed_m: Floats, length_m: Floats) -> None:
        missed = np.flatnonzero(missed_m > np.minimum(_WORTH_REPORTING_M, length_m / 2))
        if not len(missed):
            return
        listed = []
        for line in missed[np.argsort(-missed_m[missed], kind="stable")][:_MOST_LISTED].tolist():
            lon, lat = shapely.line_interpolate_point(file.lines[wanted][line], 0.5, normalized=True).coords[0]
            share = missed_m[line] / length_m[line]
            amount = "all" if share > 0.95 else f"{share:.0%}"
            listed.append(f"{amount} of {file.describe(int(file.row[wanted][line]))}, near {lat:.5f}, {lon:.5f}")
        more = f"; and {len(missed) - _MOST_LISTED:,} more" if len(missed) > _MOST_LISTED else ""
        self._progress.warn(
            f"No street runs along {format_count(len(missed), 'line')} of {file.attributes.headings.label}, in whole "
            f"or in part: {'; '.join(listed)}{more}. If those are in the area, select their streets by name."
        )


class _SayOnce(Progress):
    """Passes each message on once, though every kind of vehicle has a network of its own to select from."""

    def __init__(self, listener: Progress) -> None:
        self._note, self._warn = cache(listener.note), cache(listener.warn)

    def note(self, text: str) -> None:
        self._note(text)

    def warn(self, text: str) -> None:
        self._warn(text)


class _Finders:
    """The searches on one network, each prepared when it is first needed."""

    def __init__(self, network: Network, extract: Extract, index: WayIndex, progress: Progress) -> None:
        self._network, self._extract, self._index, self._progress = network, extract, index, progress

    @cached_property
    def _streets(self) -> FlatStreets:
        return FlatStreets(self._network, self._extract)

    @cached_property
    def matcher(self) -> LineMatcher:
        return LineMatcher(self._streets)

    @cached_property
    def blocks(self) -> BlockFinder:
        return BlockFinder(self._streets, self._index, self._progress.note)


def _in_polygon(network: Network, path: Path) -> Bools:
    """Mark the streets that lie at least half inside a file's polygons."""
    return Outline(read_boundary(path)).holds_half(network.lines(forward(np.arange(network.n_streets))))
