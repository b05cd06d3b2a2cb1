"""The archive's dealings with a method's centre, which knows its islands by rank."""

import numpy as np

from islands.model.messages import Lead, Migrants, Report
from islands.model.plan import Plan
from islands.model.proving import SharedProof, parted
from solvers.method.centre import Deal, Note, Return
from solvers.method.protocol import Solutions


class SharedSearch:
    """Of the islands that run the same method as island `first`."""

    def __init__(self, plan: Plan, first: int) -> None:
        self.islands, choice = plan.peers(first), plan.choice(first)
        self._interval, centre = plan.migration.interval, choice.method.centre
        self._ranks = {island: rank for rank, island in enumerate(self.islands)}
        assert centre
        self.keeper = centre(plan.problem, choice.parameters, len(self.islands), plan.seed)

    def part(self, island: int, note: Note | None) -> Note | None:
        """What concerns it in a note for this island, or from it."""
        return parted(note)[0] if island in self._ranks else None

    def merge(self, best: Solutions, reports: list[Report]) -> tuple[Solutions, int] | None:
        """What the centre makes of the reports, and the island with the best of them."""
        own = [report for report in reports if report.island in self._ranks]
        returns = [Return(self._ranks[r.island], r.found, parted(r.note)[0]) for r in own]
        if (made := self.keeper.merge(best, returns)) is None:
            return None
        leads = [(r.found.costs[:, 0].min(), r.island) for r in own if r.found]
        return made, min(leads, default=(0, self.islands[0]))[1]

    def deal(self, epoch: int, lead: Lead, dealt: dict[int, Migrants]) -> None:
        """Islands with one deal get one object, which then travels once."""
        if epoch % self._interval == 0:
            deals = self.keeper.deal(lead.solution, lead.epoch > epoch - self._interval)
            distinct = {id(deal): deal for deal in deals.values()}
            sent = {key: self._migrants(deal, lead) for key, deal in distinct.items()}
            dealt |= {self.islands[rank]: sent[id(deal)] for rank, deal in deals.items()}

    def _migrants(self, deal: Deal, lead: Lead) -> Migrants:
        solutions = deal.solutions or lead.solution.take(slice(0))
        if deal.finders is None:
            return Migrants(solutions, np.full(solutions.size, lead.island, np.int64), deal.note)
        return Migrants(solutions, np.take(self.islands, deal.finders), deal.note)


def traders(plan: Plan) -> list[SharedSearch | SharedProof]:
    """The parts of the archive that trade notes with islands. A proof is the last."""
    firsts = {plan.peers(island)[0] for island in range(len(plan.dealt)) if plan.served(island)}
    searches = [SharedSearch(plan, first) for first in sorted(firsts)]
    return [*searches, SharedProof(plan)] if plan.prove else [*searches]
