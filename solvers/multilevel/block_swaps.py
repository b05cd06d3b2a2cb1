"""Annealing a small QAP that is a sum of several terms, as contracting blocks gives.

cost = Σgh Σt flows[g,h,t]·distances[p(g),p(h),t] + Σg linear[g,p(g)], with empty diagonals, and
each pair costing the same from either end. A swap's change is one dot product, since `near` keeps
the distances' columns in the order of the facilities.
"""

from typing import NamedTuple

import numpy as np

from solvers.multilevel.window import Singles
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.noise import EXPONENTIAL, NOISE
from solvers.native.random import Random, below
from solvers.native.search import has_budget
from solvers.native.simd import aligned_zeros, lanes, load, padded, pointer, row, splat, total

_COLD_SWEEPS = 2


class Terms(NamedTuple):
    flows: Singles
    distances: Singles
    near: Singles
    linear: Floats
    alike_end: Assignment  # g may swap with g + 1 up to here
    place: Assignment
    depth: int  # the number of terms
    status: Scalars


def new_terms(size: int, count: int) -> Terms:
    flows, distances, near = aligned_zeros((3, size, padded(size * count, np.float32)), np.float32)
    place, ends = np.arange(size, dtype=np.int32), np.full(size, size, np.int32)
    status = scalars(cost=0.0, hot=0.0, sweeps=0, sweep=0, item=0)
    return Terms(flows, distances, near, np.zeros((size, size)), ends, place, count, status)


@kernel
def begin(terms: Terms, hot: float, sweeps: int, random: Random, ledger: Scalars) -> None:
    """Shuffle alike items, and plan to cool from `hot` times the mean change of a swap to 0."""
    place, count, size, cost = terms.place, terms.depth, len(terms.place), 0.0
    for g in range(size):
        place[g] = g
    for g in range(size):
        k = g + below(random, terms.alike_end[g] - g)
        place[g], place[k] = place[k], place[g]
    for location in range(size):
        near, distances = row(terms.near, location), row(terms.distances, location)
        for h in range(size):
            for term in range(count):
                near[h * count + term] = distances[place[h] * count + term]
    changes = 0.0
    for g in range(size):
        cost += terms.linear[g, place[g]]
        for index in range(size * count):
            cost += np.float64(terms.flows[g, index]) * terms.near[place[g], index]
        changes += abs(_change(terms, g, g + below(random, terms.alike_end[g] - g)))
        changes += abs(_change(terms, g, terms.alike_end[g] - 1))
    status = terms.status
    status.cost, status.hot, status.sweeps = cost, hot * changes / (2 * size), sweeps
    status.sweep, status.item = 0, 0
    ledger.work += 100 + size * (20 + 3 * size * count)


@inline
def _change(terms: Terms, g: int, k: int) -> float:
    here, there, count = pointer(terms.place)[g], pointer(terms.place)[k], terms.depth
    from_g, from_k = row(terms.flows, g), row(terms.flows, k)
    near_here, near_there = row(terms.near, here), row(terms.near, there)
    sums = splat(0, load(from_g, 0))
    for at in range(0, terms.flows.shape[1], lanes(from_g)):
        sums += (load(from_g, at) - load(from_k, at)) * (load(near_there, at) - load(near_here, at))
    change, term = np.float64(total(sums)), 0
    while term < count:
        change += from_g[k * count + term] * (
            near_there[g * count + term] + near_here[k * count + term]
        )
        term += 1
    own_g, own_k = row(terms.linear, g), row(terms.linear, k)
    return float(2 * change + own_g[there] + own_k[here] - own_g[here] - own_k[there])


@inline
def _swap(terms: Terms, g: int, k: int) -> None:
    place, count = pointer(terms.place), terms.depth
    place[g], place[k] = place[k], place[g]
    for term in range(count):
        for location in range(len(terms.place)):
            near, a, b = row(terms.near, location), g * count + term, k * count + term
            near[a], near[b] = near[b], near[a]


@kernel
def anneal(terms: Terms, random: Random, ledger: Scalars) -> bool:
    """Try every swap of alike items in each sweep. Returns whether done within the budget."""
    size, status, noise = len(terms.place), terms.status, pointer(EXPONENTIAL)
    while status.sweep < status.sweeps + _COLD_SWEEPS:
        heat = status.hot * max(0.0, 1 - (status.sweep + 1) / status.sweeps)
        for g in range(status.item, size):
            if not has_budget(ledger):
                status.item = g
                return False
            draw, swaps = below(random, NOISE), 0
            for k in range(g + 1, terms.alike_end[g]):
                change = _change(terms, g, k)
                if change < heat * noise[(draw + k) & (NOISE - 1)]:
                    _swap(terms, g, k)
                    status.cost += change
                    swaps += 1
            trials = terms.alike_end[g] - g - 1
            ledger.work += 10 + trials * (10 + terms.flows.shape[1] // 10)
            ledger.work += swaps * (20 + size * terms.depth)
            ledger.evaluations += trials
            ledger.moves += swaps
        status.sweep, status.item = status.sweep + 1, 0
    return True
