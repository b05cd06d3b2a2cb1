"""Islands as Ray actors around an archive actor. The only module that imports Ray."""

import contextlib
import logging
import os
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import ray

from islands.engines.cpus import available_cpus
from islands.model.archive import Archive
from islands.model.island import Island, IslandError
from islands.model.messages import Harvest, Migrants, Report, Summary
from islands.model.plan import Plan
from solvers.errors import InputError

_ACTORS_PER_CPU = 2  # with more islands than this, each actor hosts several
_START_SECONDS = 600  # a node may have to compile
_SETTLE_SECONDS = 3
_LOCAL_STORE_BYTES = 2**31  # the largest problem and its messages; only used pages take memory
_PACKAGE_ROOT = Path(__file__).parents[2]


class IslandHost:
    """The actor that runs one island, or several in turn."""

    def start(self, plan: Plan, indices: list[int]) -> None:
        self._islands = {index: Island(plan, index) for index in indices}

    def run_epoch(self, epoch: int, migrants: dict[int, Migrants]) -> dict[int, Report]:
        return {i: island.run_epoch(epoch, migrants.get(i)) for i, island in self._islands.items()}


class ArchiveHost:
    """The actor that runs the archive. Reports reach it straight from the islands."""

    def start(self, plan: Plan) -> None:
        self._archive = Archive(plan)

    def merge(self, epoch: int, *batches: dict[int, Report]) -> Summary:
        reports = {island: report for batch in batches for island, report in batch.items()}
        return self._archive.merge(epoch, [reports[island] for island in sorted(reports)])

    def harvest(self) -> Harvest:
        return self._archive.harvest()


class RayEngine:
    """Uses the caller's connection if there is one, else `address`, else a private local Ray."""

    name = "ray"

    def __init__(self, address: str | None = None) -> None:
        self._cleanup = contextlib.ExitStack()
        self._epochs: dict[int, list[Any]] = {}
        if address and address != "local" and not ray.is_initialized():
            self._cleanup.enter_context(_joined_cluster(address))
        self.cpus = _free_cpus() if ray.is_initialized() else available_cpus()
        if self.cpus < 1:
            self.close()
            raise InputError("the Ray cluster has no free CPU; wait for one, or add a node")

    def start(self, plan: Plan) -> None:
        # Compile here, once, so that actors on this machine only read the cache.
        for island in range(len(plan.ensemble)):
            Island(plan, island)
        Archive(plan)
        if not ray.is_initialized():
            self._cleanup.enter_context(local_ray(self.cpus))

        actors = plan.islands if plan.islands <= _ACTORS_PER_CPU * self.cpus else self.cpus
        share = 1 if actors <= self.cpus else 1 / _ACTORS_PER_CPU
        self._plan = plan
        self._hosted = [list(range(first, plan.islands, actors)) for first in range(actors)]
        host = ray.remote(IslandHost).options(num_cpus=share)
        self._hosts = [host.remote() for _ in self._hosted]
        self._archive = ray.remote(ArchiveHost).options(num_cpus=0).remote()
        for actor in (*self._hosts, self._archive):
            self._cleanup.callback(ray.kill, actor)

        shared = ray.put(plan)
        starts = [
            h.start.remote(shared, own) for h, own in zip(self._hosts, self._hosted, strict=True)
        ]
        ready = self._archive.start.remote(shared)
        if ray.wait([*starts, ready], num_returns=actors + 1, timeout=_START_SECONDS)[1]:
            raise IslandError(f"Ray did not start the islands within {_START_SECONDS} s")
        self._check_islands(starts)
        _result(ready, "the archive")

    def launch(self, epoch: int, migrants: dict[int, Migrants]) -> None:
        self._epochs[epoch] = [
            host.run_epoch.remote(epoch, {i: migrants[i] for i in own if i in migrants})
            for host, own in zip(self._hosts, self._hosted, strict=True)
        ]

    def wait(self, epoch: int, seconds: float) -> bool:
        reports = self._epochs[epoch]
        return not ray.wait(reports, num_returns=len(reports), timeout=seconds, fetch_local=False)[
            1
        ]

    def merge(self, epoch: int) -> Summary:
        reports = self._epochs.pop(epoch)
        try:
            return _result(self._archive.merge.remote(epoch, *reports), "the archive")
        except IslandError:
            self._check_islands(reports)  # the archive also fails when one of its inputs did
            raise

    def harvest(self) -> Harvest:
        return _result(self._archive.harvest.remote(), "the archive")

    def close(self) -> None:
        self._cleanup.close()

    def _check_islands(self, calls: list[Any]) -> None:
        for call, own in zip(calls, self._hosted, strict=True):
            _result(call, ", ".join(self._plan.name(island) for island in own))


def _result(call: Any, owner: str) -> Any:
    try:
        return ray.get(call)
    except ray.exceptions.RayError as error:
        cause = getattr(error, "cause", None)
        if isinstance(cause, IslandError | InputError):
            raise cause from error
        reason = f"{type(cause).__name__}: {cause}" if cause else str(error).partition("\n")[0]
        raise IslandError(f"{owner} failed: {reason}") from error


def _free_cpus() -> int:
    """Ray reports CPUs as busy for a moment after an earlier run has let them go."""
    total, deadline = ray.cluster_resources().get("CPU", 0), time.monotonic() + _SETTLE_SECONDS
    while (free := ray.available_resources().get("CPU", 0)) < total and time.monotonic() < deadline:
        time.sleep(0.05)
    return int(free)


@contextlib.contextmanager
def _connection(**options: Any) -> Iterator[None]:
    try:
        with (
            # Under `uv run`, Ray would upload and reinstall the working directory.
            mock.patch.object(ray._private.ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
            # Workers import from the driver's folder first, where a solvers.py would hide ours.
            contextlib.chdir(_PACKAGE_ROOT),
            warnings.catch_warnings(action="ignore", category=FutureWarning),
        ):
            ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)
        yield
    finally:
        ray.shutdown()


@contextlib.contextmanager
def _joined_cluster(address: str) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(_connection(address=address))
        except (OSError, ValueError, RuntimeError, ray.exceptions.RayError) as error:
            reason = str(error).partition("\n")[0]
            raise InputError(f"cannot join the Ray cluster at {address}: {reason}") from error
        yield


@contextlib.contextmanager
def local_ray(cpus: int) -> Iterator[None]:
    """A Ray on this machine that listens on loopback only and contacts nothing else."""
    environment = {
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on Linux too, this means loopback only
        "RAY_USAGE_STATS_ENABLED": "0",
    }
    with (
        mock.patch.dict(os.environ, environment),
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
        yield
