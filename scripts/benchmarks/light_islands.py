"""Islands that sleep through their work, for measuring what is left: their messages.

A few real islands are run first, with the real archive of the whole plan. Every other island sends
what one of those sent, with a few swaps in each solution so that no two are alike.
"""

import asyncio
import pickle
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import ray

from islands.engines.cpus import available_cpus
from islands.engines.ray.actors import shrink
from islands.engines.ray.engine import Actor, RayEngine
from islands.engines.ray.lines import Line
from islands.engines.ray.parcels import unwrapped
from islands.model.archive import Archive
from islands.model.errands import Receipt
from islands.model.island import Island
from islands.model.messages import Migrants, Report
from islands.model.plan import Plan
from islands.model.schedule import LAG, epoch_work
from solvers.method.protocol import Solutions

_SWAPS = 4


class Recording(NamedTuple):
    reports: list[list[Report]]  # by epoch, those of the real islands
    state: bytes
    report_bytes: list[float]  # by epoch, the mean for an island
    dealt_bytes: list[float]
    merge_seconds: list[float]  # of CPU time


def _copy(real: list[Report], island: int, epoch: int) -> Report:
    report = real[island % len(real)]
    if island < len(real):
        return report
    if found := report.found:
        rows, draws = found.assignments.copy(), np.random.default_rng([island, epoch])
        places = draws.choice(rows.shape[1], 2 * _SWAPS, replace=False)
        rows[:, places] = rows[:, places[::-1]]
        found = Solutions(rows, found.costs + island)
    arrivals = [arrival._replace(destination=island) for arrival in report.arrivals]
    return report._replace(island=island, found=found, arrivals=arrivals)


def recorded(plan: Plan, epochs: int, real: int) -> Recording:
    archive, own = Archive(plan), [Island(plan, index) for index in range(real)]
    due: list[dict[int, Migrants]] = [{}] * LAG
    record = Recording([], b"", [], [], [])
    with ThreadPoolExecutor(available_cpus()) as pool:
        for epoch in range(1, epochs + 1):
            dealt = map(due.pop(0).get, range(real))
            reports = list(pool.map(Island.run_epoch, own, [epoch] * real, dealt))
            copies = [_copy(reports, island, epoch) for island in range(plan.islands)]
            started = time.thread_time()
            due.append(archive.merge(epoch, copies).migrants)
            record.merge_seconds.append(time.thread_time() - started)
            record.reports.append(reports)
            record.report_bytes.append(sum(len(pickle.dumps(own)) for own in reports) / real)
            sizes = (len(pickle.dumps(migrants)) for migrants in due[-1].values())
            record.dealt_bytes.append(sum(sizes) / plan.islands)
    return record._replace(state=shrink(own[0].export()))


class LightHosts:
    """One actor that stands for many, since one machine cannot hold a thousand."""

    def __init__(self, recording: Recording, islands: int) -> None:
        self._recording, self._busy_until = recording, [0.0] * islands

    async def run(self, parcel: bytes, *enclosed: bytes) -> bytes:
        """Answers when an island with a CPU of its own would."""
        called, ((errand,), _) = time.monotonic(), unwrapped(parcel, enclosed)
        island, reports, lasts = errand.island, [], 0.0
        for epoch, _ in errand.epochs:
            report = _copy(self._recording.reports[epoch - 1], island, epoch)
            reports.append(shrink(pickle.dumps(report)))
            lasts += epoch_work(epoch, len(self._busy_until)) / 1e9
        state = self._recording.state if errand.keep else None
        self._busy_until[island] = max(called, self._busy_until[island]) + lasts
        await asyncio.sleep(self._busy_until[island] - time.monotonic())
        return pickle.dumps([Receipt(reports, state, 0, lasts, 0)])


class LightEngine(RayEngine):
    """Each island's epoch is a Ray call of its own, as it would be with a CPU each on a cluster."""

    def __init__(self, recording: Recording, islands: int) -> None:
        super().__init__()
        kind: Any = ray.remote(num_cpus=1, enable_task_events=False)(LightHosts)
        kind = kind.options(max_concurrency=(LAG + 1) * islands)
        lines = [Line(kind.remote(recording, islands)) for _ in range(self.cpus)]
        self._wanted = islands
        for island in range(islands):
            actor = Actor("a node", line=lines[island % len(lines)], started=True)
            self._actors[actor] = None
            self._joined(actor)
