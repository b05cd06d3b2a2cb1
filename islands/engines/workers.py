"""Where a campaign's runs go: each gets CPUs of its own, and waits until they are free."""

import threading
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple, Protocol

from islands.engines.cpus import available_cpus
from islands.engines.threads import ThreadEngine
from islands.model.engine import Engine


def _unheard(sender: int, letter: Any) -> None:
    pass


class Post(NamedTuple):
    """A task's first argument: where its islands run, and its line to the driver."""

    open_engine: Callable[["Post", int, int], Engine]  # for so many CPUs and islands
    cancelled: Callable[[], bool] = bool
    send: Callable[[int, Any], None] = _unheard  # a sender's letter replaces its last


class Workers(Protocol):
    name: str  # of the engine
    cpus: int  # in all, as of the last `finished`
    largest_node: int  # its CPUs
    is_cluster: bool  # and so may grow, and lets a task span nodes

    def await_node(self, interrupted: Callable[[], bool]) -> None:
        """Ask for a node with a CPU, and return once there is one."""

    def start(self, size: int, letters: bool) -> None:
        """Get ready for problems up to this size, and for `letters` and `cancel` if so asked."""

    def share(self, value: Any, classes: Sequence[object]) -> Any:
        """An argument that many tasks get, sent once. It holds these classes of the user's."""

    def has_room(self, cpus: int) -> bool:
        """Whether another task should be submitted now."""

    def submit(self, cpus: int, function: Callable[..., Any], *arguments: Any) -> Hashable:
        """Queue a task. Returns its ticket."""

    def finished(self, seconds: float) -> dict[Hashable, Any]:
        """By ticket, the results or exceptions of the tasks that ended, waiting at most so long.

        A task whose process or node died gives a LostError, and is not tried again. One that
        gives None never ran, and should be submitted again.
        """

    def letters(self) -> dict[int, Any]:
        """What tasks have sent since the last call."""

    def cancel(self) -> None:
        """Ask every task to end."""

    def close(self) -> None:
        """Drop the tasks that are left, and release everything."""


class ThreadWorkers:
    """Threads of this process."""

    name, is_cluster = "threads", False

    def __init__(self) -> None:
        self.cpus = self.largest_node = available_cpus()
        self._pool = ThreadPoolExecutor(self.cpus, "run")
        self._running: dict[Future[Any], int] = {}
        self._cancelled = threading.Event()
        self._letters: dict[int, Any] = {}
        self._post = Post(
            lambda _, cpus, __: ThreadEngine(cpus),
            self._cancelled.is_set,
            self._letters.__setitem__,
        )

    def await_node(self, interrupted: Callable[[], bool]) -> None:
        pass

    def start(self, size: int, letters: bool) -> None:
        pass

    def share(self, value: Any, classes: Sequence[object]) -> Any:
        return value

    def has_room(self, cpus: int) -> bool:
        return sum(self._running.values()) + cpus <= self.cpus

    def submit(self, cpus: int, function: Callable[..., Any], *arguments: Any) -> Hashable:
        task = self._pool.submit(function, self._post, *arguments)
        self._running[task] = cpus
        return task

    def finished(self, seconds: float) -> dict[Hashable, Any]:
        done = wait(self._running, seconds, FIRST_COMPLETED).done
        self._running = {task: cpus for task, cpus in self._running.items() if task not in done}
        return {task: task.exception() or task.result() for task in done}

    def letters(self) -> dict[int, Any]:
        return {sender: self._letters.pop(sender) for sender in list(self._letters)}

    def cancel(self) -> None:
        self._cancelled.set()

    def close(self) -> None:
        self.cancel()
        self._pool.shutdown()
