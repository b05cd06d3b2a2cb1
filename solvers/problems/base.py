"""What every kind of problem offers."""

import enum
import functools
import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.errors import InputError
from solvers.problems import features
from solvers.problems.names import Directory, Names
from solvers.problems.sites import earlier_alike
from solvers.problems.validation import BATCH, Floats, Frozen

if TYPE_CHECKING:
    from solvers.problems.constraints import Constraints


class Offer(enum.Enum):
    """What a problem may offer beyond costs, and a method may need. Errors quote the values."""

    MATRICES = "matrices"
    QUADRATIC_ROOM = "memory or steps that grow as n²"
    GRAPH = "one objective's flows as a graph"
    LOCAL_SEARCH = "a local search"
    CONSTRAINTS = "pins"


class Problem(Frozen, ABC):
    """A cost to minimise over assignments: one or two permutations of 0..size-1, end to end.

    With more `places` than `size`, an assignment is `size` different places; with a `capacity`,
    a place may come that many times. Solvers see such a problem reduced to a square one.

    Attributes:
        size: the number of facilities.
        places: the number of locations.
        objectives: the number of costs that an assignment has.
        facilities, locations, objective_names: their names, or None.
    """

    kind: ClassVar[str]  # in stored runs, and in the table of defaults
    title: ClassVar[str]  # in messages
    # Each way to store it: the limit on the size of a matrix, and the arrays with their axes. Those
    # are n facilities, l locations, m objectives, k of a rule, and r row starts of e sparse flows.
    # Empty if it cannot be stored.
    stored_as: ClassVar[tuple[tuple[int, dict[str, str]], ...]] = ()
    permutations: ClassVar[int] = 1
    _rebuilt: ClassVar[tuple[str, ...]] = ("_directories",)  # cached, and not worth sending

    neighbourhood: str  # its folder in solvers/moves
    offers: frozenset[Offer]
    size: int
    places: int
    objectives: int
    integral: bool
    evaluation_work: int = 0  # of a cost that is computed in Python

    capacity: NDArray[np.intp] | None = None  # of each place, unless all take one facility
    barred: NDArray[np.bool_] | None = None  # facility by place, where the cost is infinite

    facilities: Names | None = None
    locations: Names | None = None
    objective_names: Names | None = None
    coordinates: Floats | None = None

    @property
    def search_kind(self) -> str:
        """The kind of problem whose methods can move through its assignments."""
        return self.kind

    @property
    def category(self) -> str:
        """The problems that offer the same, for messages."""
        return f"{self.title} problems"

    def labels(self) -> dict[str, Names | Floats]:
        """The constructor's arguments that do not change a cost."""
        keys = ("facilities", "locations", "objective_names", "coordinates")
        return {key: getattr(self, key) for key in keys if getattr(self, key) is not None}

    def objective_titles(self) -> Names:
        return self.objective_names or tuple(f"cost {k + 1}" for k in range(self.objectives))

    def directories(self) -> tuple[Directory, Directory]:
        """Of the facilities and of the locations."""
        return self._directories

    @functools.cached_property
    def _directories(self) -> tuple[Directory, Directory]:
        return (
            Directory("facility", self.size, self.facilities),
            Directory("location", self.places, self.locations),
        )

    @property
    def is_square(self) -> bool:
        """Whether assignments are permutations."""
        return self.size == self.places and self.capacity is None

    def seats(self) -> NDArray[np.intp]:
        """How many facilities each place takes."""
        return np.ones(self.places, np.intp) if self.capacity is None else self.capacity

    def overfull(self, rows: NDArray) -> NDArray[np.bool_]:
        """The entries that come to a place which is already full."""
        return earlier_alike(rows) >= self.seats()[np.clip(rows, 0, self.places - 1).astype(int)]

    @property
    def length(self) -> int:
        """The number of entries in an assignment."""
        return self.permutations * self.size

    @abstractmethod
    def arrays(self) -> dict[str, Any]:
        """The constructor's arguments, from which an equal problem can be built."""

    def stored(self) -> dict[str, NDArray]:
        """The arrays of one of `stored_as`, without the labels."""
        return self.arrays()

    @classmethod
    def from_stored(cls, arrays: Mapping[str, Any]) -> "Problem":
        """From what `stored` and `labels` gave."""
        return cls(**arrays)

    @functools.cached_property
    def fingerprint(self) -> str:
        """32 hexadecimal digits that depend on the problem's kind and values alone."""
        digest = hashlib.sha256(self.kind.encode())
        for name, (shape, parts) in sorted(self._fingerprinted().items()):
            digest.update(f"{name}{shape}".encode())
            for part in parts:
                digest.update(np.asarray(part + 0.0, "<f8").tobytes())  # adding 0 turns -0 into 0
        return digest.hexdigest()[:32]

    def _fingerprinted(self) -> dict[str, tuple[tuple[int, ...], Iterable[NDArray]]]:
        """Each array's shape, and its values in parts."""
        return {name: (array.shape, array) for name, array in self.arrays().items()}

    @abstractmethod
    def reduced(
        self, constraints: "Constraints", signs: NDArray
    ) -> tuple["Problem", Floats | float]:
        """A square problem and a constant, whose sum is `signs` times this one's costs."""

    def bound(self) -> float | None:
        """A cost that no assignment of a square problem can beat, if it knows of one."""
        return None

    def ceiling(self) -> float:
        """A cost that no assignment passes. For a large problem it may be tighter than `bound`."""
        return np.inf

    def measures(self) -> dict[str, dict[str, Any]]:
        """What `islands info` says of each matrix, by its name."""
        return {}

    def forms(self) -> dict[str, str]:
        """In words, those of them that were not given as matrices."""
        return {}

    def heaviest_flows(self, count: int, places: NDArray) -> list[tuple[NDArray, NDArray, Floats]]:
        """To draw, for each objective: up to `count` pairs of `places`, and the flows both ways."""
        return []

    def matched_share(self, assignment: NDArray) -> float | None:
        """If it matches two graphs, the share of the edges that lie on an edge of the other."""
        return None

    def pair_costs(self) -> tuple[Floats, Floats]:
        """With `Offer.MATRICES`, every term of the cost, as `exact.enumeration.Tree` takes them."""
        raise NotImplementedError

    @abstractmethod
    def _costs(self, assignments: NDArray[np.intp]) -> Floats: ...

    def costs(self, assignments: ArrayLike) -> Floats:
        """The costs of many assignments, from the definition: a row each, a column an objective.

        Args:
            assignments: a row each.

        Raises:
            InputError: if a row is not a valid assignment.
        """
        rows = np.asarray(assignments)
        if not self.are_valid(rows):
            wanted = "two permutations" if self.permutations == 2 else "a permutation"
            wanted = wanted if self.size == self.places else f"{self.size} different numbers"
            if self.capacity is not None:
                wanted = f"{self.size} locations, none past its capacity, out"
            raise InputError(f"an assignment must be {wanted} of 0..{self.places - 1}")
        costs = np.empty((len(rows), self.objectives))
        batch = max(1, BATCH // self.size**2)
        for start in range(0, len(rows), batch):
            costs[start : start + batch] = self._costs(rows[start : start + batch].astype(np.intp))
        return costs

    def are_valid(self, rows: NDArray) -> bool:
        if rows.ndim != 2 or rows.shape[1] != self.length or rows.dtype.kind not in "iuf":
            return False
        ordered = np.sort(rows.reshape(-1, self.size))
        inside = (ordered >= 0) & (ordered < self.places) & (ordered == np.floor(ordered))
        if self.capacity is not None:
            return bool(inside.all() and not self.overfull(ordered).any())
        return bool(inside.all() and (ordered[:, 1:] > ordered[:, :-1]).all())

    def cost(self, assignment: ArrayLike) -> tuple[float, ...]:
        """The cost of one assignment in each objective.

        Args:
            assignment: the location of each facility, from 0; for Q3AP, p followed by q.

        Raises:
            InputError: if it is not a valid assignment.
        """
        return tuple(self.costs(np.asarray(assignment)[None])[0].tolist())

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in self._rebuilt}

    def __repr__(self) -> str:
        return f"{type(self).__name__}(size={self.size}, objectives={self.objectives})"


def measured(matrix: Floats) -> dict[str, Any]:
    return {
        "symmetric": features.is_symmetric(matrix),
        "zero_diagonal": features.has_zero_diagonal(matrix),
        "sparsity": features.sparsity(matrix),
        "flow_dominance": features.flow_dominance(matrix),
    }


def permuted(matrix: Floats, places: NDArray[np.intp]) -> Floats:
    """matrix[p(i), p(j)] for each row p of `places`."""
    return matrix[places[:, :, None], places[:, None, :]]


def turn(assignments: NDArray, turned: bool) -> NDArray[np.int32]:
    """To a problem whose flow and distance have changed roles, if it is `turned`; or back."""
    return (np.argsort(assignments) if turned else assignments).astype(np.int32, copy=False)
