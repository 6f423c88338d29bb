"""``cues.csv`` and the GPX tracks, checked against the plan's own lines."""

import dataclasses
import re
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.export.crews.legs import cut_legs
from tests.export.crews.packs import ODD_NAMES, Pack, write_crews
from tests.towns import GEOD, Town

GPX = "{http://www.topografix.com/GPX/1/1}"
_POINT = "(name )?(cmt )?(desc )?(sym )?(type )?"
GPX_CHILDREN = {
    "gpx": "(metadata )?(wpt )*(rte )*(trk )*",
    "metadata": "(name )?(desc )?",
    "trk": "(name )?(cmt )?(desc )?(trkseg )*",
    "trkseg": "(trkpt )*",
    "wpt": _POINT,
    "trkpt": _POINT,
}
"""The order that the GPX 1.1 schema sets, for the elements in use."""


def read_gpx(path):
    root = ElementTree.parse(path).getroot()
    assert (root.tag, sorted(root.attrib), root.get("version")) == (f"{GPX}gpx", ["creator", "version"], "1.1")
    for element in root.iter():
        name = element.tag.removeprefix(GPX)
        children = "".join(f"{child.tag.removeprefix(GPX)} " for child in element)
        assert re.fullmatch(GPX_CHILDREN.get(name, ""), children), name
        if name in ("wpt", "trkpt"):
            assert all(re.fullmatch(r"-?\d+\.\d+", element.get(key)) for key in ("lat", "lon"))
    return root


def track(root):
    return [(float(point.get("lon")), float(point.get("lat"))) for point in root.iter(f"{GPX}trkpt")]


def names(root, tag):
    return [element.findtext(f"{GPX}name") for element in root.iter(GPX + tag)]


def route_points(lines):
    return [lines.geometry.iloc[0].coords[0], *(point for line in lines.geometry for point in line.coords[1:])]


def check_legs(legs, whole):
    assert [legs[0][0], *(point for leg in legs for point in leg[1:])] == whole
    assert all(leg[-1] == after[0] for leg, after in pairwise(legs))
    for leg in legs:
        assert 2 <= len(leg) <= 500
        assert leg[0] != leg[-1]
        assert len({frozenset(piece) for piece in pairwise(leg)}) == len(leg) - 1


@pytest.mark.parametrize("name", ["helsinki", "errands"])
def test_cue_distances_add_up_to_the_route(request, name):
    pack = request.getfixturevalue(name)
    rows, route = pack.rows, pack.plan.route
    assert list(rows[0])[:5] == ["step", "turn", "street", "kind", "distance_m"]
    assert [int(row["step"]) for row in rows] == list(range(1, len(rows) + 1))
    assert (rows[0]["turn"], rows[-1]["turn"]) == ("start", "end")
    total_m = sum(float(row["distance_m"]) for row in rows)
    assert total_m == pytest.approx(route["length_m"].sum(), abs=0.01)
    assert total_m == pytest.approx(sum(map(GEOD.geometry_length, route.geometry)), abs=1)
    assert float(rows[-1]["at_m"]) == pytest.approx(total_m, abs=0.01)
    for step, lines in route.groupby("step"):
        row = rows[step - 1]
        assert float(row["distance_m"]) == pytest.approx(lines["length_m"].sum(), abs=0.01)
        assert set(lines["kind"]) == {row["kind"]}
        assert (float(row["lon"]), float(row["lat"])) == lines.geometry.iloc[0].coords[0]


def test_reloads_stops_and_waits_are_in_the_table_and_the_track(errands):
    rows = errands.rows
    stop, reload = (rows[errands.step_of(turn) - 1] for turn in ("stop", "reload"))
    assert (stop["instruction"], float(stop["duration_s"])) == ("Stop at Clinic", 300)
    assert float(reload["duration_s"]) == 600
    (waited,) = (row for row in rows if float(row["wait_s"]))
    assert (waited["street"], waited["time"]) == ("School Street", "09:00")
    assert {"Start", "Clinic", reload["street"], "End"} == set(names(read_gpx(errands.folder / "route.gpx"), "wpt"))


def test_odd_names_are_as_typed_but_for_a_formula_in_the_table(odd_names):
    assert {row["street"] for row in odd_names.rows[:-1]} == ODD_NAMES - {"=1+1"} | {"'=1+1"}
    assert set(names(read_gpx(odd_names.folder / "route.gpx"), "trkpt")) == ODD_NAMES | {None}
    text = odd_names.map.read_text(encoding="utf-8")
    assert "\\u003c/script\\u003e\\u003cscript\\u003ewindow.hacked" in text
    assert "<script>window.hacked" not in text


