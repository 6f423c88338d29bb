"""Every finished run, kept on disk so that a benchmark can resume."""

import hashlib
import json
import os
import platform
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, is_dataclass
from functools import cache
from pathlib import Path

import numpy as np

from pipeline import solvers
from pipeline.solvers.interface import AnyProblem

_FORMAT = 1


@dataclass(frozen=True)
class RecordedRun:
    """One verified solve, in the problem's integer units."""

    cost: int
    lower_bound: int | None
    seconds: float
    note: str
    n_breaches: int = 0
    """How many shifts, deadlines and windows it breaks."""


def run_key(problem: AnyProblem, method: str, time_limit_s: float | None, seed: int) -> str:
    """Hash all that a run depends on, so that one made with other data, settings or code is never reused."""
    limit = None if time_limit_s is None else float(time_limit_s)
    digest = hashlib.sha256()
    for part in _contents((method, limit, seed, _code_of(method), platform.machine(), os.cpu_count(), problem)):
        digest.update(part)
    return digest.hexdigest()[:32]


def _contents(value: object) -> Iterator[bytes]:
    """Yield the bytes to hash for nested dataclasses, tuples and arrays."""
    if is_dataclass(value):
        value = tuple(getattr(value, field.name) for field in fields(value))
    if isinstance(value, tuple):
        yield f"({len(value)}".encode()
        for item in value:
            yield from _contents(item)
    elif isinstance(value, np.ndarray):
        yield f"[{value.shape}".encode() + value.tobytes()
    else:
        yield f"{value},".encode()


@cache
def _code_of(method: str) -> str:
    """Return a hash of the solvers' source code."""
    files = sorted(Path(solvers.__file__).parent.rglob("*.py"))
    if method == "pyvrp":
        files.append(Path(__file__).with_name("peer.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


class Journal:
    """``runs.jsonl``, with a line for each run. It is only appended to, so a crash can damage only its last line."""

    def __init__(self, folder: Path, *, fresh: bool = False) -> None:
        self._path = folder / "runs.jsonl"
        self._runs: defaultdict[str, dict[int, RecordedRun]] = defaultdict(dict)
        self.n_reused = 0
        folder.mkdir(parents=True, exist_ok=True)
        # Opened now for writing, so that a read-only folder fails before anything is measured.
        with self._path.open("a+b") as file:
            file.seek(0)
            content = file.read()
            if content and not content.endswith(b"\n"):
                file.write(b"\n")
        for line in [] if fresh else content.splitlines():
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                if entry["format"] == _FORMAT:
                    self._runs[entry["key"]][entry["repeat"]] = RecordedRun(**entry["run"])

    def find(self, key: str, repeat: int) -> RecordedRun | None:
        """Return a run from an earlier command."""
        run = self._runs[key].get(repeat)
        self.n_reused += run is not None
        return run

    def add(self, key: str, repeat: int, run: RecordedRun) -> None:
        with self._path.open("a", encoding="utf-8") as file:
            file.write(json.dumps({"format": _FORMAT, "key": key, "repeat": repeat, "run": asdict(run)}) + "\n")
