"""A finished plan, described by streets rather than arcs. It holds all that the exports need."""

from dataclasses import dataclass, field
from typing import Any

from geopandas import GeoDataFrame
from pandas import DataFrame

from pipeline.plan.columns import CHANGES, DELIVERIES, DONE, EVENTS, SITES, TERRITORIES, WGS84, empty_layer

__all__ = ["WGS84", "Plan"]


@dataclass(frozen=True, eq=False)
class Plan:
    """Verified routes, and a list of what they leave out.

    The ``plan_from_`` functions, :func:`replan` and :func:`load_plan` return one. Geometries are in WGS 84, at
    7 decimals. Lengths are in metres, and times in seconds after ``summary["start_time"]``.

    Attributes
    ----------
    name : str
        The title of the maps.
    route : geopandas.GeoDataFrame
        One line for each street driven, by vehicle, in the order and direction of driving. The columns are those of
        ``route.geojson``.
    unserved : geopandas.GeoDataFrame
        One line for each pass that was asked for and is not served, with ``name``, ``reason`` and ``length_m``.
    streets : geopandas.GeoDataFrame
        The maps' background: each street of the area and its buffer, with ``name`` and ``highway``.
    summary : dict
        The contents of ``summary.json``. Keys that you add are written with the rest.
    credit : str
        Whom to credit for the street data.
    events : geopandas.GeoDataFrame
        A point for each reload, stop and wait, by vehicle and then time. ``after_seq`` is the ``seq`` of the line
        that it follows, or 0.
    sites : geopandas.GeoDataFrame
        A point for each depot, end, reload site and stop. A stop that is not visited has a ``reason``.
    territories : geopandas.GeoDataFrame
        A polygon for each vehicle, of the area nearest to its work. Empty if there is only one vehicle.
    cues : pandas.DataFrame
        A row for each step of each vehicle's cue sheet.
    done : geopandas.GeoDataFrame
        In a re-plan, what was done before it began: a line for each pass and a point for each stop. ``at`` is
        when, if a log or the crew's page recorded it, and ``planned_at`` when it was planned for.
    changes : geopandas.GeoDataFrame
        In a kept plan or a re-plan, each stretch or stop that a vehicle has ``gained`` or ``lost``, and its
        ``rerouted`` travel.
    deliveries : geopandas.GeoDataFrame
        With ``service.addresses``, a point for each address in the area, by vehicle and in the order of delivery.
        Those that are not delivered to come last, with a ``reason``.

    Examples
    --------
    >>> import pipeline
    >>> plan = pipeline.plan_from_config("town.yaml", quiet=True)
    >>> served = plan.route[plan.route["kind"] == "serve"]
    >>> len(served), round(served["length_m"].sum())
    (12, 1200)
    >>> plan.summary["breaches"]
    []
    """

    name: str
    route: GeoDataFrame
    unserved: GeoDataFrame
    streets: GeoDataFrame
    summary: dict[str, Any]
    credit: str
    events: GeoDataFrame = field(default_factory=lambda: empty_layer(EVENTS))
    sites: GeoDataFrame = field(default_factory=lambda: empty_layer(SITES))
    territories: GeoDataFrame = field(default_factory=lambda: empty_layer(TERRITORIES))
    cues: DataFrame = field(default_factory=DataFrame)
    done: GeoDataFrame = field(default_factory=lambda: empty_layer(DONE))
    changes: GeoDataFrame = field(default_factory=lambda: empty_layer(CHANGES))
    deliveries: GeoDataFrame = field(default_factory=lambda: empty_layer(DELIVERIES))
