"""Set-up for the examples in docstrings."""

import pytest

from tests.auditing.logs import drive, write_log
from tests.sources.services import Services, grid, place
from tests.towns import full_grid


@pytest.fixture(autouse=True)
def _example_town(request):
    """Give an example the files ``town.yaml`` and ``town.osm``, or a place to download, if it names them.

    The town is a grid of twelve streets, each 100 m long, and ``truck-1.csv`` is a drive along two of them. Downloads
    come from a server on this machine.
    """
    if not isinstance(request.node, pytest.DoctestItem):
        return
    source = "".join(example.source for example in request.node.dtest.examples)
    if '"town.' in source:
        folder, monkeypatch = request.getfixturevalue("tmp_path"), request.getfixturevalue("monkeypatch")
        (folder / "town.osm").write_text(full_grid(folder).xml(), encoding="utf-8")
        (folder / "town.yaml").write_text("streets: {file: town.osm}\nsolver: {method: nn}\n", encoding="utf-8")
        write_log(folder / "truck-1.csv", drive(full_grid(folder), "ABC"))
        monkeypatch.chdir(folder)
    if "plan_from_place" in source:
        request.getfixturevalue("_example_services")


@pytest.fixture
def _example_services(tmp_path, monkeypatch):
    with Services() as server:
        server.places, server.elements = [place("Outremont, Montreal", 7, half_deg=0.003)], grid()
        monkeypatch.setenv("POSTMAN_NOMINATIM_URL", server.url)
        monkeypatch.setenv("POSTMAN_OVERPASS_URL", f"{server.url}/api/interpreter")
        monkeypatch.setenv("POSTMAN_CACHE_DIR", str(tmp_path / "cache"))
        monkeypatch.setenv("NO_PROXY", "*")
        monkeypatch.setenv("no_proxy", "*")
        yield
