"""Which engine a run gets."""

import os
import sys

from islands.engines.threads import ThreadEngine
from islands.model.loop import Engine
from islands.model.settings import check_name
from solvers.errors import InputError

ENGINES = ("auto", "threads", "ray")
_WORTH_STARTING_RAY = 30  # seconds of search


def open_engine(name: str, address: str | None, seconds: float | None) -> Engine:
    """`auto` is Ray if a cluster is named or connected or the budget is long, else threads."""
    check_name("engine", name, ENGINES)
    if name == "threads":
        if address:
            raise InputError("an address needs the ray engine, not threads")
        return ThreadEngine()
    address = address or os.environ.get("RAY_ADDRESS") or None
    connected = "ray" in sys.modules and sys.modules["ray"].is_initialized()
    if name == "ray" or address or connected or (seconds or 0) > _WORTH_STARTING_RAY:
        from islands.engines.ray import RayEngine

        return RayEngine(address)
    return ThreadEngine()
