import shutil
from pathlib import Path

import pytest


@pytest.fixture
def format_1(tmp_path, monkeypatch):
    """Work in a copy of the files that the first release wrote. They are never to be made again.

    The town is the grid of ``tests.towns``, 2,400 m of passes. The plan is a re-plan, after 600 m and the loss of
    vehicle 2. In the progress file, vehicle 1 has served 400 m more, has reloaded, and finds CF blocked.
    """
    shutil.copytree(Path(__file__).parents[1] / "released" / "811c381" / "grid", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
