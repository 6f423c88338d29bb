"""The result of an audit: what GPS logs show was served, and when. It holds all that the audit's exports need."""

import datetime
from dataclasses import dataclass, field
from typing import Any

from geopandas import GeoDataFrame

from pipeline.sources.addresses.known import KnownAddresses


@dataclass(frozen=True, eq=False)
class Coverage:
    """Which passes GPS logs show to be served, when, and by whom.

    :func:`audit` returns one. Geometries are in WGS 84, at 7 decimals, and lengths are in metres. Times are whole
    seconds in ``time_zone``. Where there is no time the value is ``NaT``, and where there is no text it is empty.

    Attributes
    ----------
    name : str
        The title of the map.
    passes : geopandas.GeoDataFrame
        One line for each required pass, drawn in its direction. The columns are:

        - ``name``, ``highway``, ``length_m``, and ``priority``, of which 1 is the most urgent;
        - ``either_way``: whether a drive in either direction serves it;
        - ``status``: ``"served"``, ``"missed"`` or ``"unknown"``;
        - ``at`` and ``vehicle``: when the drive that served it began, and its vehicle, as the log names it;
        - ``last_at`` and ``times``: when the last working drive along it began, and how many there were;
        - ``reason``: why it is not served, such as ``"gap in the log"``;
        - with a plan, ``planned_vehicle`` and ``seq``, which identify its line in ``Plan.route``.
    drives : geopandas.GeoDataFrame
        What the vehicles drove: a line for each street or part of one, by vehicle and then time. The columns are
        ``vehicle``, ``name``, ``length_m``, ``start``, ``end``, ``working``, ``certain`` (false where the fixes leave
        the way in doubt), ``drive`` and ``log`` (the file of its fixes). Lines with the same number in ``drive`` join
        end to end.
    positions : geopandas.GeoDataFrame
        A point for each vehicle that drove on the streets: the last place at which it was matched to one. The columns
        are ``vehicle``, ``at``, ``heading_deg`` (clockwise from north), ``name`` (of the
        street) and ``planned_vehicle`` (the number of the plan's route that it drove, or 0).
    streets : geopandas.GeoDataFrame
        The map's background: each street of the area and its buffer, with ``name`` and ``highway``.
    summary : dict
        The figures, as in the audit's ``summary.json``.
    credit : str
        Whom to credit for the street data.
    time_zone : datetime.tzinfo
        The zone in which times are shown.
    addresses : KnownAddresses
        The houses and ranges of house numbers that the street data has, for the map's search.

    Examples
    --------
    >>> import pipeline
    >>> coverage = pipeline.audit("town.yaml", "truck-1.csv", saving=False, quiet=True)
    >>> served = coverage.passes[coverage.passes["status"] == "served"]
    >>> served["name"].tolist(), served["at"].dt.strftime("%H:%M:%S").tolist()
    (['AB', 'BC'], ['06:00:00', '06:00:20'])
    """

    name: str
    passes: GeoDataFrame = field(repr=False)
    drives: GeoDataFrame = field(repr=False)
    positions: GeoDataFrame = field(repr=False)
    streets: GeoDataFrame = field(repr=False)
    summary: dict[str, Any] = field(repr=False)
    credit: str
    time_zone: datetime.tzinfo
    addresses: KnownAddresses = field(default_factory=KnownAddresses, repr=False)
