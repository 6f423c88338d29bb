"""Addresses, matched offline. Places are in metres east and north of the west end of Main Street."""

import numpy as np
import pytest
import shapely

from pipeline.config import config_from_dict
from pipeline.errors import InputError
from pipeline.geometry import metres_per_degree
from pipeline.run import plan_routes, read_source
from pipeline.sources.addresses.index import AddressIndex
from pipeline.sources.addresses.known import KnownAddresses
from pipeline.sources.addresses.osm import read_addresses
from pipeline.sources.extract import build_extract
from pipeline.sources.osm.reader import read_osm
from tests.sources.services import Services, grid, send

ORIGIN, SCALE = np.array([10.0, 50.0]), metres_per_degree(50.0)


def house(number, street="Main Street", **more):
    return {"addr:housenumber": number, "addr:street": street} | {f"addr:{key}": value for key, value in more.items()}


NODES = {
    **{1: (0, 0), 2: (400, 0), 3: (400, 300), 4: (0, 300), 5: (5000, 0), 6: (5400, 0)},
    **{20: (380, 30), 21: (396, 30), 22: (396, 50), 23: (380, 50), 31: (200, -20), 32: (300, -20)},
    **{40: (100, 280), 41: (120, 280), 42: (120, 290)},
    **{10: (100, 20), 11: (5100, 20), 12: (150, 20), 13: (170, 20), 14: (20, 100), 15: (30, -20), -1: (60, 320)},
}
NODE_TAGS = {
    10: house("12", city="Smalltown", postcode="05753"),
    11: house("12", city="Otherton", postcode="05443"),
    12: house("14A", city="Smalltown", postcode="05753"),
    13: house("16-20"),
    14: {"addr:housenumber": "7"},
    15: {"addr:housename": "Rose Cottage", "addr:street": "Main Street"},
    31: house("101"),
    32: house("121"),
    -1: house("3", "Route 7"),
}
WAYS = {
    1: ((1, 2), {"highway": "residential", "name": "Main Street"}),
    2: ((2, 3), {"highway": "residential", "name": "North 5th Avenue"}),
    3: ((3, 4), {"highway": "residential", "name": "Route 7"}),
    4: ((4, 1), {"highway": "residential", "name": "Hauptstraße"}),
    5: ((5, 6), {"highway": "residential", "name": "Main Street"}),
    6: ((20, 21, 22, 23, 20), house("40") | {"building": "yes"}),
    7: ((31, 32), {"addr:interpolation": "odd"}),
    8: ((40, 41, 42, 40), {}),
}
RELATIONS = {
    1: ([("house", "node", 14), ("street", "way", 4)], {"type": "associatedStreet", "name": "Hauptstraße"}),
    2: ([("outer", "way", 8)], {"type": "multipolygon"} | house("9", "Route 7")),
}


def degrees(place):
    return tuple((ORIGIN + np.array(place) / SCALE).tolist())


