"""The archive's dealings with a method's centre, which knows its islands by rank."""

import numpy as np

from islands.model.messages import Migrants, Report
from islands.model.plan import Plan
from solvers.method.centre import Deal, Return
from solvers.method.protocol import Solutions


class SharedSearch:
    """Of the islands that run the same method as island `first`."""

    def __init__(self, plan: Plan, first: int) -> None:
        self.islands, choice = plan.peers(first), plan.choice(first)
        self._ranks = {island: rank for rank, island in enumerate(self.islands)}
        assert choice.method.centre
        self.centre = choice.method.centre(
            plan.problem, choice.parameters, len(self.islands), plan.seed
        )

    def merge(self, best: Solutions, reports: list[Report]) -> tuple[Solutions | None, int]:
        """What the centre makes of the reports, and the island with the best of them."""
        own = [report for report in reports if report.island in self._ranks]
        returns = [Return(self._ranks[r.island], r.found, r.note) for r in own]
        if (made := self.centre.merge(best, returns)) is None:
            return None, 0
        leads = [(r.found.costs[:, 0].min(), r.island) for r in own if r.found]
        return made, min(leads, default=(0, self.islands[0]))[1]

    def deal(self, best: Solutions, finder: int, is_new: bool) -> dict[int, Migrants]:
        """Islands with one deal get one object, which then travels once."""
        deals = self.centre.deal(best, is_new)
        distinct = {id(deal): deal for deal in deals.values()}
        sent = {key: self._migrants(deal, best, finder) for key, deal in distinct.items()}
        return {self.islands[rank]: sent[id(deal)] for rank, deal in deals.items()}

    def _migrants(self, deal: Deal, best: Solutions, finder: int) -> Migrants:
        solutions = deal.solutions or best.take(slice(0))
        if deal.finders is None:
            return Migrants(solutions, np.full(solutions.size, finder, np.int64), deal.note)
        return Migrants(solutions, np.take(self.islands, deal.finders), deal.note)


def shared_searches(plan: Plan) -> list[SharedSearch]:
    firsts = {plan.peers(island)[0] for island in range(len(plan.dealt)) if plan.served(island)}
    return [SharedSearch(plan, first) for first in sorted(firsts)]
