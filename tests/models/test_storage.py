import os

import pytest

from fockcheck.models.errors import InputError
from fockcheck.models.storage import json_text, write_atomically


def test_writing_makes_the_folder_and_replaces_the_file(tmp_path):
    path = tmp_path / "new" / "file"
    write_atomically(path, b"old")
    write_atomically(path, "μ")
    assert path.read_text(encoding="utf-8") == "μ"
    assert list(path.parent.iterdir()) == [path]


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "file"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, "new")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_json_is_strict():
    with pytest.raises(ValueError, match="not JSON compliant"):
        json_text([float("nan")])


def test_a_link_and_the_permissions_survive(tmp_path):
    (real := tmp_path / "real").write_text("old")
    real.chmod(0o660)
    (link := tmp_path / "link").symlink_to(real)
    write_atomically(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o660)
