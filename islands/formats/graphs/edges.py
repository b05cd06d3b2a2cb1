"""A graph as a file gave it, and the order of numbered vertices."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.errors import InputError
from solvers.problems.validation import MAX_FLOWS, MAX_PLACES, Floats, check_size

FROM_ONE = "vertex 1 of the file is number 0 here"


@dataclass
class Edges:
    """One entry for each direction. Only a list has `names`; other files fix the vertices."""

    size: int
    sources: NDArray
    targets: NDArray
    amounts: Floats
    notes: list[str] = field(default_factory=list)
    names: Sequence[str] | None = None
    is_sheet: bool = False  # a list of amounts with few enough names for a spreadsheet
    label: str = ""  # its file, for notes and errors

    def matrix(self) -> Any:
        from scipy.sparse import csr_array

        return csr_array((self.amounts, (self.sources, self.targets)), (self.size, self.size))

    def pairs(self, reverse: bool = False) -> NDArray[np.int64]:
        """A number for each entry that stands for its two ends."""
        first, second = (self.targets, self.sources) if reverse else (self.sources, self.targets)
        return first.astype(np.int64) * self.size + second

    def ways_back(self) -> NDArray[np.intp]:
        """For each entry, the one in the other direction, or -1."""
        pairs, wanted = self.pairs(), self.pairs(reverse=True)
        order, asked = np.argsort(pairs), np.argsort(wanted)
        found = np.empty_like(order)
        found[asked] = order[np.searchsorted(pairs[order], wanted[asked]) % max(len(order), 1)]
        return np.where(pairs[found] == wanted, found, -1)

    def repeat(self) -> tuple[int, int] | None:
        """Two entries with the same ends, if there are any."""
        pairs = self.pairs()
        ordered = np.sort(pairs)
        again = ordered[1:][ordered[1:] == ordered[:-1]]
        return tuple(np.flatnonzero(pairs == again[0])[:2].tolist()) if len(again) else None

    def add_ways_back(self) -> None:
        """Where an edge is given in one direction only."""
        lone = self.ways_back() < 0
        self.sources, self.targets, self.amounts = (
            np.concatenate([self.sources, self.targets[lone]]),
            np.concatenate([self.targets, self.sources[lone]]),
            np.concatenate([self.amounts, self.amounts[lone]]),
        )

    def name(self, vertex: int) -> str:
        return repr(self.names[vertex]) if self.names else str(vertex)


def check_limits(size: int, entries: int) -> None:
    if entries > MAX_FLOWS:
        raise InputError(
            f"it has {entries:,} flows, over the limit of {MAX_FLOWS:,}; leave out the lightest"
        )
    check_size(size, "the graph", MAX_PLACES, "merge vertices, or map it in parts")


def numbers_named(names: Sequence[str] | None) -> NDArray[np.int64] | None:
    """The names as numbers, if all are different whole numbers."""
    if not names or not all(map(str.isdecimal, names)) or max(map(len, names)) > 18:
        return None
    numbers = np.array(list(map(int, names)))
    return numbers if np.diff(np.sort(numbers)).all() else None


def in_order(names: Sequence[str], room: int) -> tuple[list[str], list[str]]:
    """Names that are numbers, sorted, and a note. Gaps are filled if that fits `room`."""
    numbers = numbers_named(names)
    if numbers is None:
        return list(names), []
    first, last = min(int(numbers.min()), 1), int(numbers.max())
    count = last + 1 - first
    if count > len(names) and count > min(room, 2 * len(names)):
        ordered = [names[at] for at in np.argsort(numbers).tolist()]
        return ordered, ["its numbers have gaps, so they are taken as names, in rising order"]
    given = dict(zip(numbers.tolist(), names, strict=True))
    ordered = [given.get(number) or str(number) for number in range(first, last + 1)]
    idle = f", with {count - len(names):,} that no edge names" * (count > len(names))
    return ordered, [f"its vertices are numbered {first} to {last}{idle}"]
