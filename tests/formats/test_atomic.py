import os

import pytest

from islands.formats.atomic import write_atomically


def test_a_file_is_replaced_and_has_ordinary_rights(saved):
    path = saved("old")
    mode = path.stat().st_mode
    write_atomically(path, b"new")
    assert (path.read_bytes(), path.stat().st_mode) == (b"new", mode)
    assert list(path.parent.iterdir()) == [path]


def test_a_failed_write_leaves_the_old_file_alone(saved, monkeypatch):
    def fail(descriptor):
        raise OSError("disk full")

    path = saved("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="disk full"):
        write_atomically(path, b"new")
    assert path.read_text() == "old" and list(path.parent.iterdir()) == [path]
