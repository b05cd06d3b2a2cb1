"""Which engine a run or a campaign gets."""

import math
import os
import sys

from islands.engines.threads import ThreadEngine
from islands.engines.workers import ThreadWorkers, Workers
from islands.model.engine import Engine
from islands.model.options import check
from solvers.errors import InputError

_WORTH_STARTING_RAY = 30  # seconds of search


def cluster_address(address: str | None) -> str | None:
    """The cluster that the user named, if any."""
    address = address or os.environ.get("RAY_ADDRESS")
    return address if address and address != "local" else None


def needs_ray(name: str, address: str | None, seconds: float | None) -> bool:
    """`auto` is Ray if a cluster is named or connected or the budget is long, else threads."""
    check(engine=name)
    if name == "threads":
        if address:
            raise InputError("an address needs the ray engine, not threads")
        return False
    named = address or os.environ.get("RAY_ADDRESS")
    connected = "ray" in sys.modules and sys.modules["ray"].is_initialized()
    return bool(name == "ray" or named or connected or (seconds or 0) > _WORTH_STARTING_RAY)


def open_engine(name: str, address: str | None, seconds: float | None) -> Engine:
    if not needs_ray(name, address, seconds):
        return ThreadEngine()
    from islands.engines.ray.engine import RayEngine

    return RayEngine(cluster_address(address))


def open_workers(name: str, address: str | None) -> Workers:
    if not needs_ray(name, address, math.inf):
        return ThreadWorkers()
    from islands.engines.ray.workers import RayWorkers

    return RayWorkers(cluster_address(address))
