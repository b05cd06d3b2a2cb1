"""An ant that builds an assignment: it visits the locations in random order, and gives each a
free facility chosen by τ^α·η^β.

The cost d of a coupling, in η = 1/d, is what it adds to the partial assignment. Distances are
measured from their mean, which changes every complete assignment's cost equally, and keeps a
facility from looking cheap just because its flows are small. Costs are then shifted so that the
cheapest free facility's is one `unit`, their typical spread. So d is positive for any problem.

The rule is worked in logarithms, where its powers are products and cannot overflow.
"""

from typing import NamedTuple

import numpy as np

from solvers.aco.pheromone import find_from_anywhere, spin
from solvers.native.arrays import Assignment, Floats, fill
from solvers.native.compilation import Scalars, inline, scalars
from solvers.native.logarithms import exp, log
from solvers.native.random import Random, randomise, uniform
from solvers.native.search import Search, has_budget
from solvers.native.simd import (
    aligned_zeros,
    lanes,
    load,
    minimum,
    padded,
    padded_rows,
    pointer,
    row,
    smallest,
    splat,
    store,
    where_less,
)
from solvers.problems.validation import frozen


class Transition(NamedTuple):
    alpha: float
    beta: float
    greed: float  # the chance of taking the best facility, not drawing one
    geometric: bool  # η = Π (1/d_k)^w_k, in place of 1 / Σ w_k·d_k


class Terrain(NamedTuple):
    """Rows hold each objective's facilities end to end. Asymmetric distances take two terms."""

    flows: Floats  # term × placed facility, objective × facility
    distances: Floats  # term × location, location
    alone: Floats  # location, objective × facility: the diagonal and linear costs
    units: Floats  # by objective


class Ant(NamedTuple):
    terrain: Terrain
    rule: Transition
    weights: Floats  # of the objectives, in η
    assignment: Assignment
    route: Assignment  # the locations, in the order visited
    placed: Assignment  # the facilities, in the order chosen
    barred: Floats  # by facility: 0 while it is free, then infinite
    costs: Floats  # objective, facility: d at the location in hand
    scores: Floats  # by facility: −log(τ^α·η^β)
    status: Scalars


def placement_work(size: int, objectives: int, terms: int, greed: float) -> int:
    """The mean work of one placement."""
    vectors = padded(size, np.float64) // 8
    spilled = 1 if terms * objectives * size * vectors < 16_000 else 4
    adding = terms * size / 2 * (2 + 0.95 * spilled * objectives * vectors)
    return int(90 + adding + vectors * (16 + 6 * objectives) + size * (0.5 + 3 * (1 - greed)))


