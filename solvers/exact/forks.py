"""The open subproblems of a proof, in the form in which they are searched, sent and stored.

A *fork* is a partial assignment with those of its children that are still open. They place one
facility at each free location, or each free facility at one location.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.method.state import StateError
from solvers.native.arrays import Floats

WHOLE = -1  # the line of a fork whose one child is its own partial assignment
LOWEST = -2.0  # under every scaled cost


class Forks(NamedTuple):
    places: NDArray[np.int8]  # by facility; -1 if it is free
    lines: NDArray[np.int64]  # the facility that the children place, or n + their location
    bounds: Floats  # of each child, by its location or facility; ∞ if it is not open
    sizes: Floats  # a guess at each child's share of the whole tree; 0 if it is not open

    def take(self, rows: Any) -> "Forks":
        return Forks(*(part[rows] for part in self.named().values()))

    def only(self, children: NDArray[np.bool_]) -> "Forks":
        """Without the other children."""
        return self._replace(
            bounds=np.where(children, self.bounds, np.inf), sizes=self.sizes * children
        )

    def depths(self) -> NDArray[np.int64]:
        """Of each fork's children."""
        return np.asarray((self.places >= 0).sum(axis=1) + (self.lines != WHOLE))

    def volume(self) -> int:
        """The number of assignments below the open children."""
        children, n = (self.bounds < np.inf).sum(axis=1), self.places.shape[1]
        return volume(np.bincount(self.depths(), children, n + 1))

    def named(self, prefix: str = "") -> dict[str, NDArray]:
        return {prefix + name: part for name, part in self._asdict().items()}


def volume(counts: NDArray) -> int:
    """The number of assignments below so many subproblems of each depth from 0 to n."""
    return sum(int(c) * math.factorial(free) for free, c in enumerate(counts[::-1].tolist()) if c)


def no_forks(n: int, room: int = 0) -> Forks:
    places, lines = np.full((room, n), -1, np.int8), np.full(room, WHOLE, np.int64)
    return Forks(places, lines, np.full((room, n), np.inf), np.zeros((room, n)))


def whole(n: int) -> Forks:
    """The fork that holds every assignment."""
    forks = no_forks(n, 1)
    forks.bounds[0, 0], forks.sizes[0, 0] = LOWEST, 1.0
    return forks


def gathered(parts: Iterable[Forks]) -> Forks:
    return Forks(*map(np.concatenate, zip(*parts, strict=True)))


def forks_in(arrays: Mapping[str, NDArray], prefix: str = "") -> Forks:
    return Forks(*(arrays[prefix + name] for name in Forks._fields))


def drawn(forks: Forks, count: int, random: np.random.Generator) -> Forks:
    """Open children at random, by their sizes: a fork each."""
    n, ends = forks.sizes.shape[1], np.cumsum(forks.sizes)
    rows, children = np.divmod(np.searchsorted(ends, (1 - random.random(count)) * ends[-1]), n)
    return forks.take(rows).only(np.arange(n) == children[:, None])


def check_forks(forks: Forks, n: int) -> None:
    """Raise StateError unless the kernel, which checks no index, can take these."""
    model = no_forks(n, len(forks.lines)).named()
    if any(
        (a.shape, a.dtype) != (model[k].shape, model[k].dtype) for k, a in forks.named().items()
    ):
        raise StateError("its proof is of another shape")
    places, lines, bounds, sizes = forks
    rows, is_open = np.arange(len(lines)), bounds < np.inf
    if not (((places >= -1) & (places < n)).all() and ((lines >= WHOLE) & (lines < 2 * n)).all()):
        raise StateError("its proof has places that do not exist")
    uses = np.zeros((len(lines), n + 1), int)
    np.add.at(uses, (rows[:, None], places), 1)
    free = np.hstack([places < 0, uses[:, :n] == 0])  # by line
    children = np.where(lines[:, None] < n, free[:, n:], free[:, :n])
    children[lines == WHOLE] = np.arange(n) == 0
    branches = np.where(lines == WHOLE, free.any(axis=1), free[rows, lines] & (uses[:, n] > 1))
    numbers = (bounds >= LOWEST) & np.where(is_open, (sizes > 0) & (sizes <= 2), sizes == 0)
    if not all(map(np.all, (uses[:, :n] <= 1, branches, children >= is_open, numbers))):
        raise StateError("its proof has a subproblem that is no partial assignment")
