"""The forms of a distance between locations: a matrix, or a rule that needs none."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.errors import InputError, unknown_name
from solvers.problems.names import Names, labelled
from solvers.problems.validation import (
    MAX_PLACES,
    MAX_SIZE,
    Floats,
    Frozen,
    cube,
    frozen,
    is_integral,
    no_matrices,
    row_blocks,
    shaped,
)

# Each metric's order of norm.
METRICS = {"euclidean": 2, "manhattan": 1, "rectilinear": 1, "chebyshev": np.inf}
MAX_AXES = 32


class Distance(Frozen, ABC):
    """How far apart the locations 0..places-1 are."""

    # Its arrays in a file, in the order of the constructor's arguments, with their axes.
    stored_as: ClassVar[dict[str, str]]

    places: int
    farthest: float  # no distance is larger in magnitude
    integral: bool  # whether every distance is known to be a whole number
    names: Names | None = None

    @abstractmethod
    def between(self, a: ArrayLike, b: ArrayLike) -> Floats:
        """From the locations `a` to the locations `b`, which are broadcast together."""

    @abstractmethod
    def _arguments(self) -> tuple[Any, ...]: ...

    def stored(self) -> dict[str, NDArray]:
        return dict(zip(self.stored_as, map(np.asarray, self._arguments()), strict=True))

    def blocks(self) -> Iterator[Floats]:
        """The matrix, a few rows at a time."""
        every = np.arange(self.places)
        return (self.between(every[rows, None], every) for rows in row_blocks(self.places))

    def matrix(self) -> Floats:
        """All the distances, for up to 2,000 locations."""
        if self.places > MAX_SIZE:
            raise no_matrices(self.places)
        return frozen(np.concatenate(list(self.blocks())))

    def plane(self) -> Floats | None:
        """Where to draw each location, if the form says."""
        return None

    def measures(self) -> dict[str, Any]:
        """Of a rule, those of `measured` that need no matrix."""
        return {
            "symmetric": True,
            "zero_diagonal": True,
            "sparsity": self._zero_share(),
            "flow_dominance": None,
        }

    def _zero_share(self) -> float:
        """The share of all pairs that are 0 apart. Under most rules each location has the same."""
        return float(np.mean(self.between(0, np.arange(self.places)) == 0))


class DistanceMatrix(Distance):
    stored_as: ClassVar = {"distance": "ll"}

    def __init__(self, values: ArrayLike) -> None:
        remedy = "give a Hierarchy, Grid, Torus or Coordinates in its place"
        self.values = cube(values, "distance", remedy=remedy)
        self.places, self.integral = len(self.values), is_integral(self.values)
        self.farthest = float(np.abs(self.values).max())

    def between(self, a: ArrayLike, b: ArrayLike) -> Floats:
        return self.values[np.asarray(a), np.asarray(b)]

    def _arguments(self) -> tuple[Any, ...]:
        return (self.values,)

    def blocks(self) -> Iterator[Floats]:
        return (self.values[rows] for rows in row_blocks(self.places))

    def matrix(self) -> Floats:
        return self.values


class Hierarchy(Distance):
    """Locations in nested groups, such as cores in processors in nodes.

    `Hierarchy((4, 16, 32), (1, 10, 100))` has 2,048 locations. Locations 4j..4j+3 are 1 apart,
    others in one block of 64 are 10 apart, and the rest 100.

    Args:
        sizes: how many members a group has at each level, innermost first.
        costs: the distance between two locations that first share a group at that level.

    Raises:
        InputError: for a size under 1, a negative cost, or over 250,000 locations.
    """

    stored_as: ClassVar = {"hierarchy_sizes": "k", "hierarchy_costs": "k"}

    def __init__(self, sizes: Iterable[int], costs: ArrayLike) -> None:
        self.sizes = _lengths(sizes, "the hierarchy", "(4, 16, 32)")
        self.places = math.prod(self.sizes)
        given = np.ravel(np.asarray(costs, object))
        if len(given) != len(self.sizes):
            raise InputError(
                f"the hierarchy has {len(self.sizes)} sizes and {len(given)} costs; give one of "
                "each for every level"
            )
        self.costs: tuple[float, ...] = tuple(shaped(costs, "costs", given.shape).tolist())
        if min(self.costs) < 0:
            raise InputError(
                f"the hierarchy has the cost {min(self.costs):g}; it must be 0 or more"
            )
        used = np.array(self.costs)[np.array(self.sizes) > 1]
        self.farthest, self.integral = float(used.max(initial=0)), is_integral(used)

    def between(self, a: ArrayLike, b: ArrayLike) -> Floats:
        first, second = np.asarray(a, np.int32), np.asarray(b, np.int32)
        levels = np.zeros(np.broadcast_shapes(first.shape, second.shape), np.int8)
        for size in self.sizes:
            levels += first != second
            first, second = first // size, second // size
        return np.array((0.0, *self.costs))[levels]

    def _arguments(self) -> tuple[Any, ...]:
        return self.sizes, self.costs

    def __repr__(self) -> str:
        return f"Hierarchy({self.sizes}, {self.costs})"


class _Lattice(Distance):
    integral = True

    def __init__(self, shape: Iterable[int]) -> None:
        self.shape = _lengths(shape, f"the {type(self).__name__.lower()}", "(32, 32)")
        self.places = math.prod(self.shape)
        self.farthest = float(sum(self._steps(np.arange(k), k).max() for k in self.shape))

    @staticmethod
    @abstractmethod
    def _steps(apart: NDArray, length: int) -> NDArray:
        """Between positions that are this far apart on an axis of this length."""

    def between(self, a: ArrayLike, b: ArrayLike) -> Floats:
        first, second = np.asarray(a, np.int32), np.asarray(b, np.int32)
        steps = np.zeros(np.broadcast_shapes(first.shape, second.shape))
        for length in reversed(self.shape):
            (first, here), (second, there) = np.divmod(first, length), np.divmod(second, length)
            steps += self._steps(np.abs(here - there), length)
        return steps

    def _arguments(self) -> tuple[Any, ...]:
        return (self.shape,)

    def plane(self) -> Floats | None:
        axes = [length for length in self.shape if length > 1] or [1]
        rows, columns = np.divmod(np.arange(self.places), axes[-1])
        return frozen(np.stack([columns, -rows], axis=1) + 0.0) if len(axes) <= 2 else None

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.shape})"


class Grid(_Lattice):
    """The cells of a grid, numbered row by row, at Manhattan distances.

    Args:
        shape: the length of each axis. The last axis varies fastest.

    Raises:
        InputError: for a length under 1, or over 250,000 locations.
    """

    stored_as: ClassVar = {"grid": "k"}

    @staticmethod
    def _steps(apart: NDArray, length: int) -> NDArray:
        return apart


class Torus(_Lattice):
    """A `Grid` whose axes wrap round.

    Args:
        shape: the length of each axis. The last axis varies fastest.

    Raises:
        InputError: as `Grid` does.
    """

    stored_as: ClassVar = {"torus": "k"}

    @staticmethod
    def _steps(apart: NDArray, length: int) -> NDArray:
        return np.minimum(apart, length - apart)


class Coordinates(Distance):
    """Locations at points.

    Args:
        points: a row for each location, a column for each axis. A data frame brings its names.
        metric: euclidean, manhattan or chebyshev.

    Raises:
        InputError: for an unknown metric, values that are not finite, or over 250,000 locations.
    """

    stored_as: ClassVar = {"points": "lk", "metric": ""}

    def __init__(self, points: ArrayLike, metric: str = "euclidean") -> None:
        if (metric := str(metric).lower()) not in METRICS:
            raise unknown_name("metric", metric, METRICS)
        self.metric = "manhattan" if metric == "rectilinear" else metric
        table = labelled(points, square=False)
        self.points = shaped(table.values, "points", (None, None), MAX_PLACES)
        (self.places, axes), self.names = self.points.shape, table.rows
        if not 1 <= axes <= MAX_AXES:
            raise InputError(f"points has {axes:,} columns; give 1 to {MAX_AXES}, one an axis")
        with np.errstate(over="ignore"):
            self.farthest = float(np.linalg.norm(np.ptp(self.points, axis=0), METRICS[metric]))
        if not math.isfinite(self.farthest):
            raise InputError("the points' distances overflow; divide them by a common factor")
        whole_steps = is_integral(self.points) and (metric != "euclidean" or axes == 1)
        small = self.places <= MAX_SIZE
        self.integral = whole_steps or (small and all(map(is_integral, self.blocks())))

    def between(self, a: ArrayLike, b: ArrayLike) -> Floats:
        apart = self.points[np.asarray(a)] - self.points[np.asarray(b)]
        return np.asarray(np.linalg.norm(apart, METRICS[self.metric], axis=-1))

    def _arguments(self) -> tuple[Any, ...]:
        return self.points, self.metric

    def plane(self) -> Floats:
        return frozen(np.pad(self.points[:, :2], ((0, 0), (0, 1)))[:, :2])

    def _zero_share(self) -> float:
        counts = np.unique(self.points + 0.0, axis=0, return_counts=True)[1]
        return float((counts**2).sum() / self.places**2)

    def __repr__(self) -> str:
        return f"Coordinates({self.places:,} points, {self.metric})"


FORMS = (DistanceMatrix, Hierarchy, Grid, Torus, Coordinates)


def stored_distance(arrays: Mapping[str, Any]) -> Distance:
    """The form whose `stored` arrays are among these."""
    form: Any = next(form for form in FORMS if form.stored_as.keys() <= arrays.keys())
    return form(*(arrays[key] for key in form.stored_as))


def _lengths(given: Iterable[int], what: str, example: str) -> tuple[int, ...]:
    try:
        lengths = tuple(map(operator.index, given))
    except TypeError:
        lengths = ()
    if not 1 <= len(lengths) <= MAX_AXES or min(lengths) < 1:
        raise InputError(f"{what} needs 1 to {MAX_AXES} whole numbers from 1, such as {example}")
    if math.prod(lengths) > MAX_PLACES:
        raise InputError(
            f"{what} has {math.prod(lengths):,} locations, over the limit of {MAX_PLACES:,}"
        )
    return lengths
