"""Islands on threads of this process. Kernels release the GIL, so they run side by side."""

import contextlib
from collections.abc import Sequence
from concurrent.futures import ALL_COMPLETED, FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any

from islands.engines.cpus import available_cpus
from islands.model.archive import Archive
from islands.model.errors import LostError
from islands.model.island import Island
from islands.model.messages import Holdings, Migrants, Report, Snapshot, Summary
from islands.model.plan import Plan


class ThreadEngine:
    """The islands share `cpus` threads."""

    name = "threads"
    can_lose = False
    hostless_seconds = 0.0

    def __init__(self, cpus: int | None = None) -> None:
        self.cpus = cpus or available_cpus()
        self.losses: list[LostError] = []
        self.nodes: dict[int, str | None] = {}
        self._islands: list[Island] = []
        self._pool = ThreadPoolExecutor(self.cpus, "island")
        self._latest: dict[int, Future[Report]] = {}

    def start(self, plan: Plan, saved: Snapshot | None) -> None:
        self._islands = [
            Island(plan, i, saved.islands[i] if saved else None) for i in range(plan.islands)
        ]
        self._archive = Archive(plan, saved.archive if saved else None)

    def launch(self, epoch: int, dealt: dict[int, Migrants | None]) -> list[Future[Report]]:
        return [self._launch(island, epoch, migrants) for island, migrants in dealt.items()]

    def _launch(self, island: int, epoch: int, migrants: Migrants | None) -> Future[Report]:
        call: Future[Report] = Future()
        earlier, self._latest[island] = self._latest.get(island), call

        def run_epoch() -> None:
            try:
                call.set_result(self._islands[island].run_epoch(epoch, migrants))
            except BaseException as error:
                call.set_exception(error)

        def submit(_: object = None) -> None:
            with contextlib.suppress(RuntimeError):  # the engine has closed
                self._pool.submit(run_epoch)

        if earlier:
            earlier.add_done_callback(submit)
        else:
            submit()
        return call

    def finished(self, calls: Sequence[Any], wanted: int, seconds: float) -> set[Any]:
        return wait(calls, seconds, FIRST_COMPLETED if wanted == 1 else ALL_COMPLETED).done

    def merge(self, epoch: int, calls: Sequence[Any], earlier: list[Report]) -> Summary:
        return self._archive.merge(epoch, earlier + [call.result() for call in calls])

    def reports(self, calls: Sequence[Any]) -> list[Report]:
        return [call.result() for call in calls]

    def export(self, seconds: float) -> tuple[bytes, list[bytes]]:
        return self._archive.export(), [island.export() for island in self._islands]

    def holdings(self) -> Holdings:
        return self._archive.holdings()

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        for island in self._islands:
            island.abandon()
        self._pool.shutdown()
