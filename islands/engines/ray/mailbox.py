"""How a driver and its tasks talk while those run: through an actor on the driver's node."""

import asyncio
import functools
import pickle
import secrets
from concurrent.futures import Future
from typing import Any

import ray

from islands.engines.ray.nodes import on_node

_MOST_WAITING = 1_000_000  # every worker process has one call open


def _actor_class() -> type:
    # Nested, so that it travels by value, and its process need not import this package.
    class Letters:
        def __init__(self) -> None:
            self._latest: dict[int, bytes] = {}
            self._arrived, self._cancelled = asyncio.Event(), asyncio.Event()

        async def send(self, sender: int, letter: bytes) -> None:
            self._latest[sender] = letter
            self._arrived.set()

        async def collect(self) -> dict[int, bytes]:
            await self._arrived.wait()
            self._arrived.clear()
            letters, self._latest = self._latest, {}
            return letters

        async def cancel(self) -> None:
            self._cancelled.set()

        async def await_cancel(self) -> None:
            await self._cancelled.wait()

    return Letters


class Mailbox:
    """The driver's end. Tasks know only its `name`, since passing a handle costs each a message."""

    def __init__(self) -> None:
        self.name = f"islands-{secrets.token_hex(8)}"
        self._actor = (
            ray.remote(_actor_class())
            .options(
                name=self.name,
                num_cpus=0,
                scheduling_strategy=on_node(ray.get_runtime_context().get_node_id()),
                max_concurrency=_MOST_WAITING,
                max_restarts=-1,  # it holds nothing that a later letter does not replace
                max_task_retries=-1,
            )
            .remote()
        )
        self._collection = self._actor.collect.remote().future()

    def letters(self) -> dict[int, Any]:
        if not self._collection.done():
            return {}
        done, self._collection = self._collection, self._actor.collect.remote().future()
        letters = {} if done.exception() else done.result()
        return {sender: pickle.loads(letter) for sender, letter in letters.items()}

    def cancel(self) -> None:
        self._actor.cancel.remote()

    def close(self) -> None:
        ray.kill(self._actor)


def send(name: str, sender: int, letter: object) -> None:
    _line(name)[0].send.remote(sender, pickle.dumps(letter))


def is_cancelled(name: str) -> bool:
    return _line(name)[1].done()


@functools.lru_cache(1)
def _line(name: str) -> tuple[Any, Future[None]]:
    """A future, because a task that calls `ray.wait` lends its CPUs to another."""
    actor = ray.get_actor(name)
    return actor, actor.await_cancel.remote().future()
