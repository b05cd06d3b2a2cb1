"""The hybrid's three methods and their bandit, whatever holds the population."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.errors import InputError
from solvers.evolutionary.recombination import Draft
from solvers.hybrid.bandit import Bandit, new_bandit, next_turn
from solvers.hybrid.proposals import build, fly, travel
from solvers.method.parameters import LOCAL_SEARCHES, Parameters, parameter
from solvers.method.protocol import Shares
from solvers.native.arrays import Assignment, copy, fill
from solvers.native.compilation import Scalars, inline, scalars, subroutine
from solvers.native.random import Random, distinct_pair, randomise
from solvers.native.search import Search
from solvers.problems.validation import frozen

METHODS = ("swarm", "colony", "soma")
SWARM, COLONY, SOMA = range(3)
_MEMORY = 1000  # proposals


@dataclass(frozen=True)
class TeamParameters(Parameters):
    swarm: bool = parameter(True, "whether the swarm takes part")
    colony: bool = parameter(True, "whether the colony does")
    soma: bool = parameter(True, "whether SOMA does")
    least_share: float = parameter(
        0.05, "of the work, for a method that is not paying; 1 keeps shares equal", 0.001, 1
    )
    local_search: str = parameter(
        "tabu", "finishes each start; tabu is the tuned walk", choices=LOCAL_SEARCHES
    )
    tabu_moves: int | None = parameter(
        None, "so many moves of robust tabu search, in the tuned walk's place", low=1
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.swarm or self.colony or self.soma):
            raise InputError("swarm, colony and soma are all false; keep one")


def wants_tuned_walk(overrides: Mapping[str, str]) -> bool:
    return overrides.get("local_search", "tabu") == "tabu" and "tabu_moves" not in overrides


class Team(NamedTuple):
    bandit: Bandit
    methods: NDArray[np.int64]  # those that take part
    draft: Draft
    child: Assignment
    positions: Assignment  # by member, which is a particle's best: where its last walk ended
    flown: NDArray[np.bool_]
    draws: Random
    greed: float
    status: Scalars


def new_team(chosen: TeamParameters, draft: Draft, members: Assignment, greed: float) -> Team:
    methods = np.flatnonzero([getattr(chosen, name) for name in METHODS]).astype(np.int64)
    return Team(
        new_bandit(len(methods), chosen.least_share, _MEMORY),
        frozen(methods),
        draft,
        np.arange(members.shape[1], dtype=np.int32) % len(draft.place),
        np.zeros(members.shape, np.int32),
        np.zeros(len(members), bool),
        np.zeros(4, np.uint64),
        float(greed),
        # `one` and `other` are the members behind the latest proposal.
        scalars(turn=len(methods), one=0, other=0, flying=0, parent_cost=0.0, best_cost=np.inf),
    )


def shares_of(team: Team, rest: str) -> Shares:
    """`rest` names the work that belongs to no method."""
    names = [*(METHODS[method] for method in team.methods), rest]
    tallies = zip(names, team.bandit.work.tolist(), team.bandit.gains.tolist(), strict=True)
    return {name: [work, gains] for name, work, gains in tallies}


@inline
def draw_at_random(search: Search, team: Team) -> None:
    """A start for a population that is still filling, in which no particle has flown."""
    randomise(search.random, team.child, search.size)
    fill(team.flown, False)
    team.status.turn, team.status.flying = len(team.methods), 0


@subroutine
def propose(team: Team, members: Assignment, random: Random) -> int:
    """Leave in `team.child` a start by the method whose turn it is. Returns the work done."""
    draft, status, n = team.draft, team.status, len(team.draft.place)
    status.turn = next_turn(team.bandit)
    method = team.methods[status.turn]
    one, other = distinct_pair(random, len(members))
    status.one, status.other = one, one if method == COLONY else other
    status.flying = method == SWARM
    position = team.positions[one] if team.flown[one] else members[one]
    work = 200 + 40 * len(team.child)
    copy(team.draws, random)
    for first in range(0, len(team.child), n):
        copy(random, team.draws)  # the same draws, so that a Q3AP's item keeps both its places
        own, guide = members[one][first : first + n], members[other][first : first + n]
        if method == SWARM:
            work += fly(draft, position[first : first + n], own, guide, team.greed, random)
        elif method == COLONY:
            work += build(draft, members, first, own, team.greed, random)
        else:
            work += travel(draft, own, guide, team.greed, random)
        copy(team.child[first:], draft.place)
    return int(work)


@inline
def land(team: Team, reached: Assignment) -> None:
    """A particle goes on from where the walk from its proposal ended."""
    if team.status.flying:
        copy(team.positions[team.status.one], reached)
        team.flown[team.status.one] = True
