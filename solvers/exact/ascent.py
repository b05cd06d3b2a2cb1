"""A lower bound for a partial assignment, from the dual of the level-1 RLT relaxation.

With m facilities free, let i and k be facilities and j and l locations. The pair (i at j, k at l)
costs c. Each of the two has a claim on it: that of (i, j) is U[i,k,j] + V[i,l,j]. Charge (i, j)

    g = (c + its own claim − the other's claim) / 2,

and the two charges add up to c, whatever U and V are. So i at j costs at least its linear term plus
the cheapest assignment of its charges, which is its *leader*; and a completion costs at least the
cheapest assignment of the leaders. `certify` bounds both by row and column minima.

Only `certify` has to be right, and it is for any finite claims. It works in float64 and subtracts
more than rounding can add. `sweep` merely looks for good claims, in float32: it is coordinate
ascent on the dual smoothed at a temperature, a Sinkhorn step for all locations of one facility at
once. Unsmoothed ascent soon sticks. Nothing of size m⁴ is stored, so a child inherits in O(m³).
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.exact.powers import LAST_HALVING, divided, halved, logarithm, maximum, widened
from solvers.exact.terms import Terms
from solvers.native.arrays import Floats
from solvers.native.compilation import Scalars, inline, scalars, subroutine
from solvers.native.simd import (
    aligned_zeros,
    load,
    load_beside,
    minimum,
    padded,
    padded_rows,
    pointer,
    row,
    smallest,
    splat,
    stay_scalar,
    store,
    total,
    where_less,
)

Rough = NDArray[np.float32]

_ROUGH, _EXACT = 16, 8  # lanes
_LIMIT = 64.0  # of a claim, where no cost passes 1
_BARRED = 2.0**20  # the cost of two facilities at one location, and of the lanes past m
_OVERSHOOT = 1.45  # of each step of the ascent
_SHRINKING, _UNLIKELINESS = 20.0, 0.35  # see `weigh`


class Node(NamedTuple):
    """The subproblem in hand. Matrices are over its free facilities and locations."""

    terms: Terms
    status: Scalars
    lane: Rough  # 0, 1, 2, …
    free: NDArray[np.int64]  # the facilities, and the locations
    spans: Floats  # l, j: distance[j,l]; and from row m on, distance[l,j]
    linear: Floats  # with the flows to placed facilities
    leaders: Floats  # after `certify`: what i at j adds to the bound
    exact: Floats  # scratch: m vectors, twice
    rough_spans: Rough
    rough_linear: Rough
    rough: Rough
    least: Rough  # k, j: the soft minimum of a row of charges
    surprise: Rough  # i, j: −log₂ of the share of i that the relaxation puts at j
    sizes: Rough  # after `weigh`
    claims: Rough  # a row a slot: U[i,k,j], V[i,l,j], V again as [i,j,l], and prices of locations


def new_node(terms: Terms, slots: int) -> Node:
    n = len(terms.flow)
    width = padded(n, np.float32)
    exact = {"spans": (2 * n, width), "exact": (2 * n, _EXACT)}
    rough = {"rough_spans": (2 * n, width), "rough": (2 * n, _ROUGH)}
    exact |= dict.fromkeys(("linear", "leaders"), (n, width))
    rough |= dict.fromkeys(("rough_linear", "least", "surprise", "sizes"), (n, width))
    return Node(
        terms,
        scalars(size=0, slot=0, constant=0.0, heaviest=0.0, work=0),
        padded_rows(np.arange(width), np.float32),
        np.zeros((2, n), np.int64),
        claims=aligned_zeros((slots, (3 * n * n + 2) * width), np.float32),
        **{name: aligned_zeros(shape, np.float64) for name, shape in exact.items()},
        **{name: aligned_zeros(shape, np.float32) for name, shape in rough.items()},
    )


@inline
def pass_work(m: int) -> int:
    """Of one sweep. A certificate takes as long."""
    return m * (m * (m + 8) * (_width(m) // _ROUGH) * 5 // 4 + m * m // 4 + 40)


@inline
def _width(m: int) -> int:
    return (m + _ROUGH - 1) // _ROUGH * _ROUGH


@inline
def _at(m: int, part: int, first: int, second: int) -> int:
    return ((part * m + first) * m + second) * _width(m)


@inline
def _pair(terms: Terms, i: int, here: int, k: int, there: int) -> float:
    cost = row(terms.flow, i)[k] * row(terms.distance, here)[there]
    if terms.directed:
        cost += row(terms.flow, k)[i] * row(terms.distance, there)[here]
    return float(cost)


@subroutine
def enter(node: Node, place: NDArray[np.int8], slot: int) -> None:
    """Take up the subproblem in which each facility is at its `place`, or free if that is -1."""
    terms, status, n, m = node.terms, node.status, len(place), 0
    facilities, locations = row(node.free, 0), row(node.free, 1)
    for here in range(n):
        stay_scalar()
        locations[here] = here
    for i in range(n):
        facilities[m] = i
        m += place[i] < 0
        if place[i] >= 0:
            locations[np.int64(place[i])] = -1
    kept = 0
    for here in range(n):
        locations[kept] = locations[here]
        kept += locations[here] >= 0
    status.size, status.slot, status.constant, status.heaviest = m, slot, 0.0, 0.0
    for i in range(m):
        for j in range(m):
            stay_scalar()
            row(node.linear, i)[j] = row(terms.linear, facilities[i])[locations[j]]
            span = row(terms.distance, locations[j])[locations[i]]
            row(node.spans, i)[j] = row(node.spans, m + j)[i] = span
            row(node.rough_spans, i)[j] = row(node.rough_spans, m + j)[i] = span
            flow = abs(row(terms.flow, facilities[i])[facilities[j]])
            status.heaviest = max(status.heaviest, flow)
    for k in range(n):
        there = np.int64(place[k])
        if there >= 0:
            status.constant += row(terms.linear, k)[there]
            for i in range(k):
                if place[i] >= 0:
                    status.constant += _pair(terms, i, np.int64(place[i]), k, there)
            for i in range(m):
                for j in range(m):
                    stay_scalar()
                    row(node.linear, i)[j] += _pair(terms, facilities[i], locations[j], k, there)
    for i in range(m):
        linear, cheapest = row(node.linear, i), np.inf
        for j in range(m):
            cheapest = min(cheapest, linear[j])
        for j in range(_width(m)):
            stay_scalar()
            row(node.rough_linear, i)[j] = linear[j] - cheapest if j < m else _BARRED
    status.work += 200 + m * m * (4 + n - m)


@subroutine
def clear(node: Node) -> None:
    """Start without claims."""
    m, claims = node.status.size, row(node.claims, node.status.slot)
    for first in range(0, _at(m, 3, 0, 1), _ROUGH):
        store(claims, first, splat(0, load(claims, 0)))
    for i in range(m):
        for j in range(m):
            stay_scalar()
            claims[_at(m, 2, i, j) + j] = -_BARRED


@inline
def _copy_without(node: Node, source: Any, start: int, offset: int, dropped: int) -> None:
    claims = row(node.claims, node.status.slot)
    for first in range(0, node.status.size, _ROUGH):
        before, after = load(source, start + first), load(source, start + first + 1)
        lane = load(pointer(node.lane), first)
        store(claims, offset + first, where_less(lane, splat(dropped, lane), before, after))


@subroutine
def inherit(node: Node, slot: int, facility: int, location: int) -> None:
    """Start from the claims of the parent, which are in `slot` and had these two free as well."""
    m, parent, claims = node.status.size, row(node.claims, slot), row(node.claims, node.status.slot)
    i = j = 0
    for index in range(m):
        stay_scalar()
        i += row(node.free, 0)[index] < facility
        j += row(node.free, 1)[index] < location
    for part in range(3):
        for k in range(m):
            for other in range(m):
                start = _at(m + 1, part, k + (k >= i), other + (other >= (j if part else i)))
                _copy_without(node, parent, start, _at(m, part, k, other), j)
    for there in range(m):
        stay_scalar()
        was = there + (there >= j)
        price = parent[_at(m + 1, 3, 0, 0) + was] + parent[_at(m + 1, 1, i, was) + j]
        claims[_at(m, 3, 0, 0) + there] = min(max(price, -_LIMIT), _LIMIT)
    node.status.work += pass_work(m) // 4


@inline
def _charges(node: Node, spans: Any, out: Any, i: int, k: int, first: int) -> Any:
    """out[l] = c − the other's claim − V[i,l,j], for a vector of j. Returns the least over l."""
    m, claims, free = node.status.size, row(node.claims, node.status.slot), row(node.free, 0)
    least = splat(np.inf, load(pointer(out), 0))
    flow = splat(row(node.terms.flow, free[i])[free[k]], least)
    back = splat(row(node.terms.flow, free[k])[free[i]], least)
    other, own, across = _at(m, 0, k, i), _at(m, 1, i, 0) + first, _at(m, 2, k, 0) + first
    for there in range(m):
        charge = flow * load(row(spans, there), first)
        if node.terms.directed:
            charge += back * load(row(spans, m + there), first)
        charge -= splat(claims[other + there], least)
        charge -= widened(load_beside(claims, across + there * _width(m), least), least)
        charge -= widened(load_beside(claims, own + there * _width(m), least), least)
        store(row(out, there), 0, charge)
        least = minimum(charge, least)
    return least


