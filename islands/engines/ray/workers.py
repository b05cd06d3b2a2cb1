"""A campaign's runs as Ray tasks. Ray reuses its worker processes, and takes up new nodes.

Tasks that find no CPU stay pending, which an autoscaler reads as demand. A run that is wider than
any node gets a placement group, which Ray grants whole or not at all: so no two runs can each hold
a part of what the other waits for.
"""

import contextlib
import logging
import time
from collections.abc import Callable, Hashable, Sequence
from functools import cache, partial
from typing import Any

import ray
from ray.util.scheduling_strategies import PlacementGroupSchedulingStrategy

from islands.engines.cpus import available_cpus
from islands.engines.ray.connection import is_private, joined_cluster, local_ray
from islands.engines.ray.engine import RayEngine, loss_in_words
from islands.engines.ray.mailbox import Mailbox, is_cancelled, send
from islands.engines.ray.nodes import NodeCheck, free_cpus, node_address, shared
from islands.engines.threads import ThreadEngine
from islands.engines.workers import Post
from islands.model.engine import Engine
from islands.model.errors import LostError

_QUEUED = 2  # times the CPUs, so that a worker never waits for the driver
_LEAST_DEMAND = 64  # CPUs, so that a small cluster is asked to grow in large steps
_POLL_SECONDS = 0.25


class RayWorkers:
    """Uses the caller's connection if there is one, else `address`, else a private local Ray."""

    name = "ray"

    def __init__(self, address: str | None) -> None:
        self._running: dict[Any, int] = {}
        self._groups: dict[Any, Any] = {}  # of the wide tasks
        self._mailbox: Mailbox | None = None
        self._remote, self._told = cache(_retryless), ""
        self.cpus = self.largest_node = available_cpus()
        with contextlib.ExitStack() as cleanup:
            if address and not ray.is_initialized():
                cleanup.enter_context(joined_cluster(address))
            self.is_cluster = ray.is_initialized() and not is_private()
            if ray.is_initialized():
                self._check_nodes = NodeCheck()
                self._count_cpus()
            self._cleanup = cleanup.pop_all()

    def await_node(self, interrupted: Callable[[], bool]) -> None:
        demand = self._remote(_nothing, 1).remote()
        try:
            while not self.largest_node:
                self._tell("The cluster has no CPU")
                if interrupted():
                    raise KeyboardInterrupt
                time.sleep(_POLL_SECONDS)
                self._count_cpus()
        finally:
            ray.cancel(demand)

    def start(self, size: int, letters: bool) -> None:
        if not ray.is_initialized():
            self._cleanup.enter_context(local_ray(self.cpus, size))
            self._check_nodes = NodeCheck()
        elif self.cpus and not free_cpus():
            self._tell("No CPU of the cluster is free")
        self._post = Post(_on_threads)
        if letters:
            self._mailbox = self._cleanup.enter_context(contextlib.closing(Mailbox()))
            name = self._mailbox.name
            self._post = Post(_on_threads, partial(is_cancelled, name), partial(send, name))

    def share(self, value: Any, classes: Sequence[object]) -> Any:
        return shared(value, classes)

    def has_room(self, cpus: int) -> bool:
        """Tasks that the whole cluster is too small for have a queue of their own."""
        alike = (c for c in self._running.values() if (c > self.cpus) == (cpus > self.cpus))
        return sum(alike) < max(_QUEUED * self.cpus, _LEAST_DEMAND * self.is_cluster)

    def submit(self, cpus: int, function: Callable[..., Any], *arguments: Any) -> Hashable:
        task: Hashable
        if self._fits_a_node(cpus):
            task = self._remote(function, cpus).remote(self._post, *arguments)
        else:
            group = ray.util.placement_group([{"CPU": 1}] * cpus, "PACK")
            inside = PlacementGroupSchedulingStrategy(
                group, placement_group_capture_child_tasks=True
            )
            post = self._post._replace(open_engine=_on_actors)
            leader = self._remote(function, 0).options(scheduling_strategy=inside)
            task = leader.remote(post, *arguments)
            self._groups[task] = group
        self._running[task] = cpus
        return task

    def finished(self, seconds: float) -> dict[Hashable, Any]:
        tasks = list(self._running)
        ray.wait(tasks, timeout=seconds)
        done, pending = ray.wait(tasks, num_returns=len(tasks), timeout=0)
        self._count_cpus()  # which checks a new node before any of its results is used
        outcomes = {task: _outcome(task) for task in done}
        for task in pending:
            if task not in self._groups and not self._fits_a_node(self._running[task]):
                ray.cancel(task, force=True)  # the nodes that were large enough have gone
                outcomes[task] = None
        for task in outcomes:
            self._release(task)
        if not self.cpus:
            self._tell("The cluster has no CPU")
        elif (widest := max(self._running.values(), default=0)) > self.cpus:
            self._tell(f"Some runs need {widest} CPUs, and the cluster has {self.cpus}")
        elif done:
            self._told = ""
        return outcomes

    def letters(self) -> dict[int, Any]:
        return self._mailbox.letters() if self._mailbox else {}

    def cancel(self) -> None:
        if self._mailbox:
            self._mailbox.cancel()

    def close(self) -> None:
        with self._cleanup:
            for task in list(self._running):
                ray.cancel(task, force=True)
                self._release(task)

    def _fits_a_node(self, cpus: int) -> bool:
        return cpus <= max(self.largest_node, 1)

    def _count_cpus(self) -> None:
        sizes = [int(node["Resources"]["CPU"]) for node in self._check_nodes().values()]
        self.cpus, self.largest_node = sum(sizes), max(sizes, default=0)

    def _release(self, task: Any) -> None:
        del self._running[task]
        if group := self._groups.pop(task, None):
            ray.util.remove_placement_group(group)

    def _tell(self, lack: str) -> None:
        if lack != self._told:
            self._told = lack
            logging.getLogger("islands").warning(
                f"{lack}. The campaign has asked for more, and waits for them; Ctrl-C ends it."
            )


def _retryless(function: Callable[..., Any], cpus: int) -> Any:
    """Ray would retry a lost task from its start, and for ever if it runs out of memory."""
    return ray.remote(num_cpus=cpus, max_retries=0)(function)


def _outcome(task: Any) -> Any:
    try:
        return ray.get(task)
    except ray.exceptions.RayTaskError as error:
        return error.cause
    except ray.exceptions.RayError as error:
        return LostError("the worker", loss_in_words(error))


def _nothing() -> None:
    pass


def _on_threads(post: Post, cpus: int, islands: int) -> Engine:
    engine = ThreadEngine(cpus)
    engine.name, engine.nodes = "ray", dict.fromkeys(range(islands), node_address())
    return engine


def _on_actors(post: Post, cpus: int, islands: int) -> Engine:
    return RayEngine(None, post.cancelled, cpus)
