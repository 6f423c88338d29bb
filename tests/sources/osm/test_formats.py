"""On Windows, libosmium is given no path that it would misread."""

import gzip
from pathlib import Path
from types import SimpleNamespace

import osmium
import pytest

from pipeline.errors import InputError
from pipeline.sources.osm import formats
from pipeline.sources.osm.reader import read_osm

PBF = (Path(__file__).parents[3] / "data/helsinki.osm.pbf").read_bytes()
XML = b"""<osm version="0.6"><node id="1" lat="50" lon="10"/><node id="2" lat="50" lon="10.001"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    def narrow_file(name, kind):
        assert str(name).isascii()
        return osmium.io.File(name, kind)

    monkeypatch.setattr(formats, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(formats, "ctypes", None)
    monkeypatch.setattr(formats, "File", narrow_file)
    (tmp_path / "Łódź").mkdir()
    return tmp_path / "Łódź"


@pytest.mark.parametrize("content", [PBF, XML, gzip.compress(XML)], ids=["pbf", "xml", "gz"])
def test_a_file_outside_the_code_page_reads_the_same(folder, content):
    for path in (folder / "town", folder.parent / "town"):
        path.write_bytes(content)
    assert read_osm(folder / "town").way_nodes.tolist() == read_osm(folder.parent / "town").way_nodes.tolist()


def test_a_large_file_needs_a_plain_path_if_only_from_the_working_folder(folder, monkeypatch):
    monkeypatch.setattr(formats, "MOST_MAP_TEXT_BYTES", 1000)
    (folder / "town.pbf").write_bytes(PBF)
    with pytest.raises(InputError, match="only the letters A to Z"):
        read_osm(folder / "town.pbf")
    monkeypatch.chdir(folder)
    assert len(read_osm(folder / "town.pbf").way_id)


@pytest.mark.parametrize("name", ["Łódź", "a,b", "plain"])
def test_the_index_on_disk_works_in_any_temporary_folder(folder, monkeypatch, name):
    (folder.parent / name).mkdir(exist_ok=True)
    monkeypatch.setattr("tempfile.tempdir", str(folder.parent / name))
    monkeypatch.setattr(formats, "_LARGE_FILE_BYTES", 0)
    with formats.node_index(Path(__file__)) as index:
        index.set(7, osmium.osm.Location(10, 50))
        assert index.get(7).lat == 50