def new_ant(flows: Floats, distance: Floats, linears: Floats | None, rule: Transition) -> Ant:
    """An ant for these objectives, each with a flow matrix and perhaps a linear term."""
    m, n = flows.shape[:2]
    terrain, width = _terrain(flows, distance, linears), padded(n, np.float64)
    work = placement_work(n, m, len(terrain.flows) // n, rule.greed)
    assignment, route, placed = np.zeros((3, n), np.int32)
    barred, scores = aligned_zeros((2, width), np.float64)
    barred[:] = np.inf
    costs, status = aligned_zeros((m, width), np.float64), scalars(steps=0, step_work=work)
    weights = np.full(m, 1 / m)
    return Ant(terrain, rule, weights, assignment, route, placed, barred, costs, scores, status)


def _terrain(flows: Floats, distance: Floats, linears: Floats | None) -> Terrain:
    n = len(distance)
    apart = ~np.eye(n, dtype=bool)
    centred = (distance - distance[apart].sum() / max(apart.sum(), 1)) * apart
    inward = flows.transpose(1, 0, 2) * apart[:, None]
    outward = flows.transpose(2, 0, 1) * apart[:, None]
    if np.array_equal(distance, distance.T):
        pairs, distances = inward + outward, centred
    else:
        pairs, distances = np.concatenate([outward, inward]), np.concatenate([centred, centred.T])
    alone = np.multiply.outer(distance.diagonal(), flows.diagonal(axis1=1, axis2=2))
    if linears is not None:
        alone = alone + linears.transpose(2, 0, 1)
    # Half way through, a cost is the sum of len(pairs)/2 products of either sign.
    units = np.sqrt(len(pairs) / 2) * np.abs(pairs).mean(axis=(0, 2)) * np.abs(centred).mean()
    units += np.abs(alone - alone.mean(axis=2, keepdims=True)).mean(axis=(0, 2))
    return Terrain(
        padded_rows(pairs, np.float64).reshape(len(pairs), -1),
        frozen(distances),
        padded_rows(alone, np.float64).reshape(n, -1),
        frozen(np.where(units > 1e-290, units, 1.0)),
    )


@inline
def _add_up_costs(ant: Ant, location: int) -> None:
    terrain, costs, n = ant.terrain, pointer(ant.costs), len(ant.route)
    for at in range(0, ant.costs.size, lanes(costs)):
        store(costs, at, load(row(terrain.alone, location), at))
    for term in range(0, len(terrain.flows), n):
        distances = row(terrain.distances, term + location)
        for step in range(ant.status.steps):
            flows = row(terrain.flows, term + pointer(ant.placed)[step])
            distance = splat(distances[pointer(ant.route)[step]], load(costs, 0))
            for at in range(0, ant.costs.size, lanes(costs)):
                store(costs, at, load(costs, at) + distance * load(flows, at))


@inline
def _shift_costs(ant: Ant, objective: int) -> None:
    costs, barred = row(ant.costs, objective), pointer(ant.barred)
    least = splat(np.inf, load(costs, 0))
    for at in range(0, len(ant.barred), lanes(costs)):
        least = minimum(least, load(costs, at) + load(barred, at))
    least, unit = splat(smallest(least), least), splat(ant.terrain.units[objective], least)
    for at in range(0, len(ant.barred), lanes(costs)):
        cost = load(costs, at)
        store(costs, at, where_less(least, cost, cost - least + unit, unit))


@inline
def _score(ant: Ant, trail: Floats, location: int) -> float:
    """Fill `scores`, and return the least."""
    rule, scores = ant.rule, pointer(ant.scores)
    least = splat(np.inf, load(scores, 0))
    for at in range(0, len(ant.scores), lanes(scores)):
        mixed = splat(0, least)
        for k in range(len(ant.weights)):
            cost = load(row(ant.costs, k), at)
            mixed += splat(ant.weights[k], cost) * (log(cost) if rule.geometric else cost)
        score = splat(rule.beta, least) * (mixed if rule.geometric else log(mixed))
        score -= splat(rule.alpha, least) * log(load(row(trail, location), at))
        score += load(pointer(ant.barred), at)
        store(scores, at, score)
        least = minimum(least, score)
    return float(smallest(least))


@inline
def place_next(random: Random, ant: Ant, trail: Floats) -> None:
    """Give the next location on the route a facility, by the pseudo-random proportional rule."""
    n, scores = len(ant.route), pointer(ant.scores)
    location = ant.route[ant.status.steps]
    _add_up_costs(ant, location)
    for objective in range(len(ant.costs)):
        _shift_costs(ant, objective)
    least = _score(ant, trail, location)
    if uniform(random) < ant.rule.greed:
        facility = find_from_anywhere(random, ant.scores[:n], least)
    else:
        for at in range(0, n, lanes(scores)):
            score = load(scores, at)
            store(scores, at, exp(splat(least, score) - score))
        facility = spin(random, ant.scores[:n])
    ant.assignment[facility], ant.placed[ant.status.steps] = location, facility
    ant.barred[facility] = np.inf
    ant.status.steps += 1


@inline
def at_nest(ant: Ant) -> bool:
    """Whether the ant has yet to set out, so that its weights may change."""
    return bool(ant.status.steps == 0)


@inline
def construct(search: Search, ant: Ant, trail: Floats) -> bool:
    """Make one placement, and more while there is budget. Returns whether the walk is complete.

    A walk takes O(n³), so an island's very first is a random one: there is a result at once.
    """
    n, status = search.size, ant.status
    if search.ledger.evaluations == 0:
        randomise(search.random, ant.assignment, n)
        return True
    if at_nest(ant):
        randomise(search.random, ant.route, n)
        fill(ant.barred[:n], 0.0)
    while True:
        place_next(search.random, ant, trail)
        search.ledger.work += status.step_work
        if status.steps == n:
            status.steps = 0
            return True
        if not has_budget(search.ledger):
            return False
