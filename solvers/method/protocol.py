"""What an island asks of its solver."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from solvers.native.arrays import Assignment, Floats

# Which member of a population a migrant takes the place of.
Replacement = Literal["if-better", "worst", "random"]
# By name, of methods that share an island: the work that each has done, and its gains.
Shares = dict[str, list[int]]


class Solutions(NamedTuple):
    """Assignments and their costs, a row each."""

    assignments: Assignment
    costs: Floats

    @property
    def size(self) -> int:
        return len(self.costs)

    def take(self, rows: NDArray | slice) -> "Solutions":
        return Solutions(self.assignments[rows], self.costs[rows])

    def among(self, others: "Solutions") -> NDArray[np.bool_]:
        """For each assignment, whether `others` has it too."""
        known = {assignment.tobytes() for assignment in others.assignments}
        return np.array([assignment.tobytes() in known for assignment in self.assignments], bool)


def joined(parts: Sequence[Solutions]) -> Solutions:
    """The rows of one or more parts, in order."""
    return Solutions(
        np.concatenate([part.assignments for part in parts]),
        np.concatenate([part.costs for part in parts]),
    )


class Solver(Protocol):
    """A search that can pause. It draws only on its own random stream and never reads a clock."""

    @property
    def evaluations(self) -> int:
        """Candidates costed so far, in full or by a delta."""

    @property
    def moves(self) -> int:
        """Swaps applied by local search so far."""

    @property
    def exhausted(self) -> bool:
        """Whether an enumeration has finished its share. Always False for a heuristic."""

    @property
    def shares(self) -> Shares:
        """Empty for a method that works alone."""

    def advance(self, work: int, evaluation_limit: int) -> None:
        """Search for `work` more units, or until `evaluations` reaches the limit.

        A step that overruns the work is paid for out of the next call's.
        """

    def elites(self) -> Solutions:
        """What has joined the island's best solutions since the last call."""

    def accept(self, migrants: Solutions, replacement: Replacement) -> NDArray[np.bool_]:
        """Take in other islands' solutions. Returns which of them now steer the search."""

    def export_state(self) -> dict[str, NDArray]:
        """A copy of everything that changes as the search runs."""

    def restore_state(self, state: dict[str, NDArray]) -> None:
        """Continue from the exported state of a solver built with the same arguments."""


def take_in(
    solver: Solver, migrants: Solutions, replacement: Replacement
) -> tuple[NDArray[np.bool_], NDArray[np.bool_], Solutions]:
    """Which migrants steer the search; which joined its best; and what else did, meanwhile.

    A solver may evaluate solutions of its own as it adopts a migrant.
    """
    taken = solver.accept(migrants, replacement)
    new = solver.elites()
    return taken, migrants.among(new), new.take(~new.among(migrants))
