"""Where a campaign's runs go: each gets CPUs of its own, and waits until they are free."""

import threading
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple, Protocol

from islands.engines.cpus import available_cpus


class Post(NamedTuple):
    """What a task may ask about where it runs."""

    engine: str
    node: Callable[[], str | None]
    cancelled: Callable[[], bool]


class Workers(Protocol):
    post: Post
    cpus: int  # in all, as of the last `finished`
    largest_node: int  # its CPUs

    def start(self) -> None:
        """Get ready for tasks."""

    def share(self, value: Any, classes: Sequence[object]) -> Any:
        """An argument that many tasks get, sent once. It holds these classes of the user's."""

    def has_room(self, cpus: int) -> bool:
        """Whether another task should be submitted now."""

    def submit(self, cpus: int, function: Callable[..., Any], *arguments: Any) -> Hashable:
        """Queue a task. Returns its ticket."""

    def finished(self, seconds: float) -> dict[Hashable, Any]:
        """By ticket, the results or exceptions of the tasks that ended, waiting at most so long."""

    def close(self) -> None:
        """Drop the tasks that are left, and release everything."""


class ThreadWorkers:
    """Threads of this process."""

    def __init__(self) -> None:
        self.cpus = self.largest_node = available_cpus()
        self._pool = ThreadPoolExecutor(self.cpus, "run")
        self._running: dict[Future[Any], int] = {}
        self._closed = threading.Event()
        self.post = Post("threads", lambda: None, self._closed.is_set)

    def start(self) -> None:
        pass

    def share(self, value: Any, classes: Sequence[object]) -> Any:
        return value

    def has_room(self, cpus: int) -> bool:
        return sum(self._running.values()) + cpus <= self.cpus

    def submit(self, cpus: int, function: Callable[..., Any], *arguments: Any) -> Hashable:
        task = self._pool.submit(function, *arguments)
        self._running[task] = cpus
        return task

    def finished(self, seconds: float) -> dict[Hashable, Any]:
        done = wait(self._running, seconds, FIRST_COMPLETED).done
        self._running = {task: cpus for task, cpus in self._running.items() if task not in done}
        return {task: task.exception() or task.result() for task in done}

    def close(self) -> None:
        self._closed.set()
        self._pool.shutdown()
