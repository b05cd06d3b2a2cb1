"""The limits of the state that methods share: the search, the sets and the neighbourhoods."""

import numpy as np

from solvers.method.state import are_shares
from solvers.moves.dense.first_improvement import Scans
from solvers.moves.dense.pareto_neighbours import Neighbourhood
from solvers.moves.dense.swap_table import CEILING, NEVER, SwapTable, new_swap_table
from solvers.moves.dense.tabu_walk import MAX_TENURE, Walk
from solvers.moves.q3ap.double_swaps import DoubleSwaps
from solvers.moves.q3ap.factors import FactorForm
from solvers.moves.q3ap.table import Q3APTable
from solvers.moves.q3ap.tensor import TensorForm
from solvers.moves.q3ap.walk import Q3APWalk
from solvers.native.search import Search
from solvers.restoring.limits import (
    MOST,
    SCRATCH,
    Verdicts,
    assignments,
    counts,
    finite,
    limits_of,
    permutations,
    scratch,
    within,
)
from solvers.sets.elite_set import EliteSet
from solvers.sets.pareto_set import ParetoSet
from solvers.sets.pool import Pool
from solvers.sets.spaced_population import Population

_DEEPEST_TREE = 64  # well within the stack that searches it
_CLOCK = 2**31 - 1


@limits_of(Search)
def _search(search: Search, n: int) -> Verdicts:
    return {
        "random": search.random.any(),
        "weights": are_shares(search.weights),
        "ledger.evaluation_limit": True,  # set before every call
        **counts(search, "ledger", "work work_limit evaluations moves"),
    }


def _members(held: EliteSet | ParetoSet, n: int, capacity: int) -> Verdicts:
    count = held.tally.count
    return {
        "tally.count": 0 <= count <= capacity,
        "tally.admitted": count <= held.tally.admitted <= MOST,
        "assignments": permutations(held.assignments[:count], n),
        "costs": finite(held.costs[:count]),
        "serials": within(held.serials[:count], 1, held.tally.admitted),
    }


@limits_of(EliteSet)
def _elite_set(elites: EliteSet, n: int) -> Verdicts:
    verdicts = _members(elites, n, len(elites.serials))
    verdicts["costs"] &= within(np.diff(elites.costs[: elites.tally.count, 0]), 0, np.inf)
    return verdicts


@limits_of(ParetoSet)
def _pareto_set(front: ParetoSet, n: int) -> Verdicts:
    verdicts = _members(front, n, len(front.serials) - 1)
    indexed = all(verdicts.values()) and _tree_holds_members(front)
    tree = "nodes members seats boxes bucket_costs tally.nodes tally.buckets"
    return {
        **verdicts,
        **dict.fromkeys(tree.split(), indexed),
        **counts(front, "tally", "dropped rebuild_at last_cover"),
        **scratch("order keys stack"),
        "marks": True,
    }


