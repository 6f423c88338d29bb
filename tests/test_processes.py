"""Spare processes share the calls, and whatever goes wrong with one, each call is still made."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from pipeline import processes
from pipeline.processes import allowing_spare_processes, finish, offer


def sign(folder, name):
    print("Nothing that a call prints is taken for a reply.", flush=True)
    (folder / name).write_text(str(os.getpid()), encoding="utf-8")


def wait_for(folder, name):
    until = time.monotonic() + 60
    while not ((folder / name).exists() and (folder / name).stat().st_size):
        assert time.monotonic() < until
        time.sleep(0.02)


def fail_elsewhere(folder, parent, how):
    if os.getpid() == parent:
        return sign(folder, "result")
    sign(folder, "tried")
    return os._exit(9) if how == "crash" else 1 / 0


def stay_busy(folder):
    sign(folder, "busy")
    time.sleep(600)


def interrupt(folder):
    wait_for(folder, "busy")
    raise KeyboardInterrupt


def signer(folder, name):
    return int((folder / name).read_text(encoding="utf-8"))


@pytest.fixture
def spare(monkeypatch):
    monkeypatch.setattr(processes, "core_count", lambda: 2)
    with allowing_spare_processes():
        yield


def test_a_library_starts_no_process(tmp_path):
    finish(offer(tmp_path, [(sign, "a"), (sign, "b")]))
    assert signer(tmp_path, "a") == signer(tmp_path, "b") == os.getpid()


def test_the_first_calls_are_made_elsewhere_and_the_last_here(tmp_path, spare):
    finish(offer(tmp_path, [(sign, "a"), (sign, "b"), (wait_for, "c"), (sign, "c"), (wait_for, "b")]))
    assert signer(tmp_path, "a") == signer(tmp_path, "b") != os.getpid() == signer(tmp_path, "c")


@pytest.mark.parametrize("how", ["crash", "raise"])
def test_a_call_that_fails_elsewhere_is_made_here(tmp_path, spare, how):
    finish(offer(tmp_path, [(fail_elsewhere, os.getpid(), how), (sign, "next"), (wait_for, "tried")]))
    assert signer(tmp_path, "result") == signer(tmp_path, "next") == os.getpid()


def test_a_python_that_cannot_be_started_is_no_obstacle(tmp_path, spare, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    errands = offer(tmp_path, [(sign, "a")])
    assert errands[0].is_done.result() is False
    finish(errands)
    assert signer(tmp_path, "a") == os.getpid()


def test_ctrl_c_ends_the_processes_before_anything_is_cleared_up(tmp_path, spare):
    with pytest.raises(KeyboardInterrupt):
        finish(offer(tmp_path, [(stay_busy,), (interrupt,)]))
    assert not psutil.pid_exists(signer(tmp_path, "busy"))


def test_a_process_does_not_outlive_a_command_that_is_killed(tmp_path):
    script = f"""
import pathlib, time
from pipeline import processes
from tests.test_processes import stay_busy
processes.core_count = lambda: 2
with processes.allowing_spare_processes():
    processes.offer(pathlib.Path({str(tmp_path)!r}), [(stay_busy,)])
    time.sleep(600)
"""
    with subprocess.Popen([sys.executable, "-c", script], cwd=Path(__file__).parents[1]) as command:
        try:
            wait_for(tmp_path, "busy")
            orphan = psutil.Process(signer(tmp_path, "busy"))
        finally:
            command.kill()
    psutil.wait_procs([orphan], timeout=5)
    assert not orphan.is_running() or orphan.status() == psutil.STATUS_ZOMBIE
