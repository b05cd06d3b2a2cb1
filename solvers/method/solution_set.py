"""The best solutions seen: a few for one objective, the non-dominated set for more."""

import numpy as np
from numpy.typing import NDArray

from solvers.method.protocol import Solutions
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import kernel
from solvers.native.routine import Binding, Routine, call
from solvers.problems import Problem
from solvers.sets.elite_set import EliteSet, new_elite_set, offer_elite
from solvers.sets.pareto_set import ParetoSet, new_pareto_set, offer_to_front

ELITES = 8
FRONT_CAP = 100_000


class SolutionSet:
    """Keeps up to `capacity` solutions: by default ELITES, or FRONT_CAP for several objectives."""

    def __init__(self, problem: Problem, capacity: int | None = None) -> None:
        self.state: EliteSet | ParetoSet
        if problem.objectives == 1:
            self.state = new_elite_set(problem.length, capacity or ELITES)
            self.binding = Binding(offer_elite, self.state)
        else:
            self.state = new_pareto_set(problem.length, problem.objectives, capacity or FRONT_CAP)
            self.binding = Binding(offer_to_front, self.state)

    def __len__(self) -> int:
        return int(self.state.tally.count)

    @property
    def admitted(self) -> int:
        """The serial of the newest solution ever admitted."""
        return int(self.state.tally.admitted)

    @property
    def dropped(self) -> int:
        """How many non-dominated solutions were dropped to stay within the capacity."""
        return int(self.state.tally.dropped) if isinstance(self.state, ParetoSet) else 0

    @property
    def serials(self) -> NDArray[np.int64]:
        """The members' serial numbers, in the order of `members`."""
        return self.state.serials[: len(self)]

    @property
    def members(self) -> Solutions:
        """A view of the members, valid until the next offer."""
        return Solutions(self.state.assignments, self.state.costs).take(slice(len(self)))

    def offer(self, solutions: Solutions) -> NDArray[np.int64]:
        """Offer solutions in order. Returns for each its new serial, KNOWN or REJECTED."""
        assignments = np.array(solutions.assignments, np.int32, order="C")
        costs = np.array(solutions.costs, np.float64, order="C")
        if (assignments.shape, costs.shape) != tuple(
            (len(costs), held.shape[1]) for held in self.members
        ):
            raise ValueError("these are solutions of another problem")
        return call_each(self.binding.routine, Solutions(assignments, costs))


def call_each(routine: Routine, solutions: Solutions) -> NDArray[np.int64]:
    """What a routine returns for each row. The arrays must be writable, and in C order."""
    outcomes = np.empty(solutions.size, np.int64)
    _call_each(routine, *solutions, outcomes)
    return outcomes


@kernel
def _call_each(routine: Routine, assignments: Assignment, costs: Floats, outcomes: NDArray) -> None:
    for index in range(len(outcomes)):
        outcomes[index] = call(routine, assignments[index], costs[index])
