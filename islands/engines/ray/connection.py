"""Starting a private Ray, and joining a cluster."""

import contextlib
import logging
import os
import socket
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any
from unittest import mock

import ray
from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled

from solvers.errors import InputError

_LOCAL_STORE_BYTES = 2**31  # the largest problem and its messages; only used pages take memory
_PACKAGE_ROOT = Path(__file__).parents[3]
_CONNECT_SECONDS, _ANSWER_SECONDS = 5, 10
# A socket's path holds 103 bytes on macOS, and Ray adds this much to the temporary folder's.
_LONGEST_FOLDER = 103 - len("/ray/session_2000-01-01_00-00-00_000000_4194304/sockets/plasma_store")
_SHORT_FOLDERS = ("/tmp", "/var/tmp", "/dev/shm")
_PRIVATE = threading.Event()
_TOKEN_REMEDY = "put the cluster's token in RAY_AUTH_TOKEN or ~/.ray/auth_token"


@contextlib.contextmanager
def _connection(**options: Any) -> Iterator[None]:
    try:
        with (
            # Under `uv run`, Ray would upload and reinstall the working directory.
            mock.patch.object(ray._private.ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
            # Workers import from the driver's folder first, where a solvers.py would hide ours.
            contextlib.chdir(_PACKAGE_ROOT),
            # That thread prints losses on standard output. We report them ourselves.
            mock.patch.object(ray._private.worker, "listen_error_messages"),
            warnings.catch_warnings(action="ignore", category=FutureWarning),
        ):
            ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)
        yield
    finally:
        ray.shutdown()


@contextlib.contextmanager
def local_ray(cpus: int) -> Iterator[None]:
    """A Ray on this machine that listens on loopback only and contacts nothing else."""
    environment = {
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on Linux too, this means loopback only
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ADDRESS": "",  # Ray's own processes would follow it
    }
    with (
        _temporary_folder() as folder,
        mock.patch.dict(os.environ, environment, RAY_TMPDIR=folder),
        # This process read that variable when it imported Ray.
        mock.patch.object(ray._private.ray_constants, "ENABLE_RAY_CLUSTER", False),
        # The dashboard process asks cloud metadata addresses who it is, even when turned off.
        mock.patch.object(ray._private.node.Node, "start_api_server"),
        _connection(
            address="local",
            num_cpus=cpus,
            num_gpus=0,
            include_dashboard=False,
            object_store_memory=_LOCAL_STORE_BYTES,
        ),
    ):
        _PRIVATE.set()
        try:
            yield
        finally:
            _PRIVATE.clear()


def is_private() -> bool:
    """Whether the present connection is to a `local_ray`."""
    return _PRIVATE.is_set()


@contextlib.contextmanager
def _temporary_folder() -> Iterator[str]:
    """The usual one if Ray's sockets fit there; otherwise a short one, for as long as Ray runs."""
    usual = Path(ray._common.utils.get_default_system_temp_dir()).absolute()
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
            head = _head_address(address)
            ensure_token_if_auth_enabled(create_token_if_missing=False)  # or Ray would abort
            node = _own_node(head)
            stack.enter_context(_connection(address=head, _node_ip_address=node))
        except ray.exceptions.AuthenticationError:
            reason = f"it needs a token, and none or another was given; {_TOKEN_REMEDY}"
        except InputError as error:
            reason = str(error)
        except (OSError, ValueError, RuntimeError, ray.exceptions.RayError) as error:
            reason = " ".join(str(error).split())[:300]
        else:
            reason = ""
        if reason:
            raise InputError(f"cannot join the Ray cluster at {address}: {reason}")
        yield


def _head_address(address: str) -> str:
    if "://" in address:
        raise InputError("give the head's HOST:PORT, such as head:6379, on a node of the cluster")
    if address == "auto":
        try:
            address = ray._private.services.canonicalize_bootstrap_address(address)
        except ConnectionError:
            raise InputError("none runs on this machine; give its head's HOST:PORT") from None
    host, _, port = address.rpartition(":")
    if not host or not port.isdecimal() or int(port) > 65535:
        raise InputError("give the head's HOST:PORT, such as head:6379")
    try:
        socket.create_connection((host.strip("[]"), int(port)), _CONNECT_SECONDS).close()
    except OSError as error:
        raise InputError(
            f"{error.strerror or error}; check the address, and that `ray start --head` runs there"
        ) from None
    return address


def _own_node(head: str) -> str:
    """The address of this machine's node, through which a driver must talk to the cluster."""

    def list_nodes() -> Any:
        return ray._raylet.GcsClient(address=head).get_all_node_info(timeout=_ANSWER_SECONDS)

    try:
        nodes = _within(_ANSWER_SECONDS, list_nodes)
    except TimeoutError:
        raise InputError(
            "what listens there does not answer as a Ray head; check the port (usually 6379)"
        ) from None
    for node in nodes.values():
        if node.state == node.ALIVE and _is_here(node):
            return str(node.node_manager_address)
    raise InputError(
        "this machine is not one of its nodes; run the command on one, or join with "
        f"`ray start --address {head} --num-cpus 0`"
    )


def _is_here(node: Any) -> bool:
    family = socket.AF_INET6 if ":" in node.node_manager_address else socket.AF_INET
    with socket.socket(family) as probe, contextlib.suppress(OSError):
        probe.bind((node.node_manager_address, 0))
        return Path(node.raylet_socket_name).exists()
    return False


def _within(seconds: float, function: Callable[[], Any]) -> Any:
    """On a daemon thread, which can be left behind if it never returns."""
    outcome: Future[Any] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(function())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return outcome.result(seconds)