def _tree_holds_members(front: ParetoSet) -> bool:
    tally, m, width = front.tally, front.costs.shape[1], front.members.shape[1]
    if tally.count == 0:
        return bool(tally.rebuild_at == 0)
    if not (1 <= tally.buckets <= len(front.members) and tally.nodes == 2 * tally.buckets - 1):
        return False
    child, axis, filled, bucket = front.nodes[: tally.nodes].T.astype(np.int64)
    inner, leaf = np.flatnonzero(child), np.flatnonzero(child == 0)
    if not (
        np.array_equal(np.sort(child[inner]), np.arange(1, tally.nodes, 2))
        and (child[inner] > inner).all()
        and within(axis[inner], 0, m - 1)
        and within(filled[leaf], 0, width)
        and permutations(bucket[leaf], tally.buckets)
    ):
        return False
    rows, positions = np.nonzero(np.arange(width) < filled[leaf, None])
    seats = bucket[leaf[rows]] * width + positions
    slots = front.members.ravel()[seats]
    if len(slots) != tally.count or not permutations(slots, tally.count):
        return False
    level = np.zeros(1, np.int64)
    for _ in range(_DEEPEST_TREE):
        firsts = child[level][child[level] > 0]
        level = np.concatenate([firsts, firsts + 1])
    costs, low, high = front.costs[slots], front.boxes[:, :m], front.boxes[:, m : 2 * m]
    copies = front.bucket_costs.reshape(-1, m, width)[seats // width, :, positions]
    return bool(
        len(level) == 0
        and np.array_equal(front.seats[slots], seats)
        and np.array_equal(copies, costs)
        and finite(front.boxes[: tally.nodes])
        and ((low[leaf[rows]] <= costs) & (costs <= high[leaf[rows]])).all()
    )


def live_members(costs: np.ndarray, filled: int) -> np.ndarray:
    """Of a population that fills in order, and in which migrants may have come first."""
    return (costs < np.inf) | (np.arange(len(costs)) < filled)


@limits_of(Pool)
def _pool(pool: Pool, n: int) -> Verdicts:
    return {
        "status.filled": 0 <= pool.status.filled <= len(pool.costs),
        "members": assignments(pool.members, n, live_members(pool.costs, pool.status.filled)),
    }


@limits_of(Population)
def _spaced_population(population: Population, n: int) -> Verdicts:
    status = population.status
    return {
        "status.size": 1 <= status["size"] <= len(population.costs),
        "status.count": 0 <= status.count <= status["size"],
        "members": permutations(population.members[: status.count], n),
        "layouts": True,
    }


@limits_of(SwapTable)
def _swap_table(table: SwapTable, _: int) -> Verdicts:
    n, dtype = len(table.place), table.rows.dtype
    ceiling = np.inf if dtype.kind == "f" else np.iinfo(dtype).max
    return {
        "place": permutations(table.place, n),
        "cells": finite(table.cells),
        "closed": (table.closed[new_swap_table(table.terms).closed == NEVER] == NEVER).all(),
        "rows": (table.rows[CEILING] == ceiling).all() and not np.isnan(table.rows).any(),
        "starts": SCRATCH,
        "status.now": 1 <= table.status.now <= MAX_TENURE + 1,
        "status.age": -1 <= table.status.age <= MOST,
        **counts(table, "status", "compute_work"),
    }


@limits_of(Walk)
def _walk(walk: Walk, _: int) -> Verdicts:
    n = len(walk.best)
    return {
        "banned": within(walk.banned[:, n:], -_CLOCK, 0),
        "oldest": True,
        "best": permutations(walk.best, n),
        "rule.earliest": within(walk.rule.earliest, -_CLOCK, _CLOCK),
        "rule.last_ban": -_CLOCK <= walk.rule.last_ban <= walk.table.status.now + MAX_TENURE,
    }


@limits_of(Scans)
def _scans(scans: Scans, n: int) -> Verdicts:
    return {"firsts": permutations(scans.firsts, n), "seconds": permutations(scans.seconds, n)}


@limits_of(Neighbourhood)
def _neighbourhood(near: Neighbourhood, n: int) -> Verdicts:
    return scratch("costs promising") | counts(near, "status", "cursor all_explored_at")


@limits_of(FactorForm)
def _factor_form(form: FactorForm, n: int) -> Verdicts:
    largest = 1.001 * np.abs(form.given).max()
    return {"arranged": within(form.arranged, -largest, largest), "changes": SCRATCH}


@limits_of(Q3APTable)
def _q3ap_table(table: Q3APTable, n: int) -> Verdicts:
    items, p, q = table.labels.astype(np.int64)
    verdicts = {
        "labels": not table.labels.any() or permutations(table.labels, n),
        "deltas": (table.deltas > -np.inf).all() and (table.deltas[..., n:] == np.inf).all(),
        "lines": SCRATCH,
        "status.cost": finite(table.status.cost),
        **counts(table, "status", "age"),
    }
    if isinstance(table.form, TensorForm):
        verdicts["form.cells"] = np.array_equal(table.form.cells, (items * n + p) * n + q)
    return verdicts


def has_started(walk: Q3APWalk) -> bool:
    return bool(walk.rule.best_cost < np.inf)


@limits_of(Q3APWalk)
def _q3ap_walk(walk: Q3APWalk, n: int) -> Verdicts:
    return {
        "closed": True,
        "best": assignments(walk.best, n, has_started(walk)),
        "table.labels": assignments(walk.table.labels, n, has_started(walk)),
        "rule.now": 1 <= walk.rule.now <= _CLOCK,
        **counts(walk, "rule", "longest"),
    }


def lists_end(moves: DoubleSwaps, now: int) -> bool:
    """Whether each chain of tabu double swaps leads back in time, and so has an end."""
    later, times, size = np.array(now), moves.latest.ravel(), len(moves.listed)
    while (listed := times >= max(now - size, 1)).any():
        if (times >= later).any():
            return False
        later = times[listed]
        times = moves.listed[later % size, 2]
    return True


@limits_of(DoubleSwaps)
def _double_swaps(moves: DoubleSwaps, n: int) -> Verdicts:
    scan = moves.scan
    return {
        "latest": True,  # see `lists_end`
        "listed": within(moves.listed[:, :2], 0, n - 1),
        "second": SCRATCH,
        "scan.i": 1 <= scan.i <= n,
        "scan.j": 0 <= scan.j < scan.i,
        **{f"scan.{slot}": 0 <= scan[slot] < n for slot in ("p_i", "p_j", "q_i", "q_j")},
    }
