"""A cluster's nodes: their CPUs, and whether they run the same code as the driver."""

import contextlib
import functools
import logging
import sys
import sysconfig
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from islands.engines.ray.connection import is_private
from islands.engines.ray.surroundings import InSurroundings
from islands.model.errors import IslandError
from solvers.errors import InputError

_SETTLE_SECONDS = 3
_CHECK_SECONDS = 60
_CAN_AVOID = tuple(map(int, ray.__version__.split(".")[:2])) >= (2, 49)  # a node, by its label


def free_cpus(patience: float = _SETTLE_SECONDS) -> int:
    """Ray reports CPUs as busy for a moment after they are let go. Waits `patience` for one."""
    started = time.monotonic()
    while True:
        total, free = (r().get("CPU", 0) for r in (ray.cluster_resources, ray.available_resources))
        waited = time.monotonic() - started
        if waited > patience or (free >= 1 and (free >= total or waited > _SETTLE_SECONDS)):
            return int(min(free, total))
        time.sleep(0.05)


def working_nodes() -> dict[str, dict[str, Any]]:
    """By id, the living nodes that have a CPU."""
    return {n["NodeID"]: n for n in ray.nodes() if n["Alive"] and n["Resources"].get("CPU", 0) >= 1}


def node_address() -> str:
    return str(ray.util.get_node_ip_address())


def on_node(node: str) -> Any:
    return NodeAffinitySchedulingStrategy(node, soft=False)


def release_probe() -> Callable[[], str | None]:
    # Nested, so that it travels by value to nodes that do not have this package.
    def release() -> str | None:
        import hashlib
        import importlib.metadata
        import importlib.util
        import pathlib

        digest = hashlib.sha256()
        for package in ("islands", "solvers"):
            spec = importlib.util.find_spec(package)
            if not spec or not spec.origin:
                return None
            for path in sorted(pathlib.Path(spec.origin).parent.rglob("*.py")):
                digest.update(path.read_bytes())
        try:
            version = importlib.metadata.version("qap-islands")
        except ImportError:
            return None
        return f"{version} (source {digest.hexdigest()[:8]})"

    return release


class NodeCheck:
    """Call it to check the nodes that it has not yet seen."""

    def __init__(self) -> None:
        self.trusted = {ray.get_runtime_context().get_node_id()}
        self._left_out: set[str] = set()

    def __call__(self) -> dict[str, dict[str, Any]]:
        """Returns the working nodes. Raises InputError for one that could not run an island."""
        nodes = working_nodes()
        for _, fault in self._unfit(nodes):
            raise InputError(fault)
        return nodes

    def admits(self, node: str, address: str, release: str | None) -> bool:
        """For a node that has joined a run under way, which goes on without it if it is unfit."""
        if node not in self.trusted and (fault := self._fault(node, address, release)):
            self.leave_out(node, fault)
        return node not in self._left_out

    def leave_out_the_unfit(self) -> None:
        for node, fault in self._unfit(working_nodes()):
            self.leave_out(node, fault)

    def leave_out(self, node: str, fault: str) -> None:
        if not _CAN_AVOID:
            raise IslandError(fault)
        if node not in self._left_out:
            self._left_out.add(node)
            logging.getLogger("islands").warning(f"A node is left out: {fault}")

    def avoiding(self) -> dict[str, Any]:
        """The options that keep an actor off the nodes that are left out."""
        nodes = ",".join(self._left_out)
        return {"label_selector": {"ray.io/node-id": f"!in({nodes})"}} if nodes else {}

    @functools.cached_property
    def _ours(self) -> str | None:
        return release_probe()()

    def _unfit(self, nodes: dict[str, dict[str, Any]]) -> Iterator[tuple[str, str]]:
        if not (new := nodes.keys() - self.trusted - self._left_out):
            return
        probe = ray.remote(num_cpus=0, max_retries=0)(release_probe())
        calls = {node: probe.options(scheduling_strategy=on_node(node)).remote() for node in new}
        answered, _ = ray.wait([*calls.values()], num_returns=len(calls), timeout=_CHECK_SECONDS)
        for node, call in calls.items():
            address, fault = nodes[node]["NodeManagerAddress"], None
            if call not in answered and node in working_nodes():
                fault = (
                    f"node {address} did not answer within {_CHECK_SECONDS} s; check that its "
                    "ports are open to the other nodes, or stop it"
                )
            with contextlib.suppress(ray.exceptions.RayError):  # it has just died
                fault = fault or self._fault(node, address, ray.get(call, timeout=1))
            if fault:
                yield node, fault

    def _fault(self, node: str, address: str, release: str | None) -> str | None:
        if release == self._ours:
            self.trusted.add(node)
            return None
        found = f"has islands {release}" if release else "does not have islands"
        return (
            f"node {address} {found}, and this one has {self._ours}; install the same release of "
            "qap-islands on every node, and start Ray there again"
        )


@contextlib.contextmanager
def sending_source(owned: Iterable[object]) -> Iterator[None]:
    """Have the user's own classes and functions pickled whole: nodes do not have their files."""
    installed = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
    names = {getattr(thing, "__module__", "") for thing in owned}
    names -= ray.cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name in names
        if name.partition(".")[0] not in ("islands", "solvers")
        and (module := sys.modules.get(name))
        and not (getattr(module, "__file__", None) or installed[0]).startswith(installed)
    ]
    for module in modules:
        ray.cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            ray.cloudpickle.unregister_pickle_by_value(module)


def obstacle_to_sending(value: Any, owned: Iterable[object]) -> str | None:
    """Why `shared` would fail, without starting Ray."""
    try:
        with sending_source(owned):
            ray.cloudpickle.dumps(value, buffer_callback=lambda _: None)
    except Exception as error:
        return str(error).partition("\n")[0] or type(error).__name__
    return None


def shared(value: Any, owned: Iterable[object]) -> Any:
    """A reference to `value` in the object store, from which each node fetches it once."""
    try:
        with sending_source(owned):
            return ray.put(InSurroundings(value) if is_private() else value)
    except Exception:  # pickling raises errors of many kinds
        if not (reason := obstacle_to_sending(value, owned)):
            raise
        raise InputError(
            f"the solver or objective cannot be sent to Ray: {reason}; use the threads engine"
        ) from None
