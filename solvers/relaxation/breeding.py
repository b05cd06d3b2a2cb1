"""The memetic search as one part of another solver."""

import copy
from typing import NamedTuple

import numpy as np

from solvers.evolutionary.memetic import Memetic, MemeticParameters
from solvers.method.compiled import IslandContext
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import Scalars, scalars
from solvers.native.search import UNLIMITED, Search, new_ledger
from solvers.relaxation.program import AGAIN, PIECE_WORK


class State(NamedTuple):
    status: Scalars
    search: Search
    memetic: tuple


class Breeding:
    """It has a ledger of its own, so that its cycles do not run on while other parts work."""

    def __init__(self, context: IslandContext, weights: Floats) -> None:
        inner = copy.copy(context)
        self._outer, self._inner = context.ledger, new_ledger()
        inner.ledger = self._inner
        self.memetic = Memetic(inner, MemeticParameters(), weights)
        self.memetic.advance(0, 0)  # loads its code
        self._status = scalars(until=0)
        self.state = State(self._status, self.memetic.search, self.memetic.state)

    def allow(self, work: int, newcomer: Assignment, cost: float) -> None:
        self._status["until"] = self._inner["work"] + work
        self.memetic.adopt(newcomer, np.full(len(self.memetic.weights), cost), "if-better")

    def breed(self) -> str | None:
        """A piece."""
        outer, inner, until = self._outer, self._inner, self._status["until"]
        before = {total: inner[total] for total in ("work", "evaluations", "moves")}
        work = min(outer["work_limit"] - outer["work"], until - inner["work"], PIECE_WORK)
        inner["work_limit"] = inner["work"]
        left = int(outer["evaluation_limit"] - outer["evaluations"])
        self.memetic.advance(work, min(int(inner["evaluations"]) + left, UNLIMITED))
        for total, earlier in before.items():
            outer[total] += inner[total] - earlier
        return AGAIN if inner["work"] < until else None
