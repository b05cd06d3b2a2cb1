"""Local search for Q3AP, as a routine that any method can call."""

from typing import Any, NamedTuple

from solvers.moves.q3ap.walk import Q3APWalk, descend, new_q3ap_walk, start, tabu_moves
from solvers.native.arrays import Assignment, Floats, copy, differences
from solvers.native.compilation import Scalars, subroutine
from solvers.native.random import Random
from solvers.native.routine import Binding, unbox
from solvers.problems import Q3AP


class Q3APSearch(NamedTuple):
    walk: Q3APWalk
    random: Random
    ledger: Scalars
    moves: int


def bind_local_search(
    problem: Q3AP, _: Floats, moves: int, random: Random, ledger: Scalars
) -> Binding:
    """Steepest descent if `moves` is 0, else that many moves of tabu search."""
    return Binding(_improve, Q3APSearch(new_q3ap_walk(problem), random, ledger, moves))


@subroutine
def _improve(box: Any, assignment: Assignment, _: Floats) -> int:
    """Replace `assignment` with the best solution reached from it. Returns the entries changed."""
    search = unbox(box)
    start(search.walk, assignment, search.ledger)
    if search.moves:
        tabu_moves(search.walk, search.random, search.ledger, search.moves)
    else:
        descend(search.walk, search.ledger)
    changed = differences(assignment, search.walk.best)
    copy(assignment, search.walk.best)
    return int(changed)
