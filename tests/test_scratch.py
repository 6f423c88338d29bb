from pathlib import Path

import pytest

from pipeline.errors import InputError
from pipeline.export.folder import check_writable
from pipeline.scratch import scratch_folder, try_writing


def test_nothing_is_left_behind(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    try_writing(tmp_path, 100)
    with scratch_folder() as folder:
        (folder / "file").touch()
        assert folder.parent == tmp_path
    assert not list(tmp_path.iterdir())


def test_a_folder_that_refuses_writes_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def refuse(path, *_):
        tries.append(path.parent)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "open", refuse)
    with pytest.raises(InputError, match="Access is denied"):
        check_writable(tmp_path, ["map.html"])
    assert tries == [tmp_path]
