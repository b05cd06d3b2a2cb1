"""Which engine a run or a campaign gets."""

import logging
import os
import sys
from collections.abc import Callable

from islands.engines.threads import ThreadEngine
from islands.engines.workers import ThreadWorkers, Workers
from islands.model.engine import Engine
from islands.model.options import check
from islands.model.plan import Plan
from solvers.defaults import SMALL
from solvers.errors import InputError
from solvers.registry import NAMES

_WORTH_STARTING_RAY = 30  # seconds of search


def cluster_address(name: str, address: str | None) -> str | None:
    """The cluster that the user named for this engine, if any."""
    check(engine=name)
    if name == "threads":
        if address:
            raise InputError("an address needs the ray engine, not threads")
        return None
    if not address:
        address = os.environ.get("RAY_ADDRESS", "").strip()
        if name == "auto" and "://" in address:  # many have it set all day, for other work
            if not _is_connected():
                logging.getLogger("islands").warning(
                    "RAY_ADDRESS is for Ray Jobs or Ray Client, so this runs locally. To use the "
                    "cluster, run it on a node with --address HOST:PORT."
                )
            return None
    return address if address and address != "local" else None


def open_engine(
    name: str,
    address: str | None,
    seconds: float | None,
    plan: Plan,
    interrupted: Callable[[], bool] = bool,
) -> Engine:
    """`auto` is Ray if a cluster is named or connected or the budget is long, else threads.

    A large problem's compiled solvers stay on threads, which share its arrays and start at once.
    """
    cluster = cluster_address(name, address)
    named = cluster or "local" in (address, os.environ.get("RAY_ADDRESS"))
    wanted = name == "ray" or named or _is_connected()
    large = plan.problem.size > SMALL and _is_built_in(plan)
    long = (seconds or 0) > _WORTH_STARTING_RAY and not large
    if name == "threads" or not (wanted or (long and _can_travel(plan))):
        return ThreadEngine()
    from islands.engines.ray.engine import RayEngine

    return RayEngine(cluster, interrupted)


def open_workers(name: str, address: str | None) -> Workers:
    cluster = cluster_address(name, address)
    if name == "threads":
        return ThreadWorkers()
    from islands.engines.ray.workers import RayWorkers

    return RayWorkers(cluster)


def _is_connected() -> bool:
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()


def _is_built_in(plan: Plan) -> bool:
    return bool(plan.problem.stored_as) and all(choice.name in NAMES for choice in plan.ensemble)


def _can_travel(plan: Plan) -> bool:
    """A longer budget alone must not make a run fail."""
    if _is_built_in(plan):
        return True
    from islands.engines.ray.nodes import obstacle_to_sending

    if reason := obstacle_to_sending(plan, plan.own_code()):
        logging.getLogger("islands").warning(
            f"The solver or objective cannot be sent to Ray ({reason}), so it runs on threads."
        )
    return not reason
