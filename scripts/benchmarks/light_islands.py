"""Islands that sleep through their work, for measuring what is left: their messages."""

import asyncio
import contextlib
import pickle
import time
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np
from numpy.typing import NDArray

import islands
from islands.engines.ray import engine
from islands.engines.ray.actors import IslandHost
from islands.model.messages import Migrants
from islands.model.plan import Plan
from islands.model.schedule import epoch_work


class Light(islands.Solver):
    """Tries a few random solutions an epoch, and skips the rest of its work."""

    def step(self) -> None:
        for _ in range(4):
            self.evaluate(self.random_assignment())
        ledger = self._island.context.ledger
        ledger.work = ledger.work_limit

    def adopt(self, assignment: NDArray[np.intp], cost: float) -> bool:
        return True


@contextlib.contextmanager
def one_call_an_island() -> Iterator[None]:
    start = engine.RayEngine.start

    class Host(IslandHost):
        def start(self, plan: Plan, saved: dict[int, bytes | None]) -> None:
            super().start(plan, saved)
            mock.patch("islands.model.island.SLICE", 2**40).start()  # one step an epoch
            self._count, self._busy_until = plan.islands, dict.fromkeys(saved, 0.0)

        async def run_one(self, index: int, epoch: int, migrants: bytes) -> bytes:
            """Answers when an island with a CPU of its own would."""
            called = time.monotonic()
            sent = pickle.loads(migrants).get(index)
            report = pickle.dumps([self._islands[index].run_epoch(epoch, sent)])
            lasts = time.monotonic() - called + epoch_work(epoch, self._count) / 1e9
            self._busy_until[index] = max(called, self._busy_until[index]) + lasts
            await asyncio.sleep(self._busy_until[index] - time.monotonic())
            return report

    def start_apart(self: Any, plan: Plan, saved: None) -> None:
        start(self, plan, saved)
        self.real_hosts, self.hosts = len(self.hosts), [[index] for index in range(plan.islands)]

    def launch(self: Any, host: int, epoch: int, migrants: dict[int, Migrants]) -> Any:
        actor = self._actors[host % self.real_hosts]
        call = actor.run_one.remote(host, epoch, pickle.dumps(migrants))
        self._host_of[call] = host
        return call

    with (
        mock.patch.object(engine, "IslandHost", Host),
        mock.patch.multiple(engine.RayEngine, start=start_apart, launch=launch),
    ):
        yield
