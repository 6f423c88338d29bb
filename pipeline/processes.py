"""Spare processes, for work that Python's lock keeps from threads: compiling kernels, and writing files.

Only the commands allow them, since a library cannot know that ``sys.executable`` is Python. They never change a result:
whatever one has not begun, or has failed to do, the command does itself.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from pipeline.memory import collect_garbage_seldom

_MOST_PROCESSES = 3
"""Each holds a copy of the plan that it writes."""
# On Windows, a wait with no time-out cannot be interrupted.
_POLL_S = 0.1
_DONE = b"."

Call = tuple[Callable[..., object], *tuple[Any, ...]]
"""A function that can be pickled, and the arguments that follow its first."""


def core_count() -> int:
    """Return the number of cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Errand(NamedTuple):
    """A call that has been offered to the spare processes. ``is_done`` says whether one of them made it."""

    subject: object
    call: Call
    is_done: Future[bool] | None


class _SpareProcesses:
    """Each of its threads hands errands to a process of its own, which is started for the first."""

    def __init__(self, count: int) -> None:
        self.threads = ThreadPoolExecutor(count, "process")
        self._own, self._lock = threading.local(), threading.Lock()
        self._started: list[subprocess.Popen[bytes]] = []
        self._is_closed = False

    def run(self, subject: bytes, call: Call) -> bool:
        with suppress(OSError, ValueError):
            process = self._process()
            if process and process.stdin and process.stdout:
                pickle.dump((None if subject is self._own.subject else subject, pickle.dumps(call)), process.stdin)
                process.stdin.flush()
                self._own.subject = subject
                return process.stdout.read(1) == _DONE
        return False

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        for process in self._started:
            process.kill()
        self.threads.shutdown(cancel_futures=True)
        for process in self._started:
            with suppress(OSError), process:
                pass

    def _process(self) -> subprocess.Popen[bytes] | None:
        with self._lock:
            if not hasattr(self._own, "process") and not self._is_closed:
                # -P and the parent's path make it import the very modules that this process does.
                line = [sys.executable, "-P", "-c", f"import {__name__}; {__name__}.serve()"]
                settings = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
                pipe = subprocess.PIPE
                process = subprocess.Popen(line, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=settings)
                self._own.process, self._own.subject = process, None
                self._started.append(process)
        return getattr(self._own, "process", None)


_spare: list[_SpareProcesses] = []


@contextmanager
def allowing_spare_processes() -> Iterator[None]:
    """Let errands use the other cores during the block. Processes that are still at work are then ended."""
    if (count := min(core_count() - 1, _MOST_PROCESSES)) and sys.executable:
        _spare.append(_SpareProcesses(count))
    try:
        yield
    finally:
        _end_spare_processes()


def _end_spare_processes() -> None:
    while _spare:
        _spare.pop().close()


def offer(subject: object, calls: Sequence[Call]) -> list[Errand]:
    """Offer calls to the spare processes, in order. Each is passed ``subject`` first, which a process is sent once."""
    if not _spare:
        return [Errand(subject, call, None) for call in calls]
    spare, pickled = _spare[0], pickle.dumps(subject, pickle.HIGHEST_PROTOCOL)
    return [Errand(subject, call, spare.threads.submit(spare.run, pickled, call)) for call in calls]


def finish(errands: Sequence[Errand]) -> None:
    """Make the calls that no process has begun, last first. Then wait for the rest, and repeat any that failed."""
    try:
        begun = []
        for subject, (function, *arguments), is_done in reversed(errands):
            if is_done is None or is_done.cancel():
                function(subject, *arguments)
            else:
                begun.append((subject, function, arguments, is_done))
        for subject, function, arguments, is_done in begun:
            while not is_done.done():
                wait([is_done], _POLL_S)
            if not is_done.result():
                function(subject, *arguments)
    except BaseException:
        # The caller is about to clear up, and nothing may write behind its back.
        _end_spare_processes()
        raise


def serve() -> None:
    """Be a spare process: make each call that arrives, until the command that sends them ends, however it does."""
    requests: queue.SimpleQueue[tuple[bytes | None, bytes]] = queue.SimpleQueue()
    arriving, replies, subject = os.fdopen(os.dup(sys.stdin.fileno()), "rb"), os.dup(sys.stdout.fileno()), None
    # Nothing else may touch the pipes. On Windows, loading a library can hang while standard input is being read.
    for stream in (sys.stdin, sys.stdout):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream.fileno())

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(arriving))
        finally:
            os._exit(0)

    collect_garbage_seldom()
    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            new_subject, call = requests.get()
            subject = subject if new_subject is None else pickle.loads(new_subject)
            function, *arguments = pickle.loads(call)
            function(subject, *arguments)
            os.write(replies, _DONE)
    finally:
        os._exit(1)
