"""Both ways of locking: the folder itself, and the file that stands for it on Windows."""

import errno
import subprocess
import sys

import pytest

import islands
from islands.results import locking
from islands.results.locking import locked


@pytest.fixture(params=[None, ".islands.lock"])
def lock_file(request, monkeypatch):
    monkeypatch.setattr(locking, "_LOCK_FILE", request.param)
    return request.param


def refused(folder):
    with pytest.raises(islands.InputError, match="is using it"), locked(folder):
        pass


def test_a_refused_writer_leaves_the_lock_and_the_holder_leaves_nothing(lock_file, tmp_path):
    with locked(tmp_path / "new" / "run"):
        refused(tmp_path / "new" / "run")
        refused(tmp_path / "new" / "run")
    assert not list(tmp_path.iterdir())


def test_the_lock_dies_with_its_process(lock_file, tmp_path):
    code = (
        "import pathlib, sys; from islands.results import locking\n"
        f"locking._LOCK_FILE = {lock_file!r}\n"
        "with locking.locked(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, tmp_path], **pipes) as holder:
        holder.stdout.readline()
        refused(tmp_path)
        holder.kill()
    with locked(tmp_path):
        refused(tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_users_file_of_the_same_name_is_kept(lock_file, tmp_path):
    (tmp_path / ".islands.lock").write_text("mine")
    with locked(tmp_path):
        refused(tmp_path)
    assert (tmp_path / ".islands.lock").read_text() == "mine"


def test_a_file_system_without_locks_can_still_be_written(monkeypatch, tmp_path):
    def unsupported(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(locking.filelock, "lock_descriptor", unsupported)
    with locked(tmp_path / "run"):
        assert (tmp_path / "run").is_dir()
