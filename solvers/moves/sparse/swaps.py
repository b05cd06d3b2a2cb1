"""Annealing by swaps that bring a facility beside one of its partners.

A swap's change costs O(deg i + deg j). Some trials go next door or anywhere, for flows that repel.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.moves.sparse.network import Network, flow_cost, flows_cost, network_of, placement_cost
from solvers.moves.sparse.space import distance, neighbours
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.noise import EXPONENTIAL, NOISE
from solvers.native.random import Random, bits
from solvers.native.search import has_budget
from solvers.native.simd import pointer, row
from solvers.problems import Problem
from solvers.problems.derived import shared
from solvers.problems.validation import frozen

_NEAR = 8  # a power of two


class Swaps(NamedTuple):
    network: Network
    near: Assignment  # by location
    place: Assignment
    holder: Assignment
    own: Floats  # by facility: what its flows cost
    status: Scalars
    locations: Assignment  # that are swept
    inside: NDArray[np.bool_]  # by location: whether it is among those
    cold: float  # the heat at which cooling ends


@shared
def _near(problem: Problem) -> Assignment:
    return neighbours(network_of(problem).space, problem.size, _NEAR)


def new_swaps(problem: Problem) -> Swaps:
    network = network_of(problem)
    place = np.arange(len(network.starts) - 1, dtype=np.int32)
    status = scalars(cost=0.0, unit=0.0, hot=0.0, sweeps=0, sweep=0, location=0)
    everywhere = frozen(place[: network.size].copy()), frozen(np.ones(network.size, bool))
    own = np.zeros(len(place))
    return Swaps(network, _near(problem), place, place.copy(), own, status, *everywhere, 0.0)


@kernel
def begin_cooling(swaps: Swaps, hot: float, sweeps: int, ledger: Scalars) -> None:
    """Plan to cool the assignment in `place` from `hot` to `cold`.

    Its unit is the mean weight of a facility with flows, times the distance to a near location.
    """
    network, place, status = swaps.network, swaps.place, swaps.status
    cost, weight, linked, apart = 0.0, 0.0, 0, 0.0
    for facility in range(len(place)):
        swaps.holder[place[facility]] = facility
        swaps.own[facility] = flows_cost(network, place, facility)
        cost += swaps.own[facility] / 2
    for facility in range(network.size):
        cost += placement_cost(network, facility, place[facility])
        linked += network.starts[facility + 1] > network.starts[facility]
        for other in swaps.near[facility]:
            apart += abs(distance(network.space, facility, other))
    for edge in range(network.starts[network.size]):
        weight += abs(network.weights[edge])
    status.cost, status.unit = cost, weight / max(linked, 1) * apart / (_NEAR * network.size)
    status.hot, status.sweeps, status.sweep, status.location = hot, sweeps, 0, 0
    ledger.work += 100 + 40 * len(place) + 4 * len(network.partners)


@inline
def _target(swaps: Swaps, facility: int, draw: int) -> int:
    """A location to try, from 62 random bits. The lowest 11 are left for the caller."""
    network, place = swaps.network, pointer(swaps.place)
    way, share = draw >> 11 & 15, draw >> 30
    first, end = pointer(network.starts)[facility], pointer(network.starts)[facility + 1]
    if way == 0:
        return int(share * network.size >> 32)
    anchor = facility
    if way > 4 and end > first:
        anchor = pointer(network.partners)[first + (share * (end - first) >> 32)]
    return int(row(swaps.near, place[anchor])[draw >> 15 & (_NEAR - 1)])


@inline
def _pair_change(network: Network, r: int, s: int, left_r: int, left_s: int) -> float:
    """Of the flow between the two, which only an asymmetric distance changes."""
    for edge in range(network.starts[r], network.starts[r + 1] if len(network.skews) else 0):
        if network.partners[edge] == s:
            return float(-2 * network.skews[edge] * network.skew_distance[left_r, left_s])
    return 0.0


@inline
def _tell_partners(swaps: Swaps, facility: int, left: int) -> None:
    network, place = swaps.network, pointer(swaps.place)
    for edge in range(network.starts[facility], network.starts[facility + 1]):
        partner = pointer(network.partners)[edge]
        before = flow_cost(network, edge, left, place[partner])
        pointer(swaps.own)[partner] += (
            flow_cost(network, edge, place[facility], place[partner]) - before
        )


@inline
def _try(swaps: Swaps, here: int, there: int, allowed: float) -> bool:
    """Swap the holders of two locations, if that costs less than `allowed`."""
    network, own = swaps.network, pointer(swaps.own)
    place, holder = pointer(swaps.place), pointer(swaps.holder)
    r, s = holder[here], holder[there]
    place[r], place[s] = there, here
    new_r, new_s = flows_cost(network, swaps.place, r), flows_cost(network, swaps.place, s)
    change = new_r + new_s - own[r] - own[s] - _pair_change(network, r, s, here, there)
    if len(network.linear):
        change += network.linear[r, there] - network.linear[r, here]
        change += network.linear[s, here] - network.linear[s, there]
    if change >= allowed:
        place[r], place[s] = here, there
        return False
    holder[here], holder[there] = s, r
    for facility, left in ((r, here), (s, there)):
        _tell_partners(swaps, facility, left)
    own[r], own[s] = new_r, new_s
    swaps.status.cost += change
    return True


@kernel
def cool(swaps: Swaps, random: Random, ledger: Scalars) -> bool:
    """Try one swap for each location in a sweep, while the budget lasts. Returns whether done."""
    status, size, starts = swaps.status, len(swaps.locations), pointer(swaps.network.starts)
    while status.sweep < status.sweeps:
        left = 1 - (status.sweep + 1) / status.sweeps
        heat = status.unit * (swaps.cold + (status.hot - swaps.cold) * left)
        for index in range(status.location, size):
            if not has_budget(ledger):
                status.location = index
                return False
            here = int(np.int64(pointer(swaps.locations)[index]))
            draw, r = np.int64(bits(random) >> np.uint64(2)), pointer(swaps.holder)[here]
            there = _target(swaps, r, draw)
            s = pointer(swaps.holder)[there]
            work = 25 + 2 * (starts[r + 1] - starts[r] + starts[s + 1] - starts[s])
            allowed = heat * EXPONENTIAL[draw & (NOISE - 1)]
            if not swaps.inside[there]:
                work = 25
            elif here != there and _try(swaps, here, there, allowed):
                ledger.moves += 1
                work *= 3
            ledger.work += work
            ledger.evaluations += 1
        status.sweep, status.location = status.sweep + 1, 0
    return True
