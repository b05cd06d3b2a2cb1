"""A campaign's runs as Ray tasks. Ray reuses its worker processes, and takes up new nodes."""

import contextlib
import functools
import time
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import ray

from islands.engines.cpus import available_cpus
from islands.engines.ray.connection import joined_cluster, local_ray
from islands.engines.ray.engine import loss_in_words
from islands.engines.ray.mailbox import Mailbox, is_cancelled, send
from islands.engines.ray.nodes import NodeCheck, free_cpus, node_address, shared
from islands.engines.workers import Post
from islands.model.errors import IslandError, LostError
from solvers.errors import InputError

_QUEUED = 2  # times the CPUs, so that a worker never waits for the driver
_RETURN_SECONDS = 120  # for a node to come back when none is left


class RayWorkers:
    """Uses the caller's connection if there is one, else `address`, else a private local Ray."""

    name = "ray"

    def __init__(self, address: str | None) -> None:
        self._running: dict[Any, int] = {}
        self._remote = functools.cache(ray.remote)
        self.cpus = self.largest_node = available_cpus()
        with contextlib.ExitStack() as cleanup:
            if address and not ray.is_initialized():
                cleanup.enter_context(joined_cluster(address))
            if ray.is_initialized():
                self._check_nodes = NodeCheck()
                self._count_cpus()
                if not free_cpus():
                    raise InputError("the Ray cluster has no free CPU; wait for one, or add a node")
            self._cleanup = cleanup.pop_all()

    def start(self) -> None:
        if not ray.is_initialized():
            self._cleanup.enter_context(local_ray(self.cpus))
            self._check_nodes = NodeCheck()
        self._mailbox = self._cleanup.enter_context(contextlib.closing(Mailbox()))
        line = (functools.partial(end, self._mailbox.name) for end in (is_cancelled, send))
        self._post = Post(node_address, *line)
        self._last_fit = time.monotonic()

    def share(self, value: Any, classes: Sequence[object]) -> Any:
        return shared(value, classes)

    def has_room(self, cpus: int) -> bool:
        return sum(self._running.values()) < _QUEUED * max(self.cpus, 1)

    def submit(self, cpus: int, function: Callable[..., Any], *arguments: Any) -> Hashable:
        # Ray would retry from the start, and for ever if the task runs out of memory.
        options = self._remote(function).options(num_cpus=cpus, max_retries=0)
        task: Hashable = options.remote(self._post, *arguments)
        self._running[task] = cpus
        return task

    def finished(self, seconds: float) -> dict[Hashable, Any]:
        tasks = list(self._running)
        ray.wait(tasks, timeout=seconds)
        done, _ = ray.wait(tasks, num_returns=len(tasks), timeout=0)
        self._count_cpus()  # which checks a new node before any of its results is used
        if done or min(self._running.values()) <= self.largest_node:
            self._last_fit = time.monotonic()
        elif time.monotonic() - self._last_fit > _RETURN_SECONDS:
            raise IslandError(
                f"for {_RETURN_SECONDS} s no node has had the CPUs that a run needs; add one, and "
                "run the campaign again"
            )
        return {task: self._outcome(task) for task in done}

    def letters(self) -> dict[int, Any]:
        return self._mailbox.letters()

    def cancel(self) -> None:
        self._mailbox.cancel()

    def close(self) -> None:
        with self._cleanup:
            for task in self._running:
                ray.cancel(task, force=True)

    def _count_cpus(self) -> None:
        sizes = [int(node["Resources"]["CPU"]) for node in self._check_nodes().values()]
        self.cpus, self.largest_node = sum(sizes), max(sizes, default=0)

    def _outcome(self, task: Any) -> Any:
        del self._running[task]
        try:
            return ray.get(task)
        except ray.exceptions.RayTaskError as error:
            return error.cause
        except ray.exceptions.RayError as error:
            return LostError("the worker", loss_in_words(error))
