"""Annealing a window, a vertex at a time, and then filling every site exactly.

Exact swaps would need two good moves at once. So a site may be a little over or under its room, at
a penalty that is quadratic in the excess, beside a price that learns what the site is worth. One
vector holds a vertex's cost at every site, and Gumbel noise turns the least into a heat-bath draw.
"""

import numpy as np

from solvers.multilevel.window import WIDTH, Window, move
from solvers.native.compilation import inline, subroutine
from solvers.native.noise import GUMBEL, NOISE
from solvers.native.random import Random, below
from solvers.native.simd import (
    less_bits,
    load,
    lowest_bit,
    minimum,
    pointer,
    row,
    smallest,
    splat,
    store,
)

_CLOSED = np.float32(1e30)
_COLD, _QUENCH = 0.012, 0.2  # the last share of the sweeps falls from there to 0
_STIFFNESS, _TIGHTENING = 0.05, 4  # of the penalty, and how much it grows in that last share
_LEARNING = 0.11  # of prices, in each sweep


@inline
def strength(window: Window, layer: int) -> float:
    """The mean weight of a vertex that has flows in the window: the scale of temperatures."""
    first, end, starts = window.first[layer], window.first[layer + 1], window.starts
    weight, linked = 0.0, 0
    for edge in range(starts[first], starts[end]):
        weight += abs(window.weights[edge])
    for vertex in range(first, end):
        linked += starts[vertex + 1] > starts[vertex]
    return weight / max(linked, 1)


@subroutine
def anneal(window: Window, layer: int, hot: float, sweeps: int, random: Random) -> int:
    """Cool from `hot`, in units of `strength` times the nearest sites' distance. Returns work."""
    site, sizes, noise = pointer(window.site), pointer(window.sizes), pointer(GUMBEL)
    excess, price, charge = pointer(window.excess), pointer(window.price), pointer(window.charge)
    first, end, status = window.first[layer], window.first[layer + 1], window.status
    unit, mean_size = strength(window, layer) * status.nearest, window.first[1] / (end - first)
    mask, moves, touched = NOISE - 1, 0, 0
    for sweep in range(sweeps):
        done = (sweep + 1) / sweeps
        ending = max(0.0, 1 - (1 - done) / _QUENCH)
        heat = np.float32(unit * (hot + (_COLD - hot) * done) * (1 - ending))
        tightening = 1 + _TIGHTENING * ending
        stiffness = np.float32(_STIFFNESS * tightening * unit / mean_size**2)
        for each in range(WIDTH):
            price[each] += _LEARNING * stiffness * excess[each]
            charge[each] = (
                price[each] + stiffness * excess[each] if each < status.sites else _CLOSED
            )
        draw = below(random, mask + 1)
        charges = load(charge, 0)
        for vertex in range(first, end):
            draw = (draw + WIDTH + 1) & mask
            own, size, costs = site[vertex], sizes[vertex], row(window.costs, vertex)
            scores = load(costs, 0) + splat(size, charges) * charges
            scores -= splat(heat, charges) * load(noise, draw)
            staying = costs[own] + size * charge[own] - heat * noise[draw + own]
            if less_bits(scores, splat(staying - stiffness * size * size, scores)):
                target = lowest_bit(~less_bits(splat(smallest(scores), scores), scores))
                touched += move(window, vertex, target)
                charge[own] -= stiffness * size
                charge[target] += stiffness * size
                charges = load(charge, 0)
                moves += 1
    status.evaluations += sweeps * (end - first)
    status.moves += moves
    return int(sweeps * (40 + 2 * (end - first)) + 25 * moves + touched)


@inline
def _cheapest_moves(window: Window) -> None:
    """For each pair of sites, the least cost of sending a facility across, in spare rows."""
    spare, charges = window.first[1], load(pointer(window.price), 0)
    for source in range(window.status.sites):
        store(row(window.costs, spare + source), 0, splat(_CLOSED, charges))
    for vertex in range(window.first[1]):
        own, costs = window.site[vertex], row(window.costs, vertex)
        change = load(costs, 0) + charges - splat(costs[own] + window.price[own], charges)
        least = row(window.costs, spare + own)
        store(least, 0, minimum(load(least, 0), change))


@inline
def _cheapest_path(window: Window) -> int:
    """From an overfull site to one with room, which it returns. `links[0]` leads back."""
    sites, spare, excess = window.status.sites, window.first[1], window.excess
    length, before, settled = window.charge, window.links[0], 0
    for each in range(sites):
        length[each], before[each] = 0 if excess[each] > 0 else np.inf, -1
    while True:
        nearest = -1
        for each in range(sites):
            if not settled >> each & 1 and (nearest < 0 or length[each] < length[nearest]):
                nearest = each
        if excess[nearest] < 0:
            return nearest
        settled |= 1 << nearest
        for each in range(sites):
            longer = length[nearest] + max(window.costs[spare + nearest, each], 0)
            if longer < length[each]:
                length[each], before[each] = longer, nearest


@subroutine
def rebalance(window: Window) -> int:
    """Pass facilities along the cheapest chains until every site is exactly full. Returns work."""
    count, before, work = window.first[1], window.links[0], 0
    while less_bits(load(pointer(window.excess), 0), splat(0, load(pointer(window.excess), 0))):
        _cheapest_moves(window)
        target = _cheapest_path(window)
        work += 3 * count + 400
        while before[target] >= 0:
            source, chosen, least = before[target], -1, np.inf
            for vertex in range(count):
                if window.site[vertex] == source:
                    change = window.costs[vertex, target] - window.costs[vertex, source]
                    if change < least or chosen < 0:
                        chosen, least = vertex, change
            move(window, chosen, target)
            target = source
            work += count
    return int(work)
