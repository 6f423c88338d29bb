"""Plans of a real centreline layer and a real graph, checked against those files with none of the readers' code."""

import json

import geopandas
import networkx as nx
import numpy as np
import pytest
import shapely

from pipeline.config import config_from_dict, load_config
from pipeline.run import plan_routes, prepare

COLUMNS = {"name": "Street", "oneway": {"column": "Direction", "forward": [1], "backward": [-1], "both": [0]}}


def cambridge(shared):
    """The config's streets, and each line in every direction in which it may be driven."""
    path = shared / "data/gis/cambridge-ma.geojson"
    legal = []
    for feature in json.loads(path.read_bytes())["features"]:
        direction = feature["properties"].get("Direction")
        for line in shapely.get_parts(shapely.geometry.shape(feature["geometry"])):
            legal += {"1": [line], "-1": [line.reverse()]}.get(direction, [line, line.reverse()])
    return {"file": path, "columns": COLUMNS}, legal


def montreal(shared):
    path = shared / "data/gis/montreal-plateau.graphml"
    graph = nx.read_graphml(path)
    at = {node: (float(data["x"]), float(data["y"])) for node, data in graph.nodes(data=True)}
    arcs = graph.edges(data="geometry")
    return {"file": path}, [shapely.from_wkt(wkt) if wkt else shapely.LineString([at[u], at[v]]) for u, v, wkt in arcs]


def steps(lines, lat):
    """The straight pieces of lines, in metres, and the direction of each."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    points = points * (111_320 * np.cos(np.radians(lat)), 111_130)
    pairs = np.stack([points[:-1], points[1:]], axis=1)[line[:-1] == line[1:]]
    run = pairs[:, 1] - pairs[:, 0]
    return shapely.linestrings(pairs), run / np.maximum(np.hypot(*run.T), 1e-9)[:, None]


def share_along(lines, others, lat, *, same_way):
    """The share of the length of ``lines`` that runs along ``others``. Joining may move a line by up to 1 m."""
    (pieces, heading), (other_pieces, other_heading) = steps(lines, lat), steps(others, lat)
    piece, other = shapely.STRtree(other_pieces).query(shapely.centroid(pieces), "dwithin", 1.0)
    cosine = (heading[piece] * other_heading[other]).sum(axis=1)
    matched = np.isin(np.arange(len(pieces)), piece[(cosine if same_way else abs(cosine)) > 0.7])
    return shapely.length(pieces[matched]).sum() / shapely.length(pieces).sum()


@pytest.mark.parametrize("city", [cambridge, montreal])
def test_no_one_way_is_driven_backward_and_nearly_all_is_served(shared, city):
    streets, legal = city(shared)
    route = plan_routes(config_from_dict({"streets": streets, "solver.method": "nn"})).route
    lat = route.total_bounds[1]
    assert share_along(route.geometry, legal, lat, same_way=True) == 1
    assert share_along(route.geometry.reverse(), legal, lat, same_way=True) < 0.9
    assert share_along(legal, route.query("kind == 'serve'").geometry, lat, same_way=False) > 0.95


@pytest.mark.parametrize(
    ("file", "box", "street", "more"),
    [
        (
            "sudbury/roads.zip",
            "{west: -81.005, south: 46.485, east: -80.985, north: 46.498}",
            "Elm Street",
            "overrides:\n- {where: {LIFECYCLESTATUS: [PRP, REM, UC, ABA]}, action: close}",
        ),
        (
            "gis/georgetown-ky-roads.zip",
            "{west: -84.568, south: 38.203, east: -84.552, north: 38.215}",
            "E MAIN ST",
            "streets.columns.serve: {column: Street_Own, yes: [City, State], otherwise: no}",
        ),
        ("gis/cambridge-ma.geojson", "{west: -71.115, south: 42.362, east: -71.098, north: 42.373}", "Broadway", ""),
    ],
    ids=["sudbury", "georgetown", "cambridge"],
)
def test_a_real_layer_plans_with_named_cues_from_a_short_config(shared, tmp_path, file, box, street, more):
    text = f"streets.file: {shared / 'data' / file}\narea.bbox: {box}\nprofile: snowplow\nsolver.method: nn\n{more}"
    (tmp_path / "area.yaml").write_text(text, encoding="utf-8")
    plan = plan_routes(load_config(tmp_path / "area.yaml"))
    served = plan.route.query("kind == 'serve'")
    assert served["length_m"][served["name"] != ""].sum() > 0.97 * plan.summary["serve_m"] > 20_000
    assert plan.cues["instruction"].str.contains(street).any()


def test_snow_routes_from_another_map_select_the_streets_that_they_name(shared):
    routes = shared / "data/gis/cambridge-snow-routes.geojson"
    keys = {"streets.file": shared / "data/gis/cambridge-ma.geojson", "overrides": {"lines": routes, "priority": 1}}
    network = prepare(config_from_dict(keys)).formulation.job.network
    drawn = geopandas.read_file(routes)
    stems = {name.lower().split()[0][:4] for name in drawn["street"]} | {"rese", "binn"}
    chosen = network.priority == 1
    is_named = np.array([name.lower().partition(" ")[0][:4] in stems for name in network.names])
    assert network.length_m[chosen].sum() == pytest.approx(drawn.to_crs(32619).length.sum(), rel=0.04)
    assert network.length_m[chosen & ~is_named].sum() < 0.005 * network.length_m[chosen].sum()
