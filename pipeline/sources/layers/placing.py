"""Find where each row of a file of places is: from its coordinates, projected or not, or from its address."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Protocol

from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from pipeline.errors import InputError
from pipeline.figures import format_count
from pipeline.files.headings import heading_key
from pipeline.files.spelling import parse_number
from pipeline.files.table import Row
from pipeline.files.text import read_text
from pipeline.progress import Progress
from pipeline.sources.addresses.index import AddressIndex
from pipeline.sources.layers.coordinates import TypedPoint, parse_angle, parse_point
from pipeline.sources.layers.gis import WGS84
from pipeline.sources.layers.point_sheet import PointSheet
from pipeline.sources.layers.points import DRAWN

_MOST_SHOWN = 5
_MOST_DEGREES = 360


class StreetLookup(Protocol):
    """What the street data knows of places. Each is read only when a row needs it."""

    not_found: list[str]
    """Gains a message for each row whose address is not found."""

    @property
    def crs(self) -> CRS | None:
        """The CRS of the town's layer of streets, if it has one."""

    @property
    def addresses(self) -> AddressIndex:
        """The addresses that the streets have."""


def address_of(row: Row) -> str:
    """Return a row's address without its town, or an empty string."""
    street = row.cells.get("address") or row.cells.get("street", "")
    return f"{row.cells.get('house', '')} {street}".strip() if street else ""