@inline
def _limited(claim: Any) -> Any:
    """Finite, even if it was no number."""
    return maximum(minimum(claim, splat(_LIMIT, claim)), splat(-_LIMIT, claim))


@subroutine
def sweep(node: Node, temperature: float) -> None:
    """Improve the claims of each facility in turn."""
    m, claims, rough = node.status.size, row(node.claims, node.status.slot), node.rough
    zero = splat(0, load(claims, 0))
    heat, chill, overshoot = (
        splat(temperature, zero),
        splat(1 / temperature, zero),
        splat(_OVERSHOOT, zero),
    )
    for i in range(m):
        surprise, lowest = row(node.surprise, i), splat(np.inf, zero)
        for first in range(0, m, _ROUGH):
            leader = load(row(node.rough_linear, i), first) - load(claims, _at(m, 3, 0, 0) + first)
            for there in range(m):
                store(row(rough, m + there), 0, splat(2.0**-30, zero))
            for k in range(m):
                if k != i:
                    least, mass = _charges(node, node.rough_spans, rough, i, k, first), zero
                    for there in range(m):
                        weight = halved((load(row(rough, there), 0) - least) * chill)
                        store(row(rough, there), 0, weight)
                        mass += weight
                    scale = divided(splat(1, zero), mass)
                    for there in range(m):
                        column = row(rough, m + there)
                        store(column, 0, load(column, 0) + load(row(rough, there), 0) * scale)
                    least -= heat * logarithm(mass)
                    store(row(node.least, k), first, least)
                    leader += least
            lane = load(pointer(node.lane), first)
            for there in range(m):
                at, apart = _at(m, 1, i, there) + first, lane - splat(there, zero)
                rise = heat * overshoot * logarithm(load(row(rough, m + there), 0))
                claim = where_less(zero, apart * apart, _limited(load(claims, at) - rise), zero)
                store(claims, at, claim)
                leader += claim
            leader = where_less(lane, splat(m, zero), leader, splat(_BARRED, zero))
            store(surprise, first, leader)
            lowest = minimum(leader, lowest)
        # What a leader has above the least goes back to its pairs, for the others to claim.
        lowest, mass = splat(smallest(lowest), zero), zero
        for first in range(0, m, _ROUGH):
            excess = (load(surprise, first) - lowest) * splat(1 / (temperature * (m - 1)), zero)
            store(surprise, first, excess)
            mass += halved(excess)
        for first in range(0, m, _ROUGH):
            excess = load(surprise, first) + logarithm(splat(total(mass), zero))
            store(surprise, first, excess)
            for k in range(m):
                at = _at(m, 0, i, k) + first
                rise = load(row(node.least, k), first) - heat * excess - load(claims, at)
                store(claims, at, _limited(load(claims, at) + overshoot * rise))
        own, across, width = _at(m, 1, i, 0), _at(m, 2, i, 0), _width(m)
        for j in range(m):
            for there in range(m):
                stay_scalar()
                claims[across + j * width + there] = claims[own + there * width + j]
            claims[across + j * width + j] = -_BARRED
    node.status.work += pass_work(m)


