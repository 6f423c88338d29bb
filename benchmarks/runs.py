"""Run the command line as a user would, and watch its time and memory."""

import io
import json
import os
import subprocess
import sys
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

_POLL_S = 0.2


def check_out(commit: str, folder: Path) -> Path:
    """Copy the program as it was at a commit into a folder, to be run beside this one. Return that copy."""
    copy = folder / commit
    if not copy.exists():
        line = ["git", "archive", "--format=zip", commit]
        archive = subprocess.run(line, cwd=Path(__file__).parents[1], stdout=subprocess.PIPE, check=True).stdout
        zipfile.ZipFile(io.BytesIO(archive)).extractall(copy)
    return copy


def read_box(given: str) -> tuple[Path, dict[str, Any]]:
    """Read ``FILE`` or ``FILE:west,south,east,north``. Return the file, and the settings that give its area."""
    if "," not in given:
        return Path(given), {}
    file, _, box = given.rpartition(":")
    sides = zip(("west", "south", "east", "north"), map(float, box.split(",")), strict=True)
    return Path(file), {"area": {"bbox": dict(sides)}}


def command(*words: object, program: Path | None = None, kernels: Path | None = None) -> tuple[float, int]:
    """Run one of the program's commands. Return its seconds, and the most bytes that its processes held together.

    ``program`` is a copy made by ``check_out``, to run in place of this one. ``kernels`` is the folder for its
    compiled kernels, so an empty one makes this a first run.
    """
    line = [sys.executable, "-m", "pipeline", *map(str, words), "--quiet"]
    environment = os.environ | ({"NUMBA_CACHE_DIR": str(kernels.resolve())} if kernels else {})
    began, ended = time.perf_counter(), threading.Event()
    with (
        ThreadPoolExecutor(1) as pool,
        subprocess.Popen(line, cwd=program, env=environment, stdout=subprocess.DEVNULL) as process,
    ):
        peak = pool.submit(_peak_memory, process.pid, ended)
        try:
            process.wait()
        finally:
            seconds = time.perf_counter() - began
            ended.set()
    if process.returncode:
        sys.exit(f"This failed with status {process.returncode}: {' '.join(line)}")
    return seconds, peak.result()


def _peak_memory(pid: int, ended: threading.Event) -> int:
    peak = 0
    while not ended.wait(_POLL_S):
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(pid)
            peak = max(peak, sum(part.memory_info().rss for part in [process, *process.children(recursive=True)]))
    return peak


def plan(
    streets: Path, settings: dict[str, Any], folder: Path, *options: object, program: Path | None = None
) -> tuple[dict[str, Any], float, int]:
    """Plan an OpenStreetMap file into a folder that also keeps the config. Return the summary, seconds and bytes."""
    folder.mkdir(parents=True, exist_ok=True)
    config = folder / "area.yaml"
    area = {"name": streets.name.split(".")[0], "streets": {"file": str(streets.resolve())}}
    config.write_text(json.dumps(area | settings), encoding="utf-8")
    seconds, memory = command("run", config.resolve(), "--out", folder.resolve(), *options, program=program)
    return json.loads((folder / "summary.json").read_bytes()), seconds, memory
