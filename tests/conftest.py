import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

gc.set_threshold(200_000)  # as the command does: it makes compiling faster

# Seeded, and without deadlines: a first example may have to compile.
settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def own_state(tmp_path_factory):
    """Keeps the key that seals users' solvers out of the real home."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(scope="session")
def public():
    """The folder of public benchmark files: qaplib/, mqap/ and extra/."""
    folder = os.environ.get("ISLANDS_INSTANCES")
    if not folder:
        pytest.skip("set ISLANDS_INSTANCES to the folder of public benchmark files")
    return Path(folder).resolve()