@subroutine
def certify(node: Node) -> float:
    """A cost that no completion beats; nor that plus leaders[i, j], if it has i at j."""
    m, claims, exact = node.status.size, row(node.claims, node.status.slot), node.exact
    zero = splat(0, load(pointer(exact), 0))
    half, endless, largest, bound = splat(0.5, zero), splat(np.inf, zero), zero, 0.0
    for i in range(m):
        leaders, lowest = row(node.leaders, i), endless
        for first in range(0, m, _EXACT):
            twice, squares = zero, zero
            for there in range(m):
                store(row(exact, m + there), 0, endless)
            for k in range(m):
                if k != i:
                    least = _charges(node, node.spans, exact, i, k, first)
                    for there in range(m):
                        column, left = row(exact, m + there), load(row(exact, there), 0) - least
                        store(column, 0, minimum(left, load(column, 0)))
                    claim = widened(load_beside(claims, _at(m, 0, i, k) + first, zero), zero)
                    twice += least + claim
                    squares = maximum(claim * claim, squares)
            lane = widened(load_beside(pointer(node.lane), first, zero), zero)
            for there in range(m):
                claim = widened(load_beside(claims, _at(m, 1, i, there) + first, zero), zero)
                column, apart = load(row(exact, m + there), 0), lane - splat(there, zero)
                twice += where_less(zero, apart * apart, column + claim + claim, zero)
                squares = maximum(claim * claim, squares)
            price = widened(load_beside(claims, _at(m, 3, 0, 0) + first, zero), zero)
            leader = twice * half - price + load(row(node.linear, i), first)
            leader = where_less(lane, splat(m, zero), leader, endless)
            squares = where_less(lane, splat(m, zero), maximum(price * price, squares), zero)
            store(leaders, first, leader)
            lowest, largest = minimum(leader, lowest), maximum(squares, largest)
        cheapest = smallest(lowest)
        bound += cheapest
        for first in range(0, m, _EXACT):
            store(leaders, first, load(leaders, first) - splat(cheapest, zero))
    for j in range(m):
        cheapest = np.inf
        for i in range(m):
            cheapest = min(cheapest, row(node.leaders, i)[j])
        for i in range(m):
            stay_scalar()
            row(node.leaders, i)[j] -= cheapest
        bound += cheapest + claims[_at(m, 3, 0, 0) + j]
    node.status.work += pass_work(m)
    # No charge passes `charge`. The m leaders each sum 2m terms of up to 3 charges, and so are out
    # by less than 12·m³ roundings of one. The linear terms add up to at most 1, in under 2n steps.
    charge = 2 * node.status.heaviest + 4 * np.sqrt(-smallest(zero - largest))
    rounding = 64 * (m + 2) ** 3 * charge + 8 * (len(node.terms.flow) + 2) ** 2
    return float(node.status.constant + bound - rounding * 2.0**-53)


