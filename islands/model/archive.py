"""The central archive: merges what the islands found, and chooses their migrants."""

from collections.abc import Sequence

import numpy as np

from islands.model.messages import Harvest, Report, Summary
from islands.model.migration import Harbour
from islands.model.plan import Plan
from solvers.method.solution_set import SolutionSet


class Archive:
    """Reports are merged in island order and ties go to the earlier, so timing changes nothing."""

    def __init__(self, plan: Plan) -> None:
        self._one_objective = plan.problem.objectives == 1
        self._best = SolutionSet(plan.problem, plan.capacity)
        self._best.offer(self._best.members)  # loads the compiled code before the search starts
        self._harbour = Harbour(plan.migration, plan.islands, plan.seed, plan.front_cap)
        self._origins: list[tuple[int, int, int]] = []  # first serial, island, epoch

    def merge(self, epoch: int, reports: Sequence[Report]) -> Summary:
        best, improvers = self._best, []
        for island, report in enumerate(reports):
            least = best.members.costs.min(initial=np.inf) if self._one_objective else None
            first_serial = best.admitted + 1
            if (best.offer(report.found) > 0).any():
                self._origins.append((first_serial, island, epoch))
                if least is None or best.members.costs.min() < least:
                    improvers.append(island)
            self._harbour.add(island, report)
        if len(self._origins) > 2 * len(best) + 100:
            self._origins = [self._origins[row] for row in np.unique(self._origin_rows())]
        return Summary(
            epoch,
            best.members.costs.min(axis=0, initial=np.inf).tolist(),
            len(best),
            best.dropped,
            improvers,
            [report.totals for report in reports],
            [arrival for report in reports for arrival in report.arrivals],
            self._harbour.depart(epoch),
        )

    def harvest(self) -> Harvest:
        origins = np.array(self._origins, np.int64).reshape(-1, 3)[self._origin_rows()]
        members = self._best.members.take(np.arange(len(self._best)))
        return Harvest(members, origins[:, 1], origins[:, 2])

    def _origin_rows(self) -> np.ndarray:
        first_serials = [serial for serial, _, _ in self._origins]
        return np.searchsorted(first_serials, self._best.serials, side="right") - 1