def metres(lon_lat):
    return tuple(((np.array(lon_lat) - ORIGIN) * SCALE).tolist())


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    lines = [
        f'<node id="{node}" lon="{lon:.7f}" lat="{lat:.7f}">{tagged(NODE_TAGS.get(node, {}))}</node>'
        for node, (lon, lat) in zip(NODES, map(degrees, NODES.values()), strict=True)
    ]
    for way, (nodes, tags) in WAYS.items():
        lines += [f'<way id="{way}">', *(f'<nd ref="{node}"/>' for node in nodes), tagged(tags), "</way>"]
    for relation, (members, tags) in RELATIONS.items():
        listed = (f'<member role="{role}" type="{kind}" ref="{ref}"/>' for role, kind, ref in members)
        lines += [f'<relation id="{relation}">', *listed, tagged(tags), "</relation>"]
    path = tmp_path_factory.mktemp("addresses") / "town.osm"
    path.write_text(f'<osm version="0.6">{"".join(lines)}</osm>', encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def index(town):
    return AddressIndex(read_osm(town), read_addresses(town))


@pytest.mark.parametrize(
    ("address", "kerb"),
    [
        ("12 MAIN ST, Smalltown", (100, 2)),
        ("12 Main St., Otherton, VT", (5100, 2)),
        ("12 Main Street Otherton", (5100, 2)),
        ("12 Main St Somewhere Else VT 05753-1234", (100, 2)),
        ("Library, Flat 2, 12 Main Street, 05753", (100, 2)),
        ("14 a Main St Apt 4", (150, 2)),
        ("#14 Main", (150, 2)),
        ("18 Main Street", (170, 2)),
        ("Rose Cottage, Main Street", (30, -2)),
        ("40 Main Street", (388, 2)),
        ("111 Main Street", (250, -2)),
        ("Hauptstr. 7", (2, 100)),
        ("Hauptstrasse, 7, 12345 Dorf", (2, 100)),
        ("3 Route 7", (60, 302)),
        ("9 RTE 7, Smalltown", (110, 298)),
        ("Main St & N 5th Av", (400, 0)),
    ],
)
def test_an_address_is_put_beside_its_own_street(index, address, kerb):
    assert metres(index.locate(address).kerb) == pytest.approx(kerb, abs=0.05)


def test_of_two_namesakes_the_one_in_the_area_is_meant(town):
    index = AddressIndex(read_osm(town), read_addresses(town), shapely.box(*degrees((4900, -99)), *degrees((5500, 99))))
    assert metres(index.locate("12 Main St").door) == pytest.approx((5100, 20), abs=0.05)


def test_a_zip_code_that_lost_its_zero_still_tells_towns_apart(index):
    assert metres(index.locate("12 Main St", postcode="5443").door) == pytest.approx((5100, 20), abs=0.05)


@pytest.mark.parametrize(
    ("address", "reason"),
    [
        ("12 Main Street", "in more than one place"),
        ("14A Main Street, Otherton 05443", "only in another town"),
        ("110 Main Street", "no '110' on Main Street. The nearest that it has: 101 and 121"),
        ("12 Mian Street, Smalltown", "no street is named 'Mian Street'. Did you mean 'Main Street'"),
        ("14 Main Street North", "no street is named"),
        ("14 Elm, Main", "no street is named 'Elm'"),
        ("14 N Main Street", "no street is named"),
        ("5 N 5th Ave", "has North 5th Avenue, but no house numbers"),
        ("Main Street", "no house number"),
        ("Route 7", "no house number"),
        ("Main St and Route 7", "do not meet"),
    ],
)
def test_an_address_that_is_in_doubt_is_not_guessed(index, address, reason):
    with pytest.raises(ValueError, match=reason):
        index.locate(address)


@pytest.mark.parametrize(("number", "kerb"), [(1, (5, 2)), (51, (200, 2)), (100, (5, -2)), (2, (395, -2))])
def test_a_layers_ranges_give_the_place_and_the_side(number, kerb):
    ends = {"addr:from:left": "1", "addr:to:left": "101", "addr:from:right": "100", "addr:to:right": "2"}
    nodes = {1: degrees((0, 0)), 2: degrees((100, 0)), 3: degrees((400, 0))}
    extract = build_extract(nodes, {}, {1: ((1, 2, 3), {"name": "MAIN ST"} | ends)}, [], "")
    match = AddressIndex(extract, KnownAddresses()).locate(f"{number} Main Street")
    assert match.is_estimated
    assert metres(match.kerb) == pytest.approx(kerb, abs=0.05)


def plan(town, folder, rows):
    (folder / "stops.csv").write_text(f"name,address,lat,lon,side\n{rows}", encoding="utf-8")
    west, south, east, north = *degrees((-50, -50)), *degrees((450, 350))
    area = {"bbox": {"west": west, "south": south, "east": east, "north": north}}
    service = {"stops": folder / "stops.csv", "classes": []}
    return plan_routes(config_from_dict({"streets.file": town, "area": area, "service": service}))


def test_found_stops_are_planned_and_the_rest_are_listed(town, tmp_path):
    lon, lat = degrees((200, 300))
    planned = plan(town, tmp_path, f"A,40 Main St,,,kerb\nB,99 Main St,,,\nC,Nowhere,{lat},{lon},\nD,12 Main St,,,\n")
    assert set(planned.events["name"]) == {"A", "C", "D"}
    after = planned.events.set_index("name")["after_seq"]["A"]
    *_, before, stop = map(metres, planned.route.set_index("seq").geometry[after].coords)
    assert stop == pytest.approx((388, 0), abs=0.05)
    assert before[0] > stop[0]
    assert any(text.startswith("stops.csv, line 3: '99 Main St' (B) was not") for text in planned.summary["warnings"])


def test_a_row_with_no_place_at_all_is_an_error(town, tmp_path):
    with pytest.raises(InputError, match="line 2: lat is empty"):
        plan(town, tmp_path, "A,,,,\n")


@pytest.mark.parametrize(("row", "n_requests"), [("12 Street 1,,", 2), ("12 Street 1,50.0001,10.0005", 1)])
def test_a_download_asks_for_addresses_only_when_needed_and_sends_none(tmp_path, row, n_requests):
    (tmp_path / "stops.csv").write_text(f"address,lat,lon\n{row}")
    corners = {101: (10.0004, 50.0001), 102: (10.0006, 50.0002)}
    building = [{"type": "node", "id": node, "lon": lon, "lat": lat} for node, (lon, lat) in corners.items()]
    building += [{"type": "way", "id": 99, "nodes": [*corners], "tags": house("12", "Street 1")}]
    with Services() as services:
        services.script = [send({"elements": grid()}), send({"elements": building})]
        servers = {"overpass_url": services.url, "nominatim_url": services.url, "cache_dir": tmp_path}
        area = {"bbox": {"west": 9.999, "south": 49.999, "east": 10.005, "north": 50.005}}
        config = config_from_dict({"area": area, "streets": servers, "service.stops": tmp_path / "stops.csv"})
        (stop,) = read_source(config).stops
    assert stop.lon == pytest.approx(10.0005)
    assert 50 < stop.lat <= 50.0001
    assert len(services.requests) == n_requests
    assert not any("Street 1" in str(request.fields) for request in services.requests)
