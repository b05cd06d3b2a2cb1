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


@pytest.mark.parametrize("links", [True, False])
def test_a_new_file_replaces_nothing_with_or_without_hard_links(links, tmp_path, monkeypatch):
    def unsupported(*_, **__):
        raise PermissionError

    if not links:
        monkeypatch.setattr(os, "link", unsupported)
    write_atomically(path := tmp_path / "a", b"first", replace=False)
    with pytest.raises(FileExistsError):
        write_atomically(path, b"second", replace=False)
    assert path.read_text() == "first" and list(tmp_path.iterdir()) == [path]
