import threading
from concurrent.futures import ThreadPoolExecutor

from pipeline.sources.online.cache import DownloadCache
from tests.sources.services import Listener


def test_threads_that_write_one_entry_always_read_a_whole_reply(tmp_path):
    cache = DownloadCache(tmp_path / "places", listener := Listener())
    replies = [list(range(first, first + 5_000)) for first in range(6)]
    together = threading.Barrier(len(replies), timeout=60)

    def write_and_read(reply):
        together.wait()
        for _ in range(10):
            cache.put("Gridby", reply)
            assert cache.get("Gridby").content in replies

    with ThreadPoolExecutor(len(replies)) as threads:
        list(threads.map(write_and_read, replies))
    assert not [warning for warning in listener.warnings if "damaged" in warning]
    assert list(cache.folder.iterdir()) == [cache.path("Gridby")]
