"""The hybrid for an mQAP: the front is the population, and `pareto-tabu` finishes each start.

For each walk, weights are drawn and a few members that are good under them are gathered. A method
is rewarded for every point that its walk adds to the front.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.hybrid.bandit import enter
from solvers.hybrid.proposals import blind_draft
from solvers.hybrid.team import (
    Team,
    TeamParameters,
    draw_at_random,
    land,
    new_team,
    propose,
    shares_of,
    wants_tuned_walk,
)
from solvers.method.protocol import Shares
from solvers.native.arrays import Assignment, copy
from solvers.native.compilation import inline, kernel
from solvers.native.search import Search, has_budget
from solvers.pareto import pareto_tabu
from solvers.pareto.pareto_tabu import (
    ParetoTabu,
    ParetoTabuParameters,
    begin_walk,
    choose_weights,
    fill_in,
    good_member,
    walk_is_due,
    walk_on,
)

_GATHERED = 6


@dataclass(frozen=True)
class FrontHybridParameters(ParetoTabuParameters, TeamParameters):
    pass


class State(NamedTuple):
    walks: pareto_tabu.State
    team: Team
    members: Assignment


@inline
def _choose_start(search: Search, state: State) -> None:
    front, team = state.walks.front, state.team
    if front.tally.count == 0:
        draw_at_random(search, team)
        return
    for member in range(len(state.members)):
        copy(state.members[member], front.assignments[good_member(search, front)])
    search.ledger.work += 200 * len(state.members)
    search.ledger.work += propose(team, state.members, search.random)


@kernel
def _run(search: Search, state: State) -> None:
    walks, team, ledger = state.walks, state.team, search.ledger
    status, tally = walks.status, walks.front.tally
    while has_budget(ledger):
        before, admitted = ledger.work, tally.admitted
        if status.moves_left > 0:
            walk_on(search, walks)
            if status.moves_left == 0:
                land(team, walks.walk.best)
        elif walk_is_due(status, ledger):
            choose_weights(search, walks)
            _choose_start(search, state)
            copy(walks.centre, team.child)
            begin_walk(search, walks)
        else:
            fill_in(search, walks)
            enter(
                team.bandit, len(team.methods), ledger.work - before, 0, tally.admitted - admitted
            )
            continue
        added = tally.admitted - admitted
        enter(team.bandit, team.status.turn, ledger.work - before, added, added)
        status.walk_work += ledger.work - before


class FrontHybrid(ParetoTabu):
    summary = "A swarm, a colony and SOMA propose starts for the walks of pareto-tabu"
    parameter_type = FrontHybridParameters
    run = staticmethod(_run)

    @classmethod
    def honours(cls, overrides: Mapping[str, str]) -> bool:
        return wants_tuned_walk(overrides)

    @property
    def shares(self) -> Shares:
        return shares_of(self.state.team, "Pareto local search")

    def initial_state(self) -> State:
        members = np.zeros((_GATHERED, self.problem.size), np.int32)
        team = new_team(self.parameters, blind_draft(self.problem.size), members, 0)
        return State(super().initial_state(), team, members)
