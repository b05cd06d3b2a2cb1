"""What the hybrids for one objective share: the memetic search's cycles and spaced population."""

from dataclasses import dataclass
from typing import Any, ClassVar

from solvers.evolutionary.memetic import Memetic, MemeticParameters, next_is_bred
from solvers.hybrid.bandit import enter
from solvers.hybrid.team import Team, TeamParameters, draw_at_random, land, propose, shares_of
from solvers.method.compiled import CompiledSolver
from solvers.method.parameters import Parameters
from solvers.method.protocol import Replacement, Shares
from solvers.native.arrays import Assignment, Floats, copy, differences
from solvers.native.compilation import inline
from solvers.native.search import Search


@dataclass(frozen=True)
class HybridParameters(MemeticParameters, TeamParameters):
    pass


@inline
def choose_start(search: Search, cycles: Any, team: Team, move_work: int) -> None:
    """Leave the next start in `team.child`."""
    if next_is_bred(search, cycles, move_work):
        held, count = cycles.population, cycles.population.status.count
        search.ledger.work += propose(team, held.members[:count], search.random)
        team.status.parent_cost = min(held.costs[team.status.one], held.costs[team.status.other])
    else:
        draw_at_random(search, team)


@inline
def settle(team: Team, members: Assignment, reached: Assignment, cost: float, joined: bool) -> None:
    """Reward a walk whose end beat its parents and joined the population beside them.

    One that takes a parent's place has only polished it. That is easy, and would win all the work.
    """
    status = team.status
    land(team, reached)
    paid = joined and cost < status.parent_cost
    for parent in (status.one, status.other):
        paid = paid and differences(reached, members[parent]) > 0
    enter(team.bandit, status.turn, 0, int(paid), int(cost < status.best_cost))
    status.best_cost = min(status.best_cost, cost)


class SpacedHybrid(Memetic):
    """Its state has `cycles` and `team`. A migrant joins the population, and so all three."""

    parameter_type: ClassVar[type[Parameters]] = HybridParameters

    @property
    def cycles(self) -> Any:
        return self.state.cycles

    @property
    def shares(self) -> Shares:
        return shares_of(self.state.team, "random starts")

    def take_over(self, earlier: CompiledSolver) -> None:
        ours, theirs = self.state.team.bandit, earlier.state.team.bandit
        for name in ("work", "gains", "recent_work", "recent_reward"):
            copy(getattr(ours, name), getattr(theirs, name))

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        status = self.state.team.status
        status.best_cost = min(status.best_cost, self.weighted(costs))
        return super().adopt(assignment, costs, replacement)
