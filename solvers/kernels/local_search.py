"""Local search on the swap table, as a routine that any method can call."""

from typing import Any, NamedTuple

from solvers.kernels.arrays import Assignment, Floats, copy, differences
from solvers.kernels.compilation import Scalars, subroutine
from solvers.kernels.random import Random
from solvers.kernels.routine import Binding, unbox
from solvers.kernels.swap_terms import swap_terms
from solvers.kernels.tabu_walk import Walk, descend, new_walk, start, tabu_moves
from solvers.problems.qap import FlowProblem


class LocalSearch(NamedTuple):
    walk: Walk
    random: Random
    ledger: Scalars
    moves: int


def bind_swap_search(
    problem: FlowProblem, weights: Floats, moves: int, random: Random, ledger: Scalars
) -> Binding:
    """Steepest descent if `moves` is 0, else that many moves of robust tabu search."""
    flow, linear = problem.weighted(weights)
    n = problem.size
    walk = new_walk(swap_terms(flow, problem.distance, linear), 9 * n // 10, 11 * n // 10)
    return Binding(_improve, LocalSearch(walk, random, ledger, moves))


@subroutine
def _improve(box: Any, assignment: Assignment, _: Floats) -> int:
    """Replace `assignment` with the best solution reached from it. Returns the entries changed."""
    walk, random, ledger, moves = unbox(box)
    start(walk, assignment, ledger)
    if moves:
        tabu_moves(walk, random, ledger, moves)
    else:
        descend(walk, ledger)
    changed = differences(assignment, walk.best)
    copy(assignment, walk.best)
    return int(changed)
