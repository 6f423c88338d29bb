import networkx as nx
import osmnx
import pytest
import shapely

from pipeline.config import config_from_dict
from pipeline.errors import InputError
from pipeline.run import read_source
from tests.sources.services import Listener

PLACES = {1: (10.0, 50.0), 2: (10.002, 50.0), 3: (10.002, 50.002)}
BEND, LOOP = (10.001, 49.999), [(10.003, 50.002), (10.003, 50.003)]
STREETS = {
    ("Main", "no", (PLACES[1], PLACES[2])),
    ("Crescent", "yes", (PLACES[2], BEND, PLACES[1])),
    ("Hill / Rise", "yes", (PLACES[3], PLACES[2])),
    ("Loop", "no", (PLACES[3], *LOOP, PLACES[3])),
}


def town():
    graph = nx.MultiDiGraph(crs="epsg:4326", simplified=True)
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in PLACES.items())
    graph.nodes[3]["highway"] = "turning_circle"

    def arc(u, v, osmid, name, oneway, between=(), reverse=False, **more):
        line = {"geometry": shapely.LineString([PLACES[u], *between, PLACES[v]])} if between else {}
        tags = {"highway": "residential", "length": 1.0} | line | more
        graph.add_edge(u, v, osmid=osmid, name=name, oneway=oneway, reversed=reverse, **tags)

    arc(2, 1, 11, "Main", False, reverse=True)
    arc(1, 2, 11, "Main", False)
    arc(2, 1, 12, "Crescent", True, [BEND])
    arc(3, 2, [13, 14], ["Rise", "Hill"], True, maxheight=["10", "3.5"], access=["yes", "private"], lanes=["1", "2"])
    arc(3, 3, 15, "Loop", False, LOOP)
    arc(3, 3, 15, "Loop", False, LOOP[::-1], reverse=True)
    return graph


def load(streets=None, progress=None, **keys):
    return read_source(config_from_dict({"streets": keys}), progress or Listener(), streets=streets).extract


def streets_of(extract):
    """Each way's name, direction and points. A two-way street may be drawn either way."""
    at = dict(zip(extract.node_id, zip(extract.node_lon, extract.node_lat, strict=True), strict=True))
    found = []
    for way, tags in enumerate(extract.way_tags):
        points = tuple(at[node] for node in extract.way_nodes[extract.way_first[way] : extract.way_first[way + 1]])
        found.append((tags["name"], tags["oneway"], min(points, points[::-1]) if tags["oneway"] == "no" else points))
    return sorted(found)


@pytest.mark.parametrize(
    "form",
    [
        lambda graph: graph,
        osmnx.project_graph,
        osmnx.convert.to_undirected,
        osmnx.graph_to_gdfs,
        lambda graph: osmnx.graph_to_gdfs(graph, nodes=False),
        lambda graph: nx.relabel_nodes(graph, "n{}".format),
    ],
)
def test_opposite_arcs_become_one_street_and_parallels_and_loops_survive(form):
    assert streets_of(load(form(town()), progress := Listener())) == sorted(STREETS)
    assert "no turn restrictions" in progress.warnings[0]


@pytest.mark.parametrize(("name", "save"), [("a.graphml", osmnx.save_graphml), ("a.gpkg", osmnx.save_graph_geopackage)])
def test_files_that_osmnx_saves(tmp_path, name, save):
    save(town(), tmp_path / name)
    assert streets_of(load(file=tmp_path / name)) == sorted(STREETS)


def test_merged_ways_keep_their_ids_and_their_strictest_rules():
    extract = load(town())
    tags = next(tags for tags in extract.way_tags if "Hill" in tags["name"])
    assert [tags[key] for key in ("postman:ways", "maxheight", "access", "lanes")] == ["13;14", "3.5", "private", "2"]
    assert {11, 12, 15} < set(extract.way_id)
    assert list(extract.node_tags.values()) == [{"highway": "turning_circle"}]


def test_an_arc_that_was_removed_is_not_driven():
    graph = town()
    graph.remove_edge(1, 2)
    assert ("Main", "yes", (PLACES[2], PLACES[1])) in streets_of(load(graph))


def test_a_circular_junction_is_one_way_though_osmnx_made_two_arcs():
    graph = town()
    graph.edges[1, 2, 0]["junction"] = graph.edges[2, 1, 0]["junction"] = "circular"
    assert ("Main", "yes", (PLACES[1], PLACES[2])) in streets_of(load(graph))


@pytest.mark.parametrize(
    ("streets", "message"),
    [(nx.path_graph(3), "no x and y"), (nx.MultiDiGraph(), "no edges"), ([1, 2], "streets is a list")],
)
def test_what_is_not_a_street_graph(streets, message):
    with pytest.raises(InputError, match=message):
        load(streets)
