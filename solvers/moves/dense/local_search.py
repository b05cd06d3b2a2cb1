"""Local search on the swap table, as a routine that any method can call."""

from typing import Any, NamedTuple

from solvers.moves.dense.blend import Blend, new_blend, reweight
from solvers.moves.dense.swap_terms import swap_terms
from solvers.moves.dense.tabu_walk import Walk, descend, new_walk, start, tabu_moves
from solvers.native.arrays import Assignment, Floats, copy, differences
from solvers.native.compilation import Scalars, inline, subroutine
from solvers.native.random import Random
from solvers.native.routine import Binding, unbox
from solvers.problems.flow_problem import FlowProblem


class LocalSearch(NamedTuple):
    walk: Walk
    random: Random
    ledger: Scalars
    moves: int


class WeightedLocalSearch(NamedTuple):
    search: LocalSearch
    blend: Blend
    weights: Floats


def bind_local_search(
    problem: FlowProblem, weights: Floats, moves: int, random: Random, ledger: Scalars
) -> Binding:
    """Steepest descent if `moves` is 0, else that many moves of robust tabu search.

    Several objectives are summed with whatever `weights` holds at the time of each call.
    """
    tenures = 9 * problem.size // 10, 11 * problem.size // 10
    if problem.objectives == 1:
        flow, linear = problem.weighted(weights)
        walk = new_walk(swap_terms(flow, problem.distance, linear), *tenures)
        return Binding(_improve_qap, LocalSearch(walk, random, ledger, moves))
    blend, terms = new_blend(problem)
    search = LocalSearch(new_walk(terms, *tenures), random, ledger, moves)
    return Binding(_improve_weighted, WeightedLocalSearch(search, blend, weights))


@inline
def _improve(search: LocalSearch, assignment: Assignment) -> int:
    """Replace `assignment` with the best solution reached from it. Returns the entries changed."""
    walk, random, ledger, moves = search
    start(walk, assignment, ledger)
    if moves:
        tabu_moves(walk, random, ledger, moves)
    else:
        descend(walk, ledger)
    changed = differences(assignment, walk.best)
    copy(assignment, walk.best)
    return int(changed)


@subroutine
def _improve_qap(box: Any, assignment: Assignment, _: Floats) -> int:
    return int(_improve(unbox(box), assignment))


@subroutine
def _improve_weighted(box: Any, assignment: Assignment, _: Floats) -> int:
    search, blend, weights = unbox(box)
    reweight(blend, search.walk.table, weights, search.ledger)
    return int(_improve(search, assignment))
