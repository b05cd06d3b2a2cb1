"""Islands on threads of this process. Kernels release the GIL, so they run side by side."""

from concurrent.futures import Future, ThreadPoolExecutor, wait

from islands.engines.cpus import available_cpus
from islands.model.archive import Archive
from islands.model.island import Island
from islands.model.messages import Harvest, Migrants, Report, Summary
from islands.model.plan import Plan


class ThreadEngine:
    name = "threads"

    def __init__(self) -> None:
        self.cpus = available_cpus()
        self._pool: ThreadPoolExecutor | None = None
        self._epochs: dict[int, list[Future[Report]]] = {}

    def start(self, plan: Plan) -> None:
        self._islands = [Island(plan, index) for index in range(plan.islands)]
        self._archive = Archive(plan)
        self._pool = ThreadPoolExecutor(min(self.cpus, plan.islands), "island")

    def launch(self, epoch: int, migrants: dict[int, Migrants]) -> None:
        assert self._pool
        earlier = self._epochs.get(epoch - 1)

        def run_epoch(index: int) -> Report:
            if earlier:  # the queue is first in, first out, so that epoch has at least started
                earlier[index].result()
            return self._islands[index].run_epoch(epoch, migrants.get(index))

        self._epochs[epoch] = [self._pool.submit(run_epoch, i) for i in range(len(self._islands))]

    def wait(self, epoch: int, seconds: float) -> bool:
        return not wait(self._epochs[epoch], seconds).not_done

    def merge(self, epoch: int) -> Summary:
        return self._archive.merge(epoch, [report.result() for report in self._epochs.pop(epoch)])

    def harvest(self) -> Harvest:
        return self._archive.harvest()

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
