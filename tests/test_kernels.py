"""Kernels are compiled once, again after a change, and even where nothing can be written."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
CALLEE = """
from pipeline.kernels import kernel

@kernel
def price():
    return {}
"""
CALLER = """
from callee import price
from pipeline.kernels import announcing_compilation, kernel
from pipeline.progress import Progress

@kernel
def total(count):
    return count * price()

class Printed(Progress):
    note = staticmethod(print)

with announcing_compilation(Printed()):
    print(total(10))
"""


@pytest.fixture
def run_with_price(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER, encoding="utf-8")

    def run(price, **environment):
        (tmp_path / "callee.py").write_text(CALLEE.format(price), encoding="utf-8")
        usual = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": "1"}
        command, env = [sys.executable, "-c", "import caller"], os.environ | usual | environment
        return subprocess.check_output(command, cwd=tmp_path, env=env, encoding="utf-8").splitlines()

    return run


def test_only_a_first_run_or_a_changed_callee_compiles(run_with_price):
    compiling = "Compiling the solver, which can take a minute. Later runs will not need to."
    assert run_with_price(2) == [compiling, "20"]
    assert run_with_price(2) == ["20"]
    assert run_with_price(3) == [compiling, "30"]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere no variable moves the user's cache folder")
def test_with_nowhere_to_keep_a_kernel_it_runs_and_says_so(tmp_path, run_with_price):
    # No folder can be made where a file is, not even by root.
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    note, answer = run_with_price(2, NUMBA_CACHE_DIR=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert "set NUMBA_CACHE_DIR" in note
    assert answer == "20"


def test_a_kernel_that_cannot_be_saved_still_runs(tmp_path, run_with_price):
    run_with_price(2)
    # No file can be read or replaced where a folder is.
    for index in list((tmp_path / "cache").rglob("*.nbi")):
        index.unlink()
        index.mkdir()
    _, answer, note = run_with_price(2)
    assert answer == "20"
    assert "could not be kept" in note


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_cache_file_that_was_cut_off_is_made_again(tmp_path, run_with_price, suffix):
    first = run_with_price(2)
    for file in (tmp_path / "cache").rglob(f"*.{suffix}"):
        file.write_bytes(file.read_bytes()[:40])
    assert run_with_price(2) == first
    assert run_with_price(2) == ["20"]
