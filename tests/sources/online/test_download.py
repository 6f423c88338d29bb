import errno
import gzip
import json
import os
import re
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import shapely
from pyproj import Geod

from pipeline.config import config_from_dict
from pipeline.errors import InputError, ServiceError
from pipeline.run import read_source
from pipeline.sources.online.download import download_addresses
from pipeline.sources.online.tiles import tiles_over, with_buffer
from tests.sources.services import Listener, grid, hang_up, send, stall, stall_midway, trickle

TOWN = {"west": 9.999, "south": 49.999, "east": 10.005, "north": 50.005}
COUNTY = {"west": 10, "south": 50, "east": 10.4, "north": 50.4}
BUSY_PAGE = (
    b"<html><body><p>The data included in this document is from www.openstreetmap.org.</p>"
    b"<p><strong>Error</strong>: runtime error: The server is probably too busy.</p></body></html>"
)
TIMED_OUT = send({"elements": grid()[:30], "remark": 'runtime error: Query timed out in "query" at line 2.'})
FAILURES = {
    "429": (send(b"slow down", 429), "HTTP 429", [30, 30, 30]),
    "429 that names a wait": (send(b"", 429, Retry_After=45), "HTTP 429", [45, 45, 45]),
    "504": (send(BUSY_PAGE, 504), 'HTTP 504.: "runtime error: The server is probably too busy"', [5, 15, 30]),
    "HTML as 200": (send(BUSY_PAGE), "error page in place of data.*too busy", [5, 15, 30]),
    "short of its length": (send({"elements": grid()}, length=10**6), "cut off", [5, 15, 30]),
    "half of the JSON": (send(json.dumps({"elements": grid()}).encode()[:900]), "cut off", [5, 15, 30]),
    "broken gzip": (send(b"not gzip", Content_Encoding="gzip"), "cut off", [5, 15, 30]),
    "no reply": (hang_up, "cut off", [5, 15, 30]),
    "stall": (stall, "stalled", [2]),
    "stall midway": (stall_midway, "stalled", [2]),
    "trickle": (trickle, "too slowly|stalled", [2]),
    "time-out remark": (TIMED_OUT, "remark.*timed out", [5, 5, 5, 5, 15]),
    "other remark": (send({"elements": grid(), "remark": "runtime error: open64"}), "remark.*open64", [5, 15]),
}


def load(bbox=TOWN, progress=None, refresh=False, **streets):
    config = config_from_dict({"area.bbox": bbox, "streets": streets})
    return read_source(config, progress or Listener(), refresh=refresh).extract


def kept(cache_dir):
    return [path for path in cache_dir.rglob("*") if path.is_file()]


def assert_is_the_grid(extract, size=5):
    assert extract.node_id.tolist() == list(range(1, size * size + 1))
    assert extract.way_id.tolist() == list(range(1, 2 * size * (size - 1) + 1))
    assert extract.node_tags == {size * size: {"barrier": "bollard"}}
    assert [(rule.from_ways, rule.via_nodes, rule.to_ways) for rule in extract.restrictions] == [((1,), (2,), (2,))]


def test_one_post_brings_streets_barriers_and_restrictions(services):
    assert_is_the_grid(load())
    (request,) = services.requests
    assert (request.method, request.path) == ("POST", "/api/interpreter")
    assert request.user_agent.startswith("postman-pipeline")


def test_the_query_reaches_just_past_the_buffer(services):
    load()
    box = services.requests[0].box
    for bearing, (lon, lat) in {0: (10, 50.005), 90: (10.005, 50), 180: (10, 49.999), 270: (9.999, 50)}.items():
        inside, outside = (Geod(ellps="WGS84").fwd(lon, lat, bearing, metres)[:2] for metres in (1000, 1100))
        assert box.contains(shapely.Point(inside))
        assert not box.contains(shapely.Point(outside))


def test_a_second_run_asks_nothing_and_says_how_old_the_data_is(services, monkeypatch):
    load()
    in_three_days = time.time() + 3.5 * 86_400
    monkeypatch.setattr(time, "time", lambda: in_three_days)
    assert_is_the_grid(load(progress=(progress := Listener())))
    assert len(services.requests) == 1
    assert "3 days ago, from the map of 2024-02-03" in progress.notes[0]


def test_refresh_fetches_again_and_a_failed_one_loses_nothing(services):
    load()
    services.elements = grid(4)
    assert_is_the_grid(load(refresh=True), 4)
    services.always = send(b"", 504)
    with pytest.raises(ServiceError):
        load(refresh=True)
    assert_is_the_grid(load(), 4)


@pytest.mark.parametrize(
    "damage", [b"", b"\x1f\x8b\x08rubbish", gzip.compress(b'{"format": 99, "content": 1}', mtime=0)]
)
def test_a_damaged_or_foreign_cache_file_is_fetched_again(services, cache_dir, damage):
    load()
    (file,) = kept(cache_dir)
    file.write_bytes(damage)
    assert_is_the_grid(load())
    assert len(services.requests) == 2


@pytest.mark.parametrize("failure", FAILURES)
def test_a_lasting_failure_ends_with_its_cause_and_is_not_cached(services, waits, cache_dir, failure):
    services.always, cause, expected_waits = FAILURES[failure]
    with pytest.raises(ServiceError, match=f"({cause}).*streets.overpass_url"):
        load(timeout_s=0.2 if expected_waits == [2] else 60)
    assert waits == expected_waits
    assert kept(cache_dir) == []


