"""Plan an area from a config, a place's name, a graph or a GeoDataFrame, and re-plan it."""

import datetime
import os
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, Unpack

import networkx as nx
from geopandas import GeoDataFrame

from pipeline.api.arguments import PlanOrFolder, as_list, plan_or_folder, read_config, wrong_type
from pipeline.api.settings import Settings, config_with
from pipeline.config import Config
from pipeline.coverage import Coverage
from pipeline.keeping.arguments import KEYWORDS, read_now
from pipeline.keeping.stages import plan_keeping
from pipeline.plan import Plan
from pipeline.replanning.stages import plan_the_rest
from pipeline.run import plan_routes
from pipeline.sources.tracks import LogOptions
from pipeline.terminal import TerminalProgress, plain_console


def plan_from_config(
    config: str | os.PathLike[str] | Mapping[str, Any],
    *,
    keep: PlanOrFolder | None = None,
    refresh: bool = False,
    quiet: bool = False,
    **settings: Unpack[Settings],
) -> Plan:
    """Plan the routes that a config describes.

    No files are written: pass the result to :func:`write_plan`.

    Parameters
    ----------
    config : str, path or dict
        The path of a YAML config file, or a dict of the same keys.
    keep : Plan, str or path, optional
        An earlier plan, or its folder, to change as little as possible. ``summary["changes"]`` says what changed.
    refresh : bool, default False
        Download again, rather than use the cache.
    quiet : bool, default False
        Show only warnings on standard error, and no progress.
    **settings
        Any top-level config key, which overrides the config: ``fleet=3``. A section is a dict, and changes only the
        keys that it names: ``vehicle={"shift_h": 8}``. ``method``, ``time_limit_s`` and ``seed`` are short for those
        keys of ``solver``. A quantity may have its unit: ``time_limit="2 min"``.

    Returns
    -------
    Plan
        The routes. If they break a shift, deadline or window, ``summary["breaches"]`` says so.

    Raises
    ------
    InputError
        If the config, or a file that it names, cannot be used.
    ServiceError
        If a download fails.

    Examples
    --------
    >>> import pipeline
    >>> plan = pipeline.plan_from_config("town.yaml", fleet=2, quiet=True)
    >>> [vehicle["name"] for vehicle in plan.summary["vehicles"]]
    ['Vehicle 1', 'Vehicle 2']
    """
    return _plan(read_config(config, settings), None, keep, refresh, quiet)


def plan_from_place(
    query: str,
    *,
    keep: PlanOrFolder | None = None,
    refresh: bool = False,
    quiet: bool = False,
    **settings: Unpack[Settings],
) -> Plan:
    """Download a town or district from OpenStreetMap, with its turn restrictions, and plan it.

    Parameters
    ----------
    query : str
        The place's name, such as ``"Outremont, Montreal"``.
    keep : Plan, str or path, optional
        An earlier plan, or its folder, to change as little as possible. ``summary["changes"]`` says what changed.
    refresh : bool, default False
        Download again, rather than use the cache.
    quiet : bool, default False
        Show only warnings on standard error, and no progress.
    **settings
        Config keys, as for :func:`plan_from_config`.

    Returns
    -------
    Plan
        The routes. If they break a shift, deadline or window, ``summary["breaches"]`` says so.

    Raises
    ------
    InputError
        If no such place is found, or a setting cannot be used.
    ServiceError
        If Nominatim or Overpass fails.

    Examples
    --------
    >>> import pipeline
    >>> plan = pipeline.plan_from_place("Outremont, Montreal", profile="snowplow", time_limit_s=2, quiet=True)
    >>> plan.name
    'Outremont'
    """
    if not isinstance(query, str):
        raise wrong_type("query", query, 'the name of one place, such as "Outremont, Montreal"')
    return _plan(config_with({"area.place": query}, settings), None, keep, refresh, quiet)


