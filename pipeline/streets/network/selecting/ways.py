"""Find ways by name, by id, or by a layer's column or an OSM tag."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np

from pipeline.arrays import Bools, marked
from pipeline.config import Override
from pipeline.files.spelling import did_you_mean, keyword
from pipeline.progress import SILENT, Progress
from pipeline.sources.extract import WAYS_TAG, Extract
from pipeline.sources.layers.attributes import rows_having
from pipeline.sources.layers.centrelines import LayerExtract
from pipeline.street_names import StreetNames, street_key

_NAME_KEYS = ("name", "ref", "alt_name", "official_name", "name:en")
AS_SELECTOR = "an override's selector"


class WayIndex:
    """Finds ways, and says what was probably meant when there is none."""

    def __init__(self, extract: Extract, progress: Progress = SILENT) -> None:
        self._extract, self._progress = extract, progress
        self._n_ways = len(extract.way_id)
        self._ways_of: dict[str, list[int]] = {}
        for way, tags in enumerate(extract.way_tags):
            for key in _NAME_KEYS:
                for name in {tags[key], *re.split(";| / ", tags[key])} if key in tags else ():
                    self._ways_of.setdefault(name, []).append(way)
        self._names = StreetNames(self._ways_of)
        self._reported: set[str] = set()
        self._columns: dict[str, list[str]] = {}

    @cached_property
    def _numbered(self) -> dict[str, list[int]]:
        # A graph's way may be made of several of OpenStreetMap's, whose ids are the ones that users know.
        numbered: dict[str, list[int]] = {}
        for way, (way_id, tags) in enumerate(zip(self._extract.way_id.tolist(), self._extract.way_tags, strict=True)):
            for source_id in tags.get(WAYS_TAG, str(way_id)).split(";"):
                numbered.setdefault(source_id, []).append(way)
        return numbered

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        spellings: dict[str, list[str]] = {}
        for name in self._ways_of:
            spellings.setdefault(street_key(name), []).append(name)
        return spellings

    def named(self, name: str, error: Callable[[str], Exception], *, however_spelt: bool = False) -> Bools:
        """Mark the ways of the one street that a name fits.

        A name that the data has exactly means only that spelling, unless ``however_spelt``.
        """
        try:
            found = self._names.find(name)
        except ValueError as problem:
            raise error(str(problem)) from None
        ways, all_spellings = self._marked(found), self._spellings[street_key(found[0])]
        if however_spelt:
            ways = self._marked(all_spellings)
        if name not in self._reported:
            self._reported.add(name)
            if street_key(name) != street_key(found[0]):
                self._progress.note(f"Took {name!r} to mean {found[0]!r}.")
            if others := [other for other in all_spellings if not ways[self._ways_of[other]].all()]:
                self._progress.warn(
                    f"The street data has {others[0]!r} as well as {name!r}. If they are one street, name both."
                )
        return ways

    def candidates(self, name: str) -> dict[str, Bools]:
        """Return the ways of each street that a name could mean, however the data spells it."""
        return {own[0]: self._marked(self._spellings[street_key(own[0])]) for own in self._names.candidates(name)}

    def _marked(self, names: Iterable[str]) -> Bools:
        return marked(np.array([way for name in names for way in self._ways_of[name]]), self._n_ways)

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

    def having(self, column: str, values: Sequence[str], override: Override) -> Bools:
        """Mark the ways that have one of these values in a layer's column, or else in an OSM tag."""
        if column not in self._columns:
            self._columns[column] = self._cells(column, override)
        return rows_having(self._columns[column], column, values, override.error, self._progress)

    def _cells(self, column: str, override: Override) -> list[str]:
        extract = self._extract
        if isinstance(extract, LayerExtract) and (cells := extract.attributes.take(column, AS_SELECTOR)):
            return [cells[row] for row in extract.way_row.tolist()]
        keys = sorted({key for tags in extract.way_tags for key in tags})
        if found := [key for key in keys if keyword(key) == keyword(column)]:
            return [next((tags[key] for key in found if key in tags), "") for tags in extract.way_tags]
        if isinstance(extract, LayerExtract):
            advice = extract.attributes.advice(column)
            raise override.error(f"where names {column!r}, which is not a column of the layer.{advice}")
        raise override.error(f"no way has the tag {column!r}.{did_you_mean(column, keys, 1) or ' Check its spelling.'}")
