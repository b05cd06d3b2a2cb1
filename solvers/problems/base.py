"""What every kind of problem offers."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.errors import InputError
from solvers.problems.names import Directory, Names
from solvers.problems.validation import Floats, frozen

_VALUES_PER_BATCH = 1 << 20


class Problem(ABC):
    """A cost to minimise over assignments: one or two permutations of 0..size-1, end to end.

    With more `places` than `size`, an assignment is `size` different places. Solvers never see
    such a problem: a `Reduction` makes it square.
    """

    kind: ClassVar[str]
    permutations: ClassVar[int] = 1

    size: int
    places: int
    objectives: int
    integral: bool
    evaluation_work: int = 0  # of a cost that is computed in Python

    facilities: Names | None = None
    locations: Names | None = None
    objective_names: Names | None = None
    coordinates: Floats | None = None

    @property
    def search_kind(self) -> str:
        """The kind of problem whose methods can move through its assignments."""
        return self.kind

    def labels(self) -> dict[str, Names | Floats]:
        """The constructor's arguments that do not change a cost."""
        keys = ("facilities", "locations", "objective_names", "coordinates")
        return {key: getattr(self, key) for key in keys if getattr(self, key) is not None}

    def directories(self) -> tuple[Directory, Directory]:
        """Of the facilities and of the locations."""
        return (
            Directory("facility", self.size, self.facilities),
            Directory("location", self.places, self.locations),
        )

    @property
    def length(self) -> int:
        """The number of entries in an assignment."""
        return self.permutations * self.size

    @abstractmethod
    def arrays(self) -> dict[str, Floats]:
        """The constructor's arguments, from which an equal problem can be built."""

    @abstractmethod
    def _costs(self, assignments: NDArray[np.intp]) -> Floats: ...

    def costs(self, assignments: ArrayLike) -> Floats:
        """The costs of many assignments, from the definition: a row each, a column an objective.

        Raises:
            InputError: if a row is not a valid assignment.
        """
        rows = np.asarray(assignments)
        if not self._are_valid(rows):
            wanted = "two permutations" if self.permutations == 2 else "a permutation"
            wanted = wanted if self.size == self.places else f"{self.size} different numbers"
            raise InputError(f"an assignment must be {wanted} of 0..{self.places - 1}")
        costs = np.empty((len(rows), self.objectives))
        batch = max(1, _VALUES_PER_BATCH // self.size**2)
        for start in range(0, len(rows), batch):
            costs[start : start + batch] = self._costs(rows[start : start + batch].astype(np.intp))
        return costs

    def _are_valid(self, rows: NDArray) -> bool:
        if rows.ndim != 2 or rows.shape[1] != self.length or rows.dtype.kind not in "iuf":
            return False
        ordered = np.sort(rows.reshape(-1, self.size))
        inside = (ordered >= 0) & (ordered < self.places) & (ordered == np.floor(ordered))
        return bool(inside.all() and (ordered[:, 1:] > ordered[:, :-1]).all())

    def cost(self, assignment: ArrayLike) -> tuple[float, ...]:
        """The cost of one assignment in each objective."""
        return tuple(self.costs(np.asarray(assignment)[None])[0].tolist())

    def __setstate__(self, state: dict[str, object]) -> None:
        # Pickling forgets that arrays are read-only, and kernels would be compiled again for them.
        self.__dict__ = {k: frozen(v) if isinstance(v, np.ndarray) else v for k, v in state.items()}

    def __repr__(self) -> str:
        return f"{type(self).__name__}(size={self.size}, objectives={self.objectives})"


def permuted(matrix: Floats, places: NDArray[np.intp]) -> Floats:
    """matrix[p(i), p(j)] for each row p of `places`."""
    return matrix[places[:, :, None], places[:, None, :]]
