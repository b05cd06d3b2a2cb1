"""Starting a private Ray, and joining a cluster."""

import contextlib
import logging
import os
import secrets
import socket
import tempfile
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import psutil
import ray

from islands.engines.cpus import available_memory
from islands.engines.ray.private import off_the_network, unobtrusive
from solvers.errors import InputError

_LARGEST_DENSE = 2000  # a size; larger problems are sparse, and take no more room
_LEAST_STORE_BYTES, _MOST_STORE_SHARE = 80 * 2**20, 0.2  # Ray's least; and of the memory
_PACKAGE_ROOT = Path(__file__).parents[3]
_CONNECT_SECONDS = 5
# A socket's path holds 103 bytes on macOS, and Ray adds this much to the temporary folder's.
_LONGEST_FOLDER = 103 - len("/ray/session_2000-01-01_00-00-00_000000_4194304/sockets/plasma_store")
_SHORT_FOLDERS = ("/tmp", "/var/tmp", "/dev/shm")
_PRIVATE = threading.Event()
_REFUSAL: Any = getattr(ray.exceptions, "AuthenticationError", ())  # tokens came with Ray 2.52
_PASSING_TOKEN = secrets.token_hex(32)  # one a process, since Ray remembers the first
_TOKEN_REMEDY = "put the cluster's token in RAY_AUTH_TOKEN or ~/.ray/auth_token"


@contextlib.contextmanager
def _connection(**options: Any) -> Iterator[None]:
    try:
        with (
            unobtrusive(),
            # Workers import from the driver's folder first, where a solvers.py would hide ours.
            contextlib.chdir(_PACKAGE_ROOT),
            warnings.catch_warnings(action="ignore", category=FutureWarning),
        ):
            ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)
        yield
    finally:
        ray.shutdown()


@contextlib.contextmanager
def local_ray(cpus: int, size: int = _LARGEST_DENSE) -> Iterator[None]:
    """A Ray on this machine that listens on loopback only and contacts nothing else.

    `size` is that of the largest problem it will carry.
    """
    environment = {
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on Linux too, this means loopback only
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ADDRESS": "",  # Ray's own processes would follow it
        # These are for the dashboard.
        "RAY_enable_metrics_collection": "0",
        "RAY_task_events_report_interval_ms": "0",
    }
    if _has_nowhere_for_a_token():
        environment["RAY_AUTH_TOKEN"] = _PASSING_TOKEN
    with (
        _temporary_folder() as folder,
        mock.patch.dict(os.environ, environment, RAY_TMPDIR=folder),
        off_the_network(),
        _connection(
            address="local",
            num_cpus=cpus,
            num_gpus=0,
            include_dashboard=False,
            object_store_memory=store_bytes(cpus, size, available_memory()),
        ),
    ):
        _PRIVATE.set()
        try:
            yield
        finally:
            _PRIVATE.clear()


def _has_nowhere_for_a_token() -> bool:
    """Ray would fail to make its own, under ~/.ray."""
    if os.environ.get("RAY_AUTH_TOKEN") or os.environ.get("RAY_AUTH_TOKEN_PATH"):
        return False
    if not os.environ.get("HOME"):
        return True
    folder = Path(os.environ["HOME"], ".ray")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder / "auth_token", os.R_OK):
            tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return True
    return False


def store_bytes(cpus: int, size: int, memory: int) -> int:
    """Room for two problems or states a CPU. What does not fit, Ray keeps on disk."""
    wanted = 2 * _LEAST_STORE_BYTES + 2 * (cpus + 1) * 16 * min(size, _LARGEST_DENSE) ** 2
    return max(min(wanted, int(_MOST_STORE_SHARE * memory)), _LEAST_STORE_BYTES)


def is_private() -> bool:
    """Whether the present connection is to a `local_ray`."""
    return _PRIVATE.is_set()


@contextlib.contextmanager
def _temporary_folder() -> Iterator[str]:
    """The usual one if Ray's sockets fit there; otherwise a short one, for as long as Ray runs."""
    usual = Path(os.environ.get("RAY_TMPDIR") or tempfile.gettempdir()).absolute()
    if len(os.fsencode(usual)) <= _LONGEST_FOLDER and os.access(usual, os.W_OK):
        yield str(usual)
        return
    parent = next((folder for folder in _SHORT_FOLDERS if os.access(folder, os.W_OK)), None)
    if not parent:
        raise InputError(
            f"Ray cannot keep its sockets in {usual}; set RAY_TMPDIR to a writable folder whose "
            f"path has at most {_LONGEST_FOLDER} bytes, or use the threads engine"
        )
    with tempfile.TemporaryDirectory("", "islands-", parent, ignore_cleanup_errors=True) as short:
        yield short


@contextlib.contextmanager
def joined_cluster(address: str) -> Iterator[None]:
    """Raises InputError within seconds where Ray itself would keep trying for minutes."""
    with contextlib.ExitStack() as stack:
        try:
            _check_address(address)
            stack.enter_context(_connection(address=address))
        except _REFUSAL as error:
            reason = _refusal_in_words(str(error))
        except InputError as error:
            reason = str(error)
        except (OSError, ValueError, RuntimeError, ray.exceptions.RayError) as error:
            reason = " ".join(str(error).split())[:300]
        else:
            reason = ""
        if reason:
            raise InputError(f"cannot join the Ray cluster at {address}: {reason}")
        yield


def _refusal_in_words(text: str) -> str:
    """Ray has one error for a driver without a token and for a cluster that wants none."""
    if "has token authentication disabled" not in text:
        return f"it needs a token, and none or another was given; {_TOKEN_REMEDY}"
    off = "its authentication is off, so set RAY_AUTH_MODE=disabled here too"
    file = os.environ.get("RAY_AUTH_TOKEN_PATH") or Path.home() / ".ray" / "auth_token"
    if os.environ.get("RAY_AUTH_TOKEN") or Path(file).is_file():
        return off
    return f"no token was given; {_TOKEN_REMEDY}; or else {off}"


def _check_address(address: str) -> None:
    """That a head listens there, and that this machine has a node through which to talk to it."""
    if "://" in address:
        raise InputError("give the head's HOST:PORT, such as head:6379, on a node of the cluster")
    if address == "auto":
        if not _heads_of_own_nodes():
            raise InputError("none runs on this machine; give its head's HOST:PORT")
        return
    host, _, port = address.rpartition(":")
    if not host or not port.isdecimal() or int(port) > 65535:
        raise InputError("give the head's HOST:PORT, such as head:6379")
    try:
        socket.create_connection((host.strip("[]"), int(port)), _CONNECT_SECONDS).close()
    except OSError as error:
        raise InputError(
            f"{error.strerror or error}; check the address, and that `ray start --head` runs there"
        ) from None
    heads = _heads_of_own_nodes()
    if not any(head.endswith(f":{int(port)}") for head in heads):  # a host has many names
        other = f", but of the cluster at {heads[0]}" if heads else ""
        raise InputError(
            f"this machine is not one of its nodes{other}; check the port (usually 6379), and run "
            f"the command on a node, or join with `ray start --address {address} --num-cpus 0`"
        )


def _heads_of_own_nodes() -> list[str]:
    """From the command lines of the nodes' processes, where Ray itself looks."""
    heads = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError, KeyError):
            if Path(process.name()).stem == "raylet":
                flags = dict(word.partition("=")[::2] for word in process.cmdline())
                host = flags["--node_ip_address"]
                with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
                    probe.bind((host, 0))  # fails for a node in a container's network
                heads.append(flags["--gcs-address"])
    return heads
