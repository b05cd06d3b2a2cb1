"""Late acceptance hill climbing (Burke and Bykov): the default for a user's own objective.

A neighbour is taken if it is no worse than the present solution, or than the solution of `memory`
steps ago. Nothing is known of the objective, so a neighbour is a swap, a move of one item or a
reversed stretch, at random. A climb that has stalled starts again with twice the memory.
"""

import numpy as np
from numpy.typing import NDArray

from solvers.method.plain import Solver

_LONGEST_MEMORY = 2**16


class LateAcceptance(Solver):
    """Late acceptance hill climbing on whole costs, for objectives of your own."""

    memory = 4

    def start(self) -> None:
        self.best_cost = np.inf
        self._climb_from(self.random_assignment(), min(max(self.memory, 1), _LONGEST_MEMORY))

    def _climb_from(self, assignment: NDArray[np.intp], memory: int) -> None:
        self.current, self.cost = assignment, self.evaluate(assignment)
        self.earlier, self.steps, self.idle = np.full(memory, self.cost), 0, 0

    def _neighbour(self) -> NDArray[np.intp]:
        kind, *ends = self.rng.random(3).tolist()
        low, high = sorted(int(end * self.problem.size) for end in ends)
        moved, stretch = self.current.copy(), self.current[low : high + 1]
        if kind < 0.5:
            moved[low], moved[high] = stretch[-1], stretch[0]
        elif kind < 0.75:
            moved[low : high + 1] = stretch[::-1]
        elif kind < 0.875:
            moved[low:high], moved[high] = stretch[1:], stretch[0]
        else:
            moved[low], moved[low + 1 : high + 1] = stretch[-1], stretch[:-1]
        return moved

    def step(self) -> None:
        candidate, slot = self._neighbour(), self.steps % len(self.earlier)
        cost = self.evaluate(candidate)
        self.idle = 0 if cost < self.cost else self.idle + 1
        if cost <= self.cost or cost <= self.earlier[slot]:
            self.current, self.cost = candidate, cost
        self.earlier[slot], self.steps = self.cost, self.steps + 1
        self.best_cost = min(self.best_cost, cost)
        if self.idle > 2 * self.problem.size**2 + len(self.earlier):
            memory = min(2 * len(self.earlier), _LONGEST_MEMORY)
            self._climb_from(self.random_assignment(), memory)

    def adopt(self, assignment: NDArray[np.intp], cost: float) -> bool:
        """Only a migrant that beats everything seen here interrupts a climb."""
        if cost >= min(self.best_cost, self.cost):
            return False
        self.current, self.cost, self.best_cost, self.idle = assignment, cost, cost, 0
        return True
