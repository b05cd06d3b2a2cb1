"""Sparse swaps as a routine that any method can call."""

from typing import Any, NamedTuple

from solvers.moves.sparse.network import translate
from solvers.moves.sparse.swaps import Swaps, begin_cooling, cool, new_swaps
from solvers.native.arrays import Assignment, Floats, copy, differences
from solvers.native.compilation import Scalars, subroutine
from solvers.native.random import Random
from solvers.native.routine import Binding, unbox
from solvers.native.search import new_ledger
from solvers.problems import Problem

_DESCENT_SWEEPS, _WARM = 8, 0.05


class LocalSearch(NamedTuple):
    swaps: Swaps
    random: Random
    ledger: Scalars
    unlimited: Scalars  # a routine cannot pause, so it counts here first
    sweeps: int
    hot: float


def bind_local_search(
    problem: Problem, _: Floats, moves: int, random: Random, ledger: Scalars, heat: float = _WARM
) -> Binding:
    """A few sweeps that take only gains; with `moves`, that many more trials, and a little heat."""
    unlimited, sweeps = new_ledger(), _DESCENT_SWEEPS + moves // problem.size
    unlimited.work_limit = unlimited.evaluation_limit
    search = LocalSearch(new_swaps(problem), random, ledger, unlimited, sweeps, heat * (moves > 0))
    return Binding(_improve, search)


@subroutine
def _improve(box: Any, assignment: Assignment, _: Floats) -> int:
    swaps, random, ledger, spent, sweeps, hot = unbox(box)
    translate(swaps.network, swaps.place, assignment)
    spent.work, spent.evaluations, spent.moves = 0, 0, 0
    begin_cooling(swaps, hot, sweeps, spent)
    before = swaps.status.cost
    cool(swaps, random, spent)
    ledger.work += spent.work
    ledger.evaluations += spent.evaluations
    ledger.moves += spent.moves
    if swaps.status.cost >= before:
        return 0
    outward = swaps.holder if swaps.network.turned else swaps.place
    changed = differences(assignment, outward)
    copy(assignment, outward[: len(assignment)])
    return int(changed)
