"""How a swarm, a colony and SOMA each make a start for the walk, from one population.

Each keeps its method's idea and works on placements, since arithmetic on the numbers of locations
means nothing. None is a paper's method. Each leaves a whole permutation in `draft.place`, and
returns the work done. A draft without matrices knows no regions or links, and draws at random.
"""

import numpy as np

from solvers.evolutionary.recombination import (
    FREE,
    Draft,
    clear,
    complete_greedily,
    complete_randomly,
    exchange_regions,
    inherit,
    keep_linked,
    keep_region,
    new_draft,
    put,
)
from solvers.native.arrays import Assignment, differences
from solvers.native.compilation import inline, subroutine
from solvers.native.random import Random, below, scramble, shuffle, uniform
from solvers.problems.validation import frozen

_MOST_INERTIA = 0.2  # the share of facilities that stay where the particle is
_PAST_THE_LEADER = 0.3  # the share of a journey's jumps


def blind_draft(size: int) -> Draft:
    """For problems that have no one pair of matrices."""
    place, holder, order, twins = np.tile(np.arange(size, dtype=np.int32), (4, 1))
    empty = new_draft(np.zeros((1, 1)), np.zeros((1, 1)), frozen(twins))
    return empty._replace(place=place, holder=holder, order=order)


@inline
def _sees(draft: Draft) -> bool:
    return len(draft.alike) > 1


@inline
def _keep_part(draft: Draft, parent: Assignment, count: int, linked: bool, random: Random) -> None:
    n = len(parent)
    if not _sees(draft):
        first = below(random, n)
        for step in range(first, first + count):
            facility = step - n * (step >= n)
            put(draft, facility, parent[facility])
    elif linked:
        keep_linked(draft, parent, count, random)
    else:
        keep_region(draft, parent, count, random)


@inline
def _complete(draft: Draft, greed: float, random: Random) -> int:
    if _sees(draft) and uniform(random) < greed:
        return int(complete_greedily(draft, random))
    complete_randomly(draft, random)
    return 0


@inline
def _stray(draft: Draft, first: Assignment, second: Assignment, random: Random) -> None:
    """A walk from a copy of a member would only find that member again."""
    if min(differences(draft.place, first), differences(draft.place, second)) < 3:
        scramble(random, draft.place, 1 + below(random, 1 + len(first) // 4))


@subroutine
def fly(
    draft: Draft,
    position: Assignment,
    own_best: Assignment,
    guide: Assignment,
    greed: float,
    random: Random,
) -> int:
    """A particle's move, as in geometric PSO (Moraglio, Di Chio and Poli 2007).

    Each facility stays where it is, or goes where the particle's best or its guide has it.
    """
    stays = _MOST_INERTIA * uniform(random)
    returns = stays + (1 - stays) * (0.25 + 0.5 * uniform(random))
    clear(draft)
    for facility in range(len(position)):
        draft.order[facility] = facility
    shuffle(random, draft.order)
    for facility in draft.order:
        draw = uniform(random)
        source = position if draw < stays else own_best if draw < returns else guide
        put(draft, facility, source[facility])
    inherit(draft, guide)
    inherit(draft, own_best)
    work = _complete(draft, greed, random)
    _stray(draft, own_best, guide, random)
    return int(work)


@subroutine
def build(
    draft: Draft, members: Assignment, first: int, home: Assignment, greed: float, random: Random
) -> int:
    """An ant keeps a cluster of one member, and builds the rest by trail and then by flows.

    The population is the trail, as in P-ACO (Guntsch and Middendorf 2002): τ is the share of
    members that make a placement. Two members drawn at random agree on it with probability τ².
    Where the flows are a good guide, which `greed` says, few ants heed the trail.
    """
    n = len(home)
    clear(draft)
    _keep_part(draft, home, below(random, n), True, random)
    if not _sees(draft) or 2 * uniform(random) < 1 - greed:
        for facility in range(n):
            if draft.place[facility] == FREE:
                location = members[below(random, len(members)), first + facility]
                if location == members[below(random, len(members)), first + facility]:
                    put(draft, facility, location)
    work = _complete(draft, 1.0, random)
    _stray(draft, home, home, random)
    return int(work)


@subroutine
def travel(
    draft: Draft, traveller: Assignment, leader: Assignment, greed: float, random: Random
) -> int:
    """One jump of a SOMA journey, whose path leads to the leader and past it.

    On the way, the PRT vector is a region or a cluster, which takes the leader's places. Past the
    leader, the further the jump, the more of the leader's layout is displaced.
    """
    n, past = len(leader), uniform(random) < _PAST_THE_LEADER
    clear(draft)
    if not past:
        moved = n // 4 + below(random, n // 2 + 1)
        _keep_part(draft, leader, moved, uniform(random) < 0.5, random)
        inherit(draft, traveller)
    displaced = min(1 + int(uniform(random) ** 2 * n / 2), n // 2)
    if past and _sees(draft):
        exchange_regions(draft, leader, displaced, random)
    inherit(draft, leader)
    work = _complete(draft, greed, random)
    if past and not _sees(draft):
        scramble(random, draft.place, displaced)
    _stray(draft, traveller, leader, random)
    return int(work)
