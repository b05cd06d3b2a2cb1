import os
import subprocess

from tests.support import ISLANDS


def test_it_refuses_at_once_where_nothing_could_be_kept(tmp_path):
    (blocked := tmp_path / "file").touch()
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(blocked)}
    done = subprocess.run([ISLANDS, "compile"], env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert str(blocked) in done.stderr