class RowLocator:
    """Locates the rows of one file. ``noun`` is what a row is, and ``crs`` that of its x and y, if it was given."""

    def __init__(
        self, path: Path, noun: str, streets: StreetLookup | None, progress: Progress, crs: str | None = None
    ) -> None:
        self._path, self._noun, self._streets, self._progress, self._crs = path, noun, streets, progress, crs

    def locate(self, rows: Sequence[tuple[PointSheet, Row]]) -> list[tuple[float, float] | None]:
        """Return each row's ``(lon, lat)``, or None, with a warning, if its address is not found."""
        places = [self._coordinates(sheet, row) for sheet, row in rows]
        addressed = [row for (_, row), place in zip(rows, places, strict=True) if place is None]
        found = iter(self._addresses(addressed, is_all=len(addressed) == len(rows)) if addressed else ())
        return [place or next(found) for place in places]

    def _coordinates(self, sheet: PointSheet, row: Row) -> tuple[float, float] | None:
        """Return the place that a row's coordinates give, or None if it has only an address."""
        if DRAWN in row.cells:
            point = row.parsed(DRAWN, parse_point)
        elif row.cells.keys() & {"lat", "lon"}:
            point = _from_two_cells(row, may_be_projected="lat" not in heading_key(sheet.heading("lat")))
        elif "point" in row.cells:
            lon_first = heading_key(sheet.heading("point")).startswith(("lon", "lng", "xy"))
            point = row.parsed("point", partial(parse_point, lon_first=lon_first))
        elif address_of(row):
            return None
        else:
            role = next(role for role in ("lat", "point", "address", "street") if role in sheet.positions)
            raise row.error(f"{sheet.heading(role)} is empty. Fill it in, or delete the row.")
        lon, lat = point.x, point.y
        if point.crs or (point.may_be_projected and max(abs(lon), abs(lat)) > _MOST_DEGREES):
            lon, lat = self._unprojected(point, row)
        if not (abs(lat) <= 90 and abs(lon) <= 180):
            swapped = abs(lat) <= 180 and abs(lon) <= 90
            advice = (
                "Are lat and lon swapped?" if swapped else "Give it in degrees of WGS 84, such as 45.52 and -73.61."
            )
            raise row.error(f"lat {lat:.10g} and lon {lon:.10g} are no place on Earth. {advice}")
        return lon, lat

    def _unprojected(self, point: TypedPoint, row: Row) -> tuple[float, float]:
        crs = point.crs or self._crs or self._file_crs
        if crs is None:
            raise row.error(
                f"x {point.x:.10g} and y {point.y:.10g} are not degrees, and their CRS is not known. Give degrees of "
                f"WGS 84, or save the CRS's WKT, or a code such as EPSG:2249, as {self._path.stem}.prj beside it."
            )
        try:
            lon, lat = _to_wgs84(crs).transform(point.x, point.y)
        except ProjError:
            lon = lat = math.inf
        if not math.isfinite(lon + lat):
            raise row.error(f"x {point.x:.10g} and y {point.y:.10g} are no place in that CRS. Give degrees of WGS 84.")
        return lon, lat

    @cached_property
    def _file_crs(self) -> CRS | None:
        """The projected CRS that a .prj file beside the table names, or else that of the streets."""
        crs: CRS | None
        if (sidecar := self._path.with_suffix(".prj")).is_file():
            crs, source = _read_crs(sidecar), f"as {sidecar.name} says"
        else:
            crs, source = self._streets.crs if self._streets else None, "like the streets"
        if not (crs and crs.is_projected):
            return None
        self._progress.note(f"The x and y of {self._path.name} are taken to be in {crs.name}, {source}.")
        return crs

    def _addresses(self, rows: Sequence[Row], *, is_all: bool) -> list[tuple[float, float] | None]:
        """Match addresses, and list those that fail. If ``is_all`` of the file's rows fail, that is an error."""
        if self._streets is None:
            raise rows[0].error("an address can be found only in street data. Give the row a lat and a lon.")
        index = self._streets.addresses
        places: list[tuple[float, float] | None] = []
        failures, counts = [], Counter[bool]()
        for row in rows:
            try:
                match = index.locate(address_of(row), row.cells.get("town", ""), row.cells.get("postcode", ""))
                places.append(match.kerb)
                counts[match.is_estimated] += 1
            except ValueError as error:
                places.append(None)
                name = f" ({row.cells['name']})" if row.cells.get("name", address_of(row)) != address_of(row) else ""
                failures.append(f"{row.origin}: {address_of(row)!r}{name} was not found: {error}")
        if is_all and not counts:
            raise InputError(self._none_found(failures, index.is_empty))
        estimated = f", {counts[True]:,} of them from a range or a neighbouring number" if counts[True] else ""
        self._progress.note(f"Found {counts.total():,} of the {len(rows):,} addresses in {self._path.name}{estimated}.")
        if failures:
            self._progress.warn(
                f"The plan leaves out {format_count(len(failures), self._noun)} of {self._path.name}, whose address "
                "was not found. Correct each, or give its row a lat and a lon."
            )
            self._streets.not_found += failures
        return places

    def _none_found(self, failures: list[str], has_no_numbers: bool) -> str:
        cause = "has no house numbers" if has_no_numbers else "has none of them"
        more = [f"and {len(failures) - _MOST_SHOWN:,} more."] if len(failures) > _MOST_SHOWN else []
        summary = (
            f"The addresses in {self._path.name} cannot be placed: the street data {cause}, and they are never sent to "
            "a geocoder. Add the columns lat and lon, or use street data that has these addresses."
        )
        return "\n  ".join([summary, *failures[:_MOST_SHOWN], *more])


def _from_two_cells(row: Row, *, may_be_projected: bool) -> TypedPoint:
    def read(compass: str, text: str) -> float:
        try:
            return parse_angle(text, compass)
        except ValueError:
            if not may_be_projected:
                raise
            return parse_number(text, row.decimal_mark)

    y, x = row.parsed("lat", partial(read, "NS")), row.parsed("lon", partial(read, "EW"))
    return TypedPoint(x, y, may_be_projected)


def _read_crs(path: Path) -> CRS:
    text = read_text(path).strip()
    try:
        # PROJ's own strings can name further files, so only WKT and codes are taken.
        return CRS.from_epsg(code) if (code := text.upper().removeprefix("EPSG:")).isdecimal() else CRS.from_wkt(text)
    except CRSError:
        raise InputError(f"{path.name} describes no CRS. Copy it again, or write a code such as EPSG:2249.") from None


@cache
def _to_wgs84(crs: CRS | str) -> Transformer:
    return Transformer.from_crs(crs, WGS84, always_xy=True)
