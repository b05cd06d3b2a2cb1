"""Every private name of Ray's that is used, each for something that has no public switch.

Only the two in `off_the_network` must exist. `scripts/ray_releases.py` tries a release.
"""

import contextlib
import pkgutil
from collections.abc import Iterator
from unittest import mock

import ray

from solvers.errors import InputError

_CONSTANTS, _NODE = "ray._private.ray_constants", "ray._private.node.Node"
_SKIPPED = mock.DEFAULT  # a function that does nothing


@contextlib.contextmanager
def off_the_network() -> Iterator[None]:
    """For starting a private Ray."""
    needed = {
        # Loopback only. This process read the variable for that when it imported Ray.
        f"{_CONSTANTS}.ENABLE_RAY_CLUSTER": False,
        # The dashboard process asks cloud metadata addresses who it is, even when turned off.
        f"{_NODE}.start_api_server": _SKIPPED,
    }
    # The autoscaler and the forwarder of logs would have nothing to do, and they delay the start.
    idle = dict.fromkeys([f"{_NODE}.start_monitor", f"{_NODE}.start_log_monitor"], _SKIPPED)
    if not all(map(_exists, needed)):
        raise InputError(
            f"Ray {ray.__version__} cannot be kept off the network; install a release that "
            "qap-islands lists, or use the threads engine"
        )
    with _replaced(needed | idle):
        yield


def unobtrusive() -> contextlib.AbstractContextManager[None]:
    """For any connection, which also works without these."""
    return _replaced(
        {
            # Under `uv run`, Ray would upload and reinstall the working directory.
            f"{_CONSTANTS}.RAY_ENABLE_UV_RUN_RUNTIME_ENV": False,
            # That thread prints losses on standard output. We report them ourselves.
            "ray._private.worker.listen_error_messages": _SKIPPED,
        }
    )


@contextlib.contextmanager
def _replaced(values: dict[str, object]) -> Iterator[None]:
    with contextlib.ExitStack() as patches:
        for name in filter(_exists, values):
            patches.enter_context(mock.patch(name, values[name]))
        yield


def _exists(name: str) -> bool:
    try:
        pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return False
    return True