@pytest.mark.parametrize("name", ["+1 Road", "-2+3", "@SUM(A1)", " =1", "\t=1", "\uff1d1"])
def test_no_cell_is_a_formula(village, tmp_path, name):
    cues = village.plan.cues.assign(street=name)
    write_crews(dataclasses.replace(village.plan, cues=cues, credit=name), tmp_path, "metric")
    first = Pack(village.plan, tmp_path / "1").rows[0]
    assert first["street"] == first["credit"] == f"'{name}"


def test_a_control_character_does_not_spoil_the_gpx(village, tmp_path):
    write_crews(dataclasses.replace(village.plan, name="Bell\x07 \udcff"), tmp_path, "metric")
    assert names(read_gpx(tmp_path / "1" / "route.gpx"), "trk") == ["Bell\ufffd \ufffd, Vehicle 1"]


@pytest.mark.parametrize("name", ["helsinki", "odd_names"])
def test_the_track_is_whole_and_its_legs_join_up_in_the_order_of_their_names(request, name):
    pack = request.getfixturevalue(name)
    whole = route_points(pack.plan.route)
    root = read_gpx(pack.folder / "route.gpx")
    assert track(root) == whole
    assert "OpenStreetMap contributors" in root.findtext(f"{GPX}metadata/{GPX}desc")
    legs = [read_gpx(path) for path in sorted((pack.folder / "legs").iterdir())]
    check_legs(list(map(track, legs)), whole)
    titles = [title for leg in legs for title in names(leg, "trk")]
    assert titles == sorted(set(titles))


@given(st.lists(st.sampled_from([(0, 1), (0, -1), (1, 0), (-1, 0)]), min_size=1, max_size=60), st.integers(1, 7))
def test_any_walk_is_cut_into_legs_that_keep_the_rules(moves, points_per_street):
    points = np.cumsum([(0, 0), *moves], axis=0) / 1000
    junctions = np.append(np.arange(0, len(moves), points_per_street), len(moves))
    legs = [list(map(tuple, points[leg])) for leg in cut_legs(points, junctions)]
    check_legs(legs, list(map(tuple, points)))


def test_a_long_street_is_cut_at_500_points():
    points = np.column_stack([np.arange(1200) / 10_000, np.zeros(1200)])
    assert [len(leg) for leg in cut_legs(points, np.array([0, 1199]))] == [500, 500, 202]


def test_each_vehicle_has_its_own_pack_though_it_has_nothing_to_do(tmp_path):
    plan = Town(tmp_path).way("AB").plan("A", fleet=2, solver__method="nn")
    write_crews(plan, tmp_path / "crews", "metric")
    packs = sorted((Pack(plan, tmp_path / "crews" / number) for number in "12"), key=lambda pack: len(pack.rows))
    assert [[row["turn"] for row in pack.rows] for pack in packs] == [["start", "end"], ["start", "u_turn", "end"]]
    assert [len(track(read_gpx(pack.folder / "route.gpx"))) for pack in packs] == [0, 3]
    assert "nothing to do" in (packs[0].folder / "cues.html").read_text(encoding="utf-8")


def test_the_map_of_100_km_in_a_city_is_under_2_mb(tmp_path):
    # 71 streets each way, 100 m apart, with a kink in every block. The middle of them is served.
    nodes = [(x, y) for x in range(141) for y in range(141) if not (x % 2 and y % 2)]
    town, jitter = Town(tmp_path), np.random.default_rng(0).uniform(-8, 8, (len(nodes), 2))
    lines = ['<osm version="0.6">']
    for (x, y), (east, north) in zip(nodes, jitter, strict=True):
        lon, lat = town.lon_lat(50 * x + east, 50 * y + north)
        lines.append(f'<node id="{1 + 141 * x + y}" lat="{lat}" lon="{lon}"/>')
    for way in range(142):
        ids = 1 + (141 * way + np.arange(141) if way % 2 == 0 else 141 * np.arange(141) + way - 1)
        tags = f'<tag k="highway" v="residential"/><tag k="name" v="Street number {way}"/>'
        lines.append(f'<way id="{way + 1}">{"".join(f"<nd ref={str(each)!r}/>" for each in ids)}{tags}</way>')
    (tmp_path / "city.osm").write_text("\n".join([*lines, "</osm>"]))
    plan = town.plan(streets__file="city.osm", area__bbox=town.box(2350, 2350, 4650, 4650), solver__method="nn")
    assert plan.route["length_m"].sum() > 100_000
    write_crews(plan, tmp_path / "crews", "metric")
    assert (tmp_path / "crews" / "1" / "map.html").stat().st_size < 2_000_000
