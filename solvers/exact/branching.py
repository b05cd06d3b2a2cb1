"""Depth-first branch and bound on a stack of forks.

Every child that is not open is counted as closed, by its depth, so that the whole space can be
accounted for.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.exact.ascent import Node, certify, clear, enter, inherit, sweep, weigh
from solvers.exact.forks import WHOLE, Forks
from solvers.native.arrays import Floats, copy, differences, fill, index_of_least
from solvers.native.compilation import Scalars, inline, kernel, subroutine
from solvers.native.simd import row

_HEAT, _FASTEST_COOLING = 1.9, 0.4  # the temperature is _HEAT · gap / m²
_PATIENCE = 4  # ascent ends if so many rounds like the last would not close the gap
_COLD_ROUNDS, _MOST_ROUNDS = 5, 30
_COLDEST, _PRECISION = 2.0**-60, 2.0**-13


class Tree(NamedTuple):
    """`status` has the limits, the best cost, and how many forks are on the stack and set aside."""

    status: Scalars
    forks: Forks  # the stack grows from the first row, and those set aside from the last
    of_facilities: NDArray[np.int64]  # symmetries
    of_locations: NDArray[np.int64]
    place: NDArray[np.int8]
    best: NDArray[np.int8]
    closed: NDArray[np.int64]  # by depth
    owners: NDArray[np.int8]  # by slot: the subproblem whose claims it holds
    temperatures: Floats  # by slot: the last, and the highest since the claims were cleared


@inline
def _cutoff(tree: Tree) -> float:
    """A subproblem whose bound is above this holds nothing better."""
    return float(tree.status.cost - tree.status.margin)


@subroutine
def _ascend(node: Node, tree: Tree, cold: bool) -> float:
    """Raise the bound while that may close the gap. Returns the last, to which the leaders add."""
    m, cutoff, heat = node.status.size, _cutoff(tree), row(tree.temperatures, node.status.slot)
    bound = -np.inf
    tree.status.nodes += 1
    if cold:
        clear(node)
        bound = certify(node)
        heat[0] = heat[1] = max(_HEAT * (cutoff - bound) / (m * m), _COLDEST)
    for done in range(_MOST_ROUNDS):
        for _ in range(2):
            sweep(node, heat[0])
        earlier, bound = bound, certify(node)
        gap = cutoff - bound
        if gap < 0 or (done >= cold * _COLD_ROUNDS and (bound - earlier) * _PATIENCE < gap):
            break
        heat[0] = min(heat[0], max(_HEAT * gap / (m * m), _FASTEST_COOLING * heat[0], _COLDEST))
    copy(tree.owners[node.status.slot], tree.place)
    return bound


@inline
def _polish(node: Node, tree: Tree) -> float:
    """Cool further, for a bound that will stand for long. Children could not start from here."""
    temperature = row(tree.temperatures, node.status.slot)[0]
    for _ in range(tree.status.polish):
        temperature *= 1 - 6 / (tree.status.polish + 8)
        sweep(node, temperature)
    fill(tree.owners[node.status.slot], -2)
    return certify(node)


@inline
def _skipped(symmetries: NDArray[np.int64], used: int) -> int:
    skipped = 0
    for index in range(len(symmetries)):
        if not row(symmetries, index)[0] & used:
            skipped |= row(symmetries, index)[1]
    return skipped


@subroutine
def _fork(node: Node, tree: Tree, bound: float, inherited: float, share: float, target: int) -> int:
    """Branch on the line whose open children look smallest. Returns how many they are."""
    m, n, cutoff, forks = node.status.size, len(tree.place), _cutoff(tree), tree.forks
    placed = taken = 0
    for i in range(n):
        if tree.place[i] >= 0:
            placed, taken = placed | 1 << i % 64, taken | 1 << int(tree.place[i]) % 64
    by_location, by_facility = (
        _skipped(tree.of_locations, taken),
        _skipped(tree.of_facilities, placed),
    )
    chosen, least, count = 0, np.inf, 0
    bounds, sizes = forks.bounds[target], forks.sizes[target]
    for trial in range(2 * m + 1):  # the last one repeats the best
        line = trial if trial < 2 * m else chosen
        across, size, count = line >= m, 0.0, 0
        if trial == 2 * m:
            fill(bounds, np.inf)
        for other in range(m):
            i, j = (other, line - m) if across else (line, other)
            child = row(node.free, 1 - across)[other]
            own = bound + row(node.leaders, i)[j]
            if not (own > cutoff or (by_facility if across else by_location) >> child % 64 & 1):
                size, count = size + row(node.sizes, i)[j], count + 1
                bounds[child], sizes[child] = max(inherited, own), row(node.sizes, i)[j]
        if size < least:
            chosen, least = line, size
    for child in range(n):
        guess = 0.9 * sizes[child] / least + 0.1 / count
        sizes[child] = share * guess if bounds[child] < np.inf else 0.0
    copy(forks.places[target], tree.place)
    forks.lines[target] = chosen // m * n + row(node.free, chosen // m)[chosen % m]
    node.status.work += 6 * m * m + len(tree.of_locations) + len(tree.of_facilities)
    return count


@kernel
def explore(node: Node, tree: Tree) -> None:
    """Take children from the top fork, until the stack is empty or the work is done.

    While there is `room`, new forks are set aside and not entered, which raises the least bound.
    """
    status, forks, place = tree.status, tree.forks, tree.place
    n, slots = len(place), len(tree.owners)
    while status.top and node.status.work < status.limit:
        top = status.top - 1
        line, child = forks.lines[top], index_of_least(forks.bounds[top])
        inherited, share = forks.bounds[top, child], forks.sizes[top, child]
        forks.bounds[top, child], forks.sizes[top, child] = np.inf, 0.0
        if inherited == np.inf:
            status.top -= 1
            continue
        copy(place, forks.places[top])
        depth = np.int64(line != WHOLE)
        for i in range(n):
            depth += place[i] >= 0
        m, slot, above = n - depth, depth % slots, (depth + slots - 1) % slots
        node.status.work += 50
        warm = line != WHOLE and m > 1
        if warm and inherited <= _cutoff(tree) and differences(tree.owners[above], place):
            enter(node, place, above)
            inherited = max(inherited, _ascend(node, tree, np.bool_(warm)))
        if inherited > _cutoff(tree):
            tree.closed[depth] += 1
            continue
        facility, location = (line, child) if line < n else (child, line - n)
        if line != WHOLE:
            place[facility] = location
        enter(node, place, slot)
        if m == 1:
            cost = node.status.constant + node.linear[0, 0]
            if cost < status.cost:
                status.cost, place[node.free[0, 0]] = cost, node.free[1, 0]
                copy(tree.best, place)
            tree.closed[depth] += 1
            continue
        # Claims that grew at a far higher temperature have no digits left for this one.
        warm = warm and tree.temperatures[above, 0] > _PRECISION * tree.temperatures[above, 1]
        if warm:
            inherit(node, above, facility, location)
            copy(tree.temperatures[slot], tree.temperatures[above])
        bound = _ascend(node, tree, not warm)
        aside = status.aside < status.room
        if not bound > _cutoff(tree):
            weigh(node, tree.temperatures[slot, 0])
            if aside:
                inherited, bound = max(inherited, bound), _polish(node, tree)
        if bound > _cutoff(tree):
            tree.closed[depth] += 1
            continue
        target = len(forks.lines) - 1 - status.aside if aside else status.top
        tree.closed[depth + 1] += m - _fork(node, tree, bound, inherited, share, target)
        status.aside += aside
        status.top += not aside