@pytest.mark.parametrize("failure", ["429", "504", "HTML as 200", "half of the JSON", "no reply", "time-out remark"])
def test_a_passing_failure_is_outlasted(services, failure):
    services.script = [FAILURES[failure][0]]
    assert_is_the_grid(load())


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (send(b"<p>Not Acceptable</p>", 406), "HTTP 406.*Not Acceptable"),
        (send(b"", 429, Retry_After=3600), "in 60 minutes"),
        (send(b"", 307, Location="/elsewhere"), "redirects to /elsewhere"),
        (send({"hello": "world"}), "not street data"),
        (send({"elements": [{"type": "node", "id": 1}]}), "not street data"),
    ],
)
def test_what_a_retry_cannot_mend_is_asked_once(services, reply, cause):
    services.always = reply
    with pytest.raises(ServiceError, match=cause):
        load()
    assert len(services.requests) == 1


def test_no_network_is_named_and_a_key_in_the_url_is_not(waits):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(ServiceError, match=r"cannot be reached.*network") as error:
            load(overpass_url=f"http://127.0.0.1:{unused.getsockname()[1]}/secret/interpreter")
    assert "secret" not in str(error.value)
    assert waits == [2]


def test_tiles_merge_without_loss(services):
    services.elements = grid(9, 0.05)
    assert_is_the_grid(load(COUNTY, progress := Listener()), 9)
    tiles = len(services.requests)
    assert tiles > 4
    assert progress.counts == [(done, tiles, "tiles") for done in range(tiles + 1)]


def test_an_interrupted_download_resumes(services, cache_dir):
    services.elements = grid(9, 0.05)
    services.script = [None, None, TIMED_OUT, None, send(b"", 400)]
    with pytest.raises(ServiceError, match="resumes"):
        load(COUNTY)
    answered_or_halved = {request.box for request in services.requests[:4]}
    services.requests.clear()
    assert_is_the_grid(load(COUNTY), 9)
    assert answered_or_halved.isdisjoint(request.box for request in services.requests)
    assert len(kept(cache_dir)) == 1


@pytest.mark.parametrize("bbox", [COUNTY | {"east": 12}, {"west": -180, "south": -90, "east": 180, "north": 90}])
def test_too_large_an_area_points_to_a_regional_file(services, bbox):
    with pytest.raises(InputError, match=r"area.bbox covers .*3,000 km².*\.osm\.pbf"):
        load(bbox)
    assert services.requests == []


def test_an_area_with_no_streets_is_bad_input_and_is_not_cached(services, cache_dir):
    with pytest.raises(InputError, match=r"area.bbox has no streets.*swapped"):
        load({"west": 49.999, "south": 9.999, "east": 50.005, "north": 10.005})
    assert kept(cache_dir) == []


def test_an_unusable_cache_folder_is_found_before_downloading(services, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"streets\.cache_dir"):
        load(cache_dir=tmp_path / "file")
    assert services.requests == []


@pytest.mark.parametrize("lat", [-54, 0, 69])
def test_tiles_cover_the_buffer_of_islands_and_skip_the_sea(lat):
    islands = shapely.union_all(shapely.buffer(shapely.points([(20, lat), (24, lat + 1)]), 0.1))
    tiles = shapely.union_all([shapely.box(*tile) for tile in tiles_over(with_buffer(islands, 2000))])
    coast = shapely.get_coordinates(islands)
    for bearing in range(0, 360, 15):
        same = np.ones(len(coast))
        lons, lats, _ = Geod(ellps="WGS84").fwd(*coast.T, bearing * same, 2000 * same)
        assert shapely.intersects_xy(tiles, lons, lats).all()
    assert tiles.area < 3 * islands.area


def test_two_runs_on_one_cache_both_get_the_whole_map(services, cache_dir):
    services.elements = grid(step_deg=0.1)
    listener = Listener()
    # While one run rewrites and deletes the tiles and the merged map, the other reads them.
    with ThreadPoolExecutor(2) as runs:
        for extract in runs.map(lambda refresh: load(COUNTY, listener, refresh), [False, True, False, True, False]):
            assert_is_the_grid(extract)
    assert listener.warnings == []
    assert [file.parent.name for file in kept(cache_dir)] == ["streets"]
    asked = len(services.requests)
    assert_is_the_grid(load(COUNTY))
    assert len(services.requests) == asked


def test_a_reply_that_cannot_be_kept_is_still_planned_on(services, monkeypatch):
    def disk_full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    listener = Listener()
    assert_is_the_grid(load(progress=listener))
    assert "No space left" in listener.warnings[0]


def claimed_mib(request):
    settings = re.match(r"\[out:json]\[timeout:\d+]\[maxsize:(\d+)];\n", request.fields["data"])
    return int(settings[1]) / 2**20


def test_a_query_claims_memory_for_its_area_and_more_if_that_runs_out(services):
    load()
    load(COUNTY)
    town, *tiles = map(claimed_mib, services.requests)
    assert 16 < town < min(tiles) <= max(tiles) < 256
    services.requests.clear()
    services.script = [send({"elements": [], "remark": "runtime error: Query run out of memory using about 72 MB"})]
    load(refresh=True)
    assert list(map(claimed_mib, services.requests)) == [town, 512, 512]


def test_addresses_are_cached_apart_from_streets_even_if_there_are_none(services):
    config, outline = config_from_dict({"area.bbox": TOWN}), shapely.box(*TOWN.values())
    load()
    services.always = send({"elements": []})
    for _ in range(2):
        assert download_addresses(outline, config.area, config.streets, Listener(), refresh=False)["nodes"] == []
    assert ["addr:housenumber" in request.fields["data"] for request in services.requests] == [False, True]
