"""The hybrid for a QAP with matrices: the memetic search's tuned walk finishes each start."""

from collections.abc import Mapping
from typing import NamedTuple

from solvers.evolutionary import memetic
from solvers.evolutionary.memetic import begin_walk, walk_on
from solvers.hybrid.bandit import enter
from solvers.hybrid.spaced import SpacedHybrid, choose_start, settle
from solvers.hybrid.team import Team, new_team, wants_tuned_walk
from solvers.native.compilation import kernel
from solvers.native.search import Search, has_budget


class State(NamedTuple):
    cycles: memetic.State
    team: Team


@kernel
def _run(search: Search, state: State) -> None:
    cycles, team = state
    while has_budget(search.ledger):
        before = search.ledger.work
        if cycles.status.moves_left == 0:
            choose_start(search, cycles, team, cycles.walk.table.status.move_work)
            begin_walk(search, cycles, team.child)
        admitted = walk_on(search, cycles)
        enter(team.bandit, team.status.turn, search.ledger.work - before, 0, 0)
        if cycles.status.moves_left == 0:
            settle(team, cycles.population.members, cycles.walk.best, search.costs[0], admitted)


class DenseHybrid(SpacedHybrid):
    summary = "A swarm, a colony and SOMA propose starts for the memetic search's walk"
    run = staticmethod(_run)

    @classmethod
    def honours(cls, overrides: Mapping[str, str]) -> bool:
        return wants_tuned_walk(overrides)

    def initial_state(self) -> State:
        cycles = super().initial_state()
        members, greed = cycles.population.members, cycles.status.greed
        return State(cycles, new_team(self.parameters, cycles.draft, members, greed))
