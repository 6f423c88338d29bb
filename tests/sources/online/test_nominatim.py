import copy
import gzip
import hashlib
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from urllib.parse import parse_qs, urlsplit

import osmnx
import pytest

from pipeline.config import config_from_dict
from pipeline.sources.online.http import user_agent
from pipeline.sources.online.nominatim import Geocoder
from tests.sources.services import Listener, place, send

ADDRESS = {"viewbox": "9.98,49.99,10.02,50.01", "q": "1 Grüne Straße & Co #2"}
QUERIES = pytest.mark.parametrize(("query", "by_id"), [("Gridby, Bavaria", False), (ADDRESS, False), ("R7", True)])


def find(query, by_id=False):
    geocoder = Geocoder(config_from_dict({}).streets, Listener())
    return [geocoder.look_up(query)] if by_id else geocoder.search_place(query)


def watch(services, observe):
    """Return a list that gains ``observe(handler)`` while each request is being answered."""
    seen = []

    def reply(handler):
        seen.append(observe(handler))
        send(services.places)(handler)

    services.always = reply
    return seen


@pytest.fixture
def osmnx_on_loopback(services, monkeypatch):
    names = {"http_user_agent": user_agent(), "http_referer": user_agent()}
    for key, value in {"nominatim_url": services.url, "use_cache": False, **names}.items():
        monkeypatch.setattr(osmnx.settings, key, value)


@QUERIES
def test_the_request_is_the_one_that_osmnx_sends(services, osmnx_on_loopback, query, by_id):
    seen = watch(services, lambda handler: (handler.requestline, {k.lower(): v for k, v in handler.headers.items()}))
    find(query, by_id)
    osmnx.geocode_to_gdf(query, by_osmid=by_id)
    ours, theirs = seen
    assert ours == theirs


def test_a_match_has_the_number_that_osmnx_gives_it(services, osmnx_on_loopback):
    services.places = [
        place(f"Gridby {n}", n, half_deg=0.01, importance=importance)
        for n, importance in enumerate([0.2, 0.5, 0.9, 0.5])
    ]
    theirs = [osmnx.geocode_to_gdf("Gridby", which_result=n)["display_name"][0] for n in range(1, 5)]
    assert [match.name for match in find("Gridby")] == theirs == ["Gridby 2", "Gridby 1", "Gridby 3", "Gridby 0"]


@QUERIES
def test_the_cache_keeps_format_1(services, cache_dir, query, by_id):
    digest = hashlib.sha256(json.dumps([1, [services.url, query, by_id]], sort_keys=True).encode()).hexdigest()
    file = cache_dir / "places" / f"{digest[:32]}.json.gz"
    find(query, by_id)
    assert json.loads(gzip.decompress(file.read_bytes()))["content"] == json.loads(json.dumps(services.places))

    stored = {"format": 1, "saved_at": 0, "content": [place("From the cache", 7, half_deg=0.01)]}
    file.write_bytes(gzip.compress(json.dumps(stored).encode()))
    assert [match.name for match in find(query, by_id)] == ["From the cache"]
    assert len(services.requests) == 1


def test_every_request_waits_a_second_and_a_cached_reply_does_not(services, waits):
    services.script = [send(b"", 503)]
    find("Gridby")
    find("Gridby")
    assert waits == [1, 5, 1]


def test_threads_get_their_own_matches_and_send_one_request_a_second(services, monkeypatch):
    second_s, arrivals = 0.05, []
    monkeypatch.setattr(time, "sleep", lambda seconds: threading.Event().wait(seconds * second_s))

    def echo(handler):
        arrivals.append(time.perf_counter())
        send([place(parse_qs(urlsplit(handler.path).query)["q"][0], 1)])(handler)

    services.always = echo
    names = [f"Town {number}" for number in range(8)]
    with ThreadPoolExecutor(len(names)) as threads:
        assert [matches[0].name for matches in threads.map(find, names)] == names
    assert len(arrivals) == len(names)
    # Half, to allow for a coarse timer. Threads that paused side by side would arrive together.
    assert min(later - earlier for earlier, later in pairwise(arrivals)) > second_s / 2


def test_osmnx_settings_are_untouched_even_during_a_request(services):
    before = copy.deepcopy(osmnx_settings())
    during = watch(services, lambda _: copy.deepcopy(osmnx_settings()))
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(find, "ABCD"))
    assert [*during, osmnx_settings()] == [before] * 5


def osmnx_settings():
    return {name: getattr(osmnx.settings, name) for name in osmnx.settings.__annotations__}
