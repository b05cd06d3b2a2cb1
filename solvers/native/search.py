"""What a compiled method sees of its island: a budget, random numbers, and ways to cost solutions.

Work is counted, never timed. One unit is about a nanosecond on the machine of docs/benchmarks.md,
so equal work takes every method about equally long.
"""

from typing import NamedTuple

import numpy as np

from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import Scalars, inline, scalars
from solvers.native.random import Random
from solvers.native.routine import Routine, call

UNLIMITED = np.iinfo(np.int64).max


class Search(NamedTuple):
    size: int  # n; an assignment has n entries, or 2n for Q3AP
    random: Random
    ledger: Scalars
    weights: Floats  # of the objectives, for methods that minimise one number
    costs: Floats  # of the solution evaluated last
    evaluator: Routine
    recorder: Routine
    improver: Routine  # NO_ROUTINE if local search is off


def new_ledger() -> Scalars:
    """The running totals of a search, and the totals at which it must pause."""
    return scalars(work=0, evaluations=0, moves=0, work_limit=0, evaluation_limit=UNLIMITED)


@inline
def has_budget(ledger: Scalars) -> bool:
    """Whether another step may start."""
    return bool((ledger.work < ledger.work_limit) & (ledger.evaluations < ledger.evaluation_limit))


@inline
def evaluate(search: Search, assignment: Assignment) -> float:
    """Cost an assignment in full, count it, and offer it to the island's best solutions.

    Leaves each objective's cost in `search.costs`, and returns their weighted sum.
    """
    search.ledger.work += call(search.evaluator, assignment, search.costs)
    search.ledger.evaluations += 1
    call(search.recorder, assignment, search.costs)
    weighted = 0.0
    for objective in range(len(search.costs)):
        weighted += search.weights[objective] * search.costs[objective]
    return weighted


@inline
def improve(search: Search, assignment: Assignment) -> bool:
    """Run the chosen local search on `assignment`, in place. Returns whether it changed."""
    return bool(search.improver.code != 0 and call(search.improver, assignment, search.costs) > 0)
