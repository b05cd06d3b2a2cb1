"""The archive's dealings with a method's centre, which knows its islands by rank."""

import numpy as np

from islands.model.messages import Migrants, Report
from islands.model.plan import Plan
from islands.model.trading import Lead, parted
from solvers.method.centre import Deal, Note, Return
from solvers.method.protocol import Solutions


class SharedSearch:
    """The `Trader` of the islands that run the same method as island `first`."""

    def __init__(self, plan: Plan, first: int) -> None:
        self._plan, self.islands = plan, plan.peers(first)
        self._ranks = {island: rank for rank, island in enumerate(self.islands)}
        self.start()

    def start(self) -> None:
        plan, choice = self._plan, self._plan.choice(self.islands[0])
        centre = choice.method.centre
        assert centre
        self.keeper = centre(plan.problem, choice.parameters, len(self.islands), plan.seed)

    def part(self, island: int, note: Note | None) -> Note | None:
        return parted(note)[0] if island in self._ranks else None

    def merge(self, best: Solutions, reports: list[Report]) -> tuple[Solutions, int] | None:
        """The island with the best find gets the credit."""
        own = [report for report in reports if report.island in self._ranks]
        returns = [Return(self._ranks[r.island], r.found, parted(r.note)[0]) for r in own]
        if (made := self.keeper.merge(best, returns)) is None:
            return None
        leads = [(r.found.costs[:, 0].min(), r.island) for r in own if r.found]
        return made, min(leads, default=(0, self.islands[0]))[1]

    def deal(self, epoch: int, lead: Lead, dealt: dict[int, Migrants]) -> None:
        """Islands with one deal get one object, which then travels once."""
        interval = self._plan.migration.interval
        if epoch % interval == 0:
            deals = self.keeper.deal(lead.solution, lead.epoch > epoch - interval)
            distinct = {id(deal): deal for deal in deals.values()}
            sent = {key: self._migrants(deal, lead) for key, deal in distinct.items()}
            dealt |= {self.islands[rank]: sent[id(deal)] for rank, deal in deals.items()}

    def _migrants(self, deal: Deal, lead: Lead) -> Migrants:
        solutions = deal.solutions or lead.solution.take(slice(0))
        if deal.finders is None:
            return Migrants(solutions, np.full(solutions.size, lead.island, np.int64), deal.note)
        return Migrants(solutions, np.take(self.islands, deal.finders), deal.note)


def shared_searches(plan: Plan) -> list[SharedSearch]:
    firsts = {plan.peers(island)[0] for island in range(len(plan.dealt)) if plan.served(island)}
    return [SharedSearch(plan, first) for first in sorted(firsts)]
