"""Robust tabu search.

É. Taillard, Robust taboo search for the quadratic assignment problem, Parallel Computing 17, 1991.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.errors import InputError
from solvers.local.trajectory import TrajectorySolver, record_gain, start_walk
from solvers.method.parameters import Parameters, parameter
from solvers.moves.dense.tabu_walk import Walk, affordable_moves, new_walk, tabu_moves
from solvers.native.arrays import Assignment
from solvers.native.compilation import Scalars, kernel, scalars
from solvers.native.search import Search, has_budget

_MOVES_BETWEEN_RECORDS = 256


@dataclass(frozen=True)
class TabuParameters(Parameters):
    min_tenure: float = parameter(0.9, "shortest ban, in multiples of n moves", high=8)
    max_tenure: float = parameter(1.1, "longest ban, in multiples of n moves", high=8)
    horizon: float = parameter(
        5.0, "a placement unseen for this many n² moves is forced; 0 turns that off", high=100
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_tenure > self.max_tenure:
            raise InputError("min_tenure is above max_tenure; set both")


class Tabu(NamedTuple):
    walk: Walk
    origin: Assignment  # where the walk starts, or starts again for a migrant
    status: Scalars


@kernel
def _run(search: Search, tabu: Tabu) -> None:
    walk, status, ledger = tabu.walk, tabu.status, search.ledger
    while has_budget(ledger):
        if not status.started:
            start_walk(search, walk, tabu.origin, status)
        else:
            moves = min(affordable_moves(walk.table, ledger), _MOVES_BETWEEN_RECORDS)
            tabu_moves(walk, search.random, ledger, moves)
        record_gain(search, walk, status)


class RobustTabu(TrajectorySolver):
    """A migrant becomes the current solution, with every ban lifted."""

    summary = "Robust tabu search (Taillard 1991)"
    kinds = ("qap",)
    parameter_type = TabuParameters
    run = staticmethod(_run)

    def initial_state(self) -> Tabu:
        n, chosen = self.problem.size, self.parameters
        walk = new_walk(
            self.swap_terms(),
            int(chosen.min_tenure * n),
            int(np.ceil(chosen.max_tenure * n - 1e-9)),
            int(chosen.horizon * n * n),
        )
        status = scalars(started=0, best_cost=np.inf, recorded=np.inf)
        return Tabu(walk, np.zeros(n, np.int32), status)
