import os
import signal
import subprocess
import time

import pytest

from tests.support import ISLANDS


def test_it_refuses_at_once_where_nothing_could_be_kept(tmp_path):
    (blocked := tmp_path / "file").touch()
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(blocked)}
    done = subprocess.run([ISLANDS, "compile"], env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert str(blocked) in done.stderr


@pytest.mark.slow
def test_ctrl_c_ends_it_and_its_workers_without_finishing_a_part(tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    with subprocess.Popen(
        [ISLANDS, "compile"],
        env=environment,
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        while not list(tmp_path.rglob("*.nbc")) and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert (process.communicate()[0], process.returncode) == (b"", 130)
    assert not list(tmp_path.rglob("solvers.exact.*"))  # the end of the first part