def plan_from_graph(
    graph: nx.MultiDiGraph, *, keep: PlanOrFolder | None = None, quiet: bool = False, **settings: Unpack[Settings]
) -> Plan:
    """Plan the streets of an OSMnx graph.

    A graph carries no turn restrictions, so add those that matter as ``overrides``.

    Parameters
    ----------
    graph : networkx.MultiDiGraph
        A street network as OSMnx makes it, projected or not, and simplified or not. It is not changed.
    keep : Plan, str or path, optional
        An earlier plan, or its folder, to change as little as possible. ``summary["changes"]`` says what changed.
    quiet : bool, default False
        Show only warnings on standard error, and no progress.
    **settings
        Config keys, as for :func:`plan_from_config`.

    Returns
    -------
    Plan
        The routes. If they break a shift, deadline or window, ``summary["breaches"]`` says so.

    Raises
    ------
    InputError
        If the graph is not a street network, or a setting cannot be used.

    Examples
    --------
    >>> import osmnx, pipeline
    >>> graph = osmnx.graph_from_xml("town.osm")
    >>> plan = pipeline.plan_from_graph(graph, method="nn", quiet=True)
    >>> round(plan.summary["serve_m"])
    1200
    """
    if not isinstance(graph, nx.Graph):
        raise wrong_type("graph", graph, "an OSMnx graph, or call plan_from_gdf with a GeoDataFrame")
    return _plan(config_with({}, settings), graph, keep, False, quiet)


def plan_from_gdf(
    gdf: GeoDataFrame,
    *,
    columns: Mapping[str, Any] | None = None,
    keep: PlanOrFolder | None = None,
    quiet: bool = False,
    **settings: Unpack[Settings],
) -> Plan:
    """Plan a GeoDataFrame of street centrelines.

    Centrelines carry no turn restrictions, so add those that matter as ``overrides``.

    Parameters
    ----------
    gdf : geopandas.GeoDataFrame
        Lines in any CRS, or the edges from ``osmnx.graph_to_gdfs``. It is not changed.
    columns : dict, optional
        Which column holds the name, direction, class and so on, as ``streets.columns`` in a config.
    keep : Plan, str or path, optional
        An earlier plan, or its folder, to change as little as possible. ``summary["changes"]`` says what changed.
    quiet : bool, default False
        Show only warnings on standard error, and no progress.
    **settings
        Config keys, as for :func:`plan_from_config`.

    Returns
    -------
    Plan
        The routes. If they break a shift, deadline or window, ``summary["breaches"]`` says so.

    Raises
    ------
    InputError
        If there are no usable lines, a column is missing, or a setting cannot be used.

    Examples
    --------
    >>> import geopandas, pipeline, shapely
    >>> line = shapely.LineString([(500_000, 5_540_000), (500_400, 5_540_000)])
    >>> gdf = geopandas.GeoDataFrame({"Street": ["Mill Lane"]}, geometry=[line], crs="EPSG:32632")
    >>> plan = pipeline.plan_from_gdf(gdf, columns={"name": "Street"}, method="nn", quiet=True)
    >>> set(plan.route["name"]), round(plan.summary["serve_m"])
    ({'Mill Lane'}, 400)
    """
    if not isinstance(gdf, GeoDataFrame):
        raise wrong_type("gdf", gdf, "one GeoDataFrame of lines, such as the edges of osmnx.graph_to_gdfs")
    return _plan(config_with({"streets.columns": columns}, settings), gdf, keep, False, quiet)