@subroutine
def weigh(node: Node, temperature: float) -> None:
    """Guess each child's share of the subtree, after a sweep.

    With i at j, the relaxation expects the other facilities elsewhere than it does on average. The
    further off (by Kullback-Leibler divergence), and the less it expects i at j, the more the bound
    will rise.
    """
    m, rough = node.status.size, node.rough
    zero = splat(0, load(pointer(rough), 0))
    chill, last = splat(1 / temperature, zero), splat(LAST_HALVING, zero)
    for i in range(m):
        for first in range(0, m, _ROUGH):
            own = minimum(load(row(node.surprise, i), first), splat(30, zero))
            rise = own * splat(_UNLIKELINESS * m, zero)
            for k in range(m):
                if k != i:
                    least = _charges(node, node.rough_spans, rough, i, k, first)
                    mass = divergence = zero
                    for there in range(m):
                        given = minimum((load(row(rough, there), 0) - least) * chill, last)
                        usual = minimum(splat(row(node.surprise, k)[there], zero), splat(10, zero))
                        mass += halved(given)
                        divergence += halved(given) * (usual - given)
                    rise += divided(divergence, mass) - logarithm(mass)
            rise = maximum(rise * splat(_SHRINKING / (m * m), zero), zero)
            store(row(node.sizes, i), first, halved(rise))
    node.status.work += pass_work(m)
