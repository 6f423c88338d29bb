import bz2
import gzip
import re

import osmium
import pytest

from pipeline.errors import InputError
from pipeline.sources.osm.reader import read_osm
from tests.towns import GRID, Town


@pytest.fixture
def town(tmp_path):
    town = Town(tmp_path, GRID | {"X": (9000, 0), "Y": (9100, 0), "Z": (9200, 0)})
    town.way("ABC", name="Töölö").way("BE CX XY YZ").node("E", barrier="gate").node("A", amenity="bench")
    return town.restrict("only_straight_on", "CX", "X", "XY").restrict("no_u_turn", "YZ", "Z", "YZ")


def read(tmp_path, data, name="town.osm", clip=None):
    (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return read_osm(tmp_path / name, clip)


def contents(extract):
    return {name: value.tolist() if hasattr(value, "tolist") else value for name, value in vars(extract).items()}


def test_roads_barriers_and_restrictions_are_read(tmp_path, town):
    extract = read(tmp_path, town.xml())
    assert "".join(map(chr, extract.node_id)) == "ABCEXYZ"
    assert (extract.node_lon[1], extract.node_lat[1]) == town.places["B"]
    assert extract.node_tags == {ord("E"): {"barrier": "gate"}}
    assert extract.way_tags[0] == {"highway": "residential", "name": "Töölö"}
    rule = extract.restrictions[0]
    assert (rule.from_ways, rule.via_nodes, rule.via_ways, rule.to_ways) == ((3,), (ord("X"),), (), (4,))


def backwards(xml):
    lines = xml.splitlines()
    return "\n".join([*lines[:2], *lines[-2:1:-1], lines[-1]])


def with_deletions(xml):
    deleted = "<way id='50' action='delete'>\n<nd ref='65'/><nd ref='68'/><tag k='highway' v='primary'/></way>"
    hidden = "<way id='51' visible='false'><nd ref='65'/><nd ref='68'/><tag k='highway' v='primary'/></way>"
    return xml.replace("<way ", f"<node id='1' action='delete' lat='0' lon='0' />{deleted}{hidden}<way ", 1)


SAVED_AS = {
    "gzip": lambda xml: gzip.compress(xml.encode()),
    "bzip2": lambda xml: bz2.compress(xml.encode()),
    "byte-order mark": lambda xml: xml.encode("utf-8-sig"),
    "UTF-16": lambda xml: xml.encode("utf-16"),
    "UTF-16 with no mark, zipped": lambda xml: gzip.compress(xml.encode("utf-16-le")),
    "Windows-1252": lambda xml: xml.encode("cp1252"),
    "declared Windows-1252": lambda xml: xml.replace("UTF-8", "windows-1252").encode("cp1252"),
    "CRLF and a blank first line": lambda xml: f"\n{xml}".replace("\n", "\r\n"),
    "unsorted": backwards,
    "with deletions": with_deletions,
}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, town, save):
    assert contents(read(tmp_path, save(town.xml()), "saved.osm")) == contents(read(tmp_path, town.xml()))


def test_pbf_reads_the_same(tmp_path, town):
    expected = contents(read(tmp_path, town.xml()))
    with osmium.SimpleWriter(tmp_path / "town.osm.pbf") as writer:
        osmium.apply(tmp_path / "town.osm", writer)
    assert contents(read_osm(tmp_path / "town.osm.pbf")) == expected


def test_new_nodes_have_negative_ids(tmp_path, town):
    extract = read(tmp_path, re.sub('(id|ref)="69"', r'\1="-65"', town.xml()))
    assert extract.node_id[:2].tolist() == [-65, 65]
    assert (extract.node_lon[0], extract.node_lat[0]) == town.places["E"]
    assert extract.node_tags == {-65: {"barrier": "gate"}}


@pytest.mark.parametrize("large_file_bytes", [0, 10**9])
def test_a_clip_keeps_whole_ways_and_those_their_restrictions_lead_into(tmp_path, town, monkeypatch, large_file_bytes):
    monkeypatch.setattr("pipeline.sources.osm.formats._LARGE_FILE_BYTES", large_file_bytes)
    extract = read(tmp_path, town.xml(), clip=tuple(town.box(0, 0, 50, 50).values()))
    assert [tags["name"] for tags in extract.way_tags] == ["Töölö", "BE", "CX", "XY"]
    assert [rule.id for rule in extract.restrictions] == [1]


SPOILT = {
    "empty": lambda xml: b"",
    "cut off": lambda xml: xml[:-40],
    "cut-off gzip": lambda xml: gzip.compress(xml.encode())[:-30],
    "cut-off PBF": lambda xml: b"\0\0\0\x0d\n\tOSMHeader\x18\x40abc",
    "HTML": lambda xml: "<html><body>Too many requests</body></html>",
    "binary": lambda xml: bytes(range(256)),
    "bad coordinate": lambda xml: xml.replace('lat="50.0"', 'lat="north"'),
    "Overpass time-out": lambda xml: xml.replace("</osm>", "<remark> runtime error: timed out </remark></osm>"),
}


@pytest.mark.parametrize("spoil", SPOILT.values(), ids=SPOILT)
def test_a_spoilt_file_is_named_in_an_error(tmp_path, town, spoil):
    with pytest.raises(InputError, match=r"town\.osm"):
        read(tmp_path, spoil(town.xml()))