def replan(
    config: str | os.PathLike[str] | Mapping[str, Any],
    plan: Plan | str | os.PathLike[str],
    *,
    done: str | os.PathLike[str] | Coverage | Iterable[str | os.PathLike[str] | Coverage] = (),
    lost: int | str | Iterable[int | str] = (),
    now: str | datetime.time | None = None,
    reopen: bool = False,
    fresh: bool = False,
    tracker: Mapping[str, int | str] | None = None,
    time_zone: str | datetime.tzinfo | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    quiet: bool = False,
    **settings: Unpack[Settings],
) -> Plan:
    """Plan what the crews have not yet served, from where their vehicles are.

    No files are written, and ``plan`` is not changed.

    Parameters
    ----------
    config : str, path or dict
        The config as things now stand: the path of a YAML file, or a dict of the same keys. A plan does not hold
        its config, so repeat any settings that it was made with.
    plan : Plan, str or path
        The plan that the crews are following, or its folder.
    done : str, path, Coverage or list of these, optional
        What has been done: GPS logs, an audit or its folder, progress files saved from the crews' maps, or
        ``"VEHICLE:STEP"``, such as ``"3:41"`` or ``"3:end"``. Passes that are missed or unknown are planned again. A
        vehicle with no report is taken not to have set off, with a warning.
    lost : int, str or list of these, optional
        The vehicles that are out of service, by number or name.
    now : str or datetime.time, optional
        When the vehicles set off again, such as ``"06:15"``. By default, the last time that a log or a page
        recorded, or else the planned time of the latest step done.
    reopen : bool, default False
        Open the streets that earlier re-plans closed as blocked.
    fresh : bool, default False
        Plan the rest afresh, rather than keep each crew's order.
    tracker : dict, optional
        The number or name of the vehicle that a name in the logs stands for, such as ``{"A331": 2}``. Others are
        matched by their names, or else by the streets that they drove.
    time_zone, date_order, columns : optional
        What the logs do not say of themselves, as for :func:`audit`.
    quiet : bool, default False
        Show only warnings on standard error, and no progress.
    **settings
        Config keys, as for :func:`plan_from_config`.

    Returns
    -------
    Plan
        Routes for the rest of the work, which can be re-planned in turn. Its ``done`` holds what was already served,
        and ``summary["replan"]`` the state of the vehicles.

    Raises
    ------
    InputError
        If the config or the plan cannot be used, a report does not fit the plan, or no vehicle is left.
    ServiceError
        If a download fails.

    Examples
    --------
    >>> import pipeline
    >>> plan = pipeline.plan_from_config("town.yaml", fleet=2, quiet=True)
    >>> rest = pipeline.replan("town.yaml", plan, done=["1:3", "2:2"], lost=[2], fleet=2, quiet=True)
    >>> rest.summary["replan"]["lost"]
    [{'vehicle': 2, 'name': 'Vehicle 2'}]
    >>> round(rest.summary["replan"]["done_m"] + rest.summary["serve_m"])
    1200
    """
    followed = plan_or_folder("plan", plan)
    if not isinstance(now, str | datetime.time | None):
        raise wrong_type("now", now, 'a time of day, such as "06:15"')
    reports = as_list("done", done, (str, os.PathLike, Coverage), 'files, an audit, or steps such as ["1:20", "2:end"]')
    if not isinstance(tracker, Mapping | None):
        raise wrong_type("tracker", tracker, 'a dict, such as {"A331": 2}')
    vehicles = as_list("lost", lost, (str, Integral), "the numbers or names of vehicles, such as [2]")
    return plan_the_rest(
        read_config(config, settings),
        followed,
        [report if isinstance(report, Coverage) else os.fsdecode(report) for report in reports],
        lost=[str(vehicle) for vehicle in vehicles],
        now=read_now(now, KEYWORDS),
        reopen=reopen,
        fresh=fresh,
        trackers=[f"{name}={vehicle}" for name, vehicle in (tracker or {}).items()],
        log_options=LogOptions(time_zone, date_order, columns, in_python=True),
        style=KEYWORDS,
        progress=TerminalProgress(plain_console(stderr=True), quiet=quiet),
    )


def _plan(config: Config, streets: object, keep: PlanOrFolder | None, refresh: bool, quiet: bool) -> Plan:
    progress = TerminalProgress(plain_console(stderr=True), quiet=quiet)
    if keep is None:
        return plan_routes(config, streets=streets, refresh=refresh, progress=progress)
    kept = plan_or_folder("keep", keep)
    return plan_keeping(config, kept, style=KEYWORDS, streets=streets, refresh=refresh, progress=progress)
