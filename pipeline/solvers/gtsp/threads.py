"""Share work between all cores. The kernels release the interpreter's lock, so threads are enough."""

import threading
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

from pipeline.arrays import Ints
from pipeline.processes import core_count
from pipeline.solvers.paths import Scratch

_REPORT_EVERY_S = 0.1


def in_threads(
    work: Callable[[Ints, Scratch], None],
    items: Ints,
    batch_size: int,
    make_scratch: Callable[[], Scratch],
    should_stop: Callable[[], bool],
    report: Callable[[], None] = lambda: None,
) -> None:
    """Call ``work`` on batches of ``items``, taken in order, until they run out or ``should_stop``.

    ``report`` is called now and then from the calling thread. A running batch always finishes.
    """
    offsets = range(0, len(items), batch_size)
    waiting = iter(offsets)
    lock, abandoned = threading.Lock(), threading.Event()

    def run_batches() -> None:
        scratch = make_scratch()
        while not abandoned.is_set() and not should_stop():
            with lock:
                offset = next(waiting, None)
            if offset is None:
                return
            work(items[offset : offset + batch_size], scratch)

    n_threads = max(1, min(core_count(), len(offsets)))
    with ThreadPoolExecutor(n_threads) as pool:
        try:
            running = {pool.submit(run_batches) for _ in range(n_threads)}
            while running:
                finished, running = wait(running, _REPORT_EVERY_S, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                report()
        finally:
            abandoned.set()
