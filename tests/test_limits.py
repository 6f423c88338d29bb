"""Input past a stated limit is refused, and the limits in the manual are those in force."""

import gzip
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from pipeline import limits
from pipeline.config import config_from_dict, load_config
from pipeline.errors import InputError
from pipeline.sources.addresses.osm import read_addresses
from pipeline.sources.instances import read_instance
from pipeline.sources.layers.gis import read_layers
from pipeline.sources.osm.graphs import read_graphml
from pipeline.sources.osm.reader import read_osm
from tests.towns import full_grid
from tests.workbooks import rewrite_part, workbook

LINKS = "LISTA_ARISTAS_REQ :\n(1, 2) coste 1 1\n"
OWN_COLUMN = '<Placemark><Data name="{}"/></Placemark>'
SHEET = "xl/worksheets/sheet1.xml"
ENTITIES = '<!DOCTYPE a [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>'


def doubling(form):
    """A short config whose aliases stand for a billion values."""
    lines = [f"a{level}: &a{level} {form.format(', '.join([f'*a{level - 1}'] * 10))}" for level in range(1, 10)]
    return "\n".join(["a0: &a0 {name: x}", *lines])


def read_overrides(path):
    return config_from_dict({"overrides": path})


PAST_A_LIMIT = {
    "aliases.yaml": (load_config, lambda: doubling("[{}]"), "50,000 keys and values"),
    "merges.yaml": (load_config, lambda: doubling("{{<<: [{}]}}"), "50,000 keys and values"),
    "nested.yaml": (load_config, lambda: "name: " + "[" * 100_000, "12 levels"),
    "dotted.yaml": (load_config, lambda: "a." * 400 + "a: 1", "12 levels"),
    "long.yaml": (load_config, lambda: "#" * 1_000_001, "1 MB"),
    "fleet.yaml": (load_config, lambda: "fleet: 1000000000", "250 vehicles"),
    "vertices.txt": (read_instance, lambda: f"VERTICES : {'9' * 5000}\n{LINKS}", "500,000 vertices"),
    "declared.txt": (read_instance, lambda: f"ARISTAS_REQ : 500001\n{LINKS}", "500,000 links"),
    "links.txt": (read_instance, lambda: LINKS + "(\n" * 500_000, "500,000 links"),
    "edges.csv": (read_instance, lambda: "from,to,cost\n" + "a,b,1\n" * 500_001, "500,000 rows"),
    "blank.csv": (read_instance, lambda: "from,to,cost" + "\n" * 2_000_001, "2,000,000 lines"),
    "wide.csv": (read_instance, lambda: "from,to,cost" + "," * 16_384, "16,384 columns"),
    "winter.csv": (read_overrides, lambda: "name,action\n" + "Elm,skip\n" * 20_001, "20,000 rows"),
    "nested.geojson": (read_layers, lambda: "[" * 100_000, "100 levels"),
    "features.geojson": (read_layers, lambda: '{"type": "Feature"},' * 500_001, "500,000 features"),
    "nested.kml": (read_layers, lambda: "<kml>" + "<Folder>" * 1000, "100 levels"),
    "entities.kml": (read_layers, lambda: f"{ENTITIES}<kml>&b;</kml>", "entities"),
    "folders.kml": (read_layers, lambda: f"<kml>{'<Folder><Placemark/></Folder>' * 2001}</kml>", "2,000 folders"),
    "sparse.kml": (read_layers, lambda: f"<kml>{''.join(map(OWN_COLUMN.format, range(7100)))}</kml>", "50,000,000"),
    "entities.graphml": (read_graphml, lambda: f"{ENTITIES}<graphml>&b;</graphml>", "entities"),
    "entities.osm": (read_osm, lambda: f'{ENTITIES}<osm version="0.6"/>', "entities"),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_a_file_past_a_limit_is_refused(tmp_path, name):
    read, text, limit = PAST_A_LIMIT[name]
    (tmp_path / name).write_text(text(), encoding="utf-8")
    with pytest.raises(InputError, match=f"{name}.*{limit}"):
        read(tmp_path / name)


def rows_of(cell, numbers):
    return "".join(f'<row r="{number}"><c r="{cell}{number}"><v>1</v></c></row>' for number in numbers)


WORKBOOKS_PAST_A_LIMIT = {
    "entities": (SHEET, "<worksheet", lambda: f"{ENTITIES}<worksheet", "entities"),
    "nested": (SHEET, "<sheetData>", lambda: "<a>" * 101, "100 levels"),
    "long": (SHEET, "</sheetData>", lambda: rows_of("A", range(3, 20_004)) + "</sheetData>", "20,000 rows"),
    "far": (SHEET, "</sheetData>", lambda: rows_of("A", [999_999_999]) + "</sheetData>", "2,000,000 lines"),
    "wide": (SHEET, "</sheetData>", lambda: rows_of("XFD", range(3, 200)) + "</sheetData>", "2,500,000 cells"),
    "crowded": (SHEET, "</row>", lambda: "<c/>" * 16_384 + "</row>", "16,384 columns"),
    "full": (SHEET, "<sheetData>", lambda: "<c/>" * 10_000_100, "2,500,000 cells"),
    "styles": ("xl/styles.xml", "<cellXfs", lambda: "<xf/>" * 500_001, "500,000 elements"),
    "bomb": (SHEET, "<sheetData>", lambda: " " * 100 * limits.MB, "unpacked, is larger than 100 MB"),
}


@pytest.mark.parametrize("name", WORKBOOKS_PAST_A_LIMIT)
def test_a_workbook_past_a_limit_is_refused(tmp_path, name):
    part, old, new, limit = WORKBOOKS_PAST_A_LIMIT[name]
    workbook([["name", "action"], ["Elm", "skip"]]).save(tmp_path / "winter.xlsx")
    rewrite_part(tmp_path / "winter.xlsx", part, old, lambda _: new())
    with pytest.raises(InputError, match=rf"winter\.xlsx.*{limit}"):
        read_overrides(tmp_path / "winter.xlsx")


def test_too_many_addresses_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("pipeline.sources.addresses.osm.MOST_ADDRESSES", 1)
    tags = '<tag k="addr:housenumber" v="1"/><tag k="addr:street" v="Elm"/>'
    nodes = "".join(f'<node id="{n}" lat="50" lon="{n}">{tags}</node>' for n in (10, 20))
    (tmp_path / "town.osm").write_text(f'<osm version="0.6">{nodes}</osm>')
    assert len(read_addresses(tmp_path / "town.osm", (9, 49, 11, 51)).points) == 1
    with pytest.raises(InputError, match=r"town\.osm has more than 1 addresses"):
        read_addresses(tmp_path / "town.osm")


@pytest.mark.parametrize("clip", [None, (9, 49, 11, 51)])
@pytest.mark.parametrize(("limit", "size", "things"), [("MOST_WAYS", 12, "roads"), ("MOST_POINTS", 24, "points")])
def test_only_the_roads_that_are_kept_count(tmp_path, monkeypatch, clip, limit, size, things):
    path = full_grid(tmp_path).config().streets.file
    monkeypatch.setattr(f"pipeline.sources.osm.reader.{limit}", size)
    assert len(read_osm(path, clip).way_id) == 12
    monkeypatch.setattr(f"pipeline.sources.osm.reader.{limit}", size - 1)
    assert len(read_osm(path, (0, 0, 1, 1)).way_id) == 0
    with pytest.raises(InputError, match=f"town.osm.*{size - 1} {things}"):
        read_osm(path, clip)


def test_too_many_streets_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("pipeline.streets.network.build.MOST_STREETS", 11)
    with pytest.raises(InputError, match="more than 11 streets"):
        full_grid(tmp_path).prepare()


@pytest.mark.parametrize("member", ["roads.shp", "town.gdb/a00000001.gdbtable"])
def test_an_archive_is_judged_by_its_size_once_unpacked(tmp_path, member):
    with zipfile.ZipFile(tmp_path / "roads.zip", "w") as archive:
        archive.writestr(member, "")
        archive.filelist[0].file_size = limits.MOST_UNPACKED_BYTES + 1
    with pytest.raises(InputError, match=r"roads\.zip, unpacked, is larger than 1,000 MB"):
        read_layers(tmp_path / "roads.zip")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on a process's memory")
def test_four_gigabytes_in_a_small_file_are_refused_within_two(tmp_path):
    (tmp_path / "town.osm.gz").write_bytes(gzip.compress(bytes(10 * limits.MB)) * 400)
    (tmp_path / "town.yaml").write_text("streets.file: town.osm.gz", encoding="utf-8")
    capped = "import resource as r; r.setrlimit(r.RLIMIT_AS, (2**31, 2**31)); import pipeline.cli as c; c.main()"
    # Each thread of the linear algebra library reserves address space, which the cap counts.
    env = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    done = subprocess.run(
        [sys.executable, "-c", capped, "run", "town.yaml"], cwd=tmp_path, env=env, capture_output=True
    )
    assert done.returncode == 2, done.stderr
    assert b"which is the limit" in done.stderr


@pytest.mark.parametrize("name", [name for name in vars(limits) if name.startswith("MOST_")])
def test_the_manual_states_the_limit(name):
    most = getattr(limits, name)
    stated = f"{most // limits.MB:,} MB" if name.endswith("_BYTES") else f"{most:,}"
    assert f"| {stated} " in (Path(__file__).parents[1] / "docs/limits.md").read_text(encoding="utf-8")
