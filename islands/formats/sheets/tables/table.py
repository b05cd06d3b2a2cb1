"""A recognised table, and the account of the cells that it leaves out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from islands.formats.numbers import quoted
from islands.formats.sheets.cells.grid import Cell, Grid, cell_name
from solvers.problems.names import Directory, name_key
from solvers.problems.validation import Floats

Axis = dict[str, Cell]  # each name, in order, with the cell that first gives it
Triples = tuple[NDArray[np.intp], NDArray[np.intp], Floats]  # sources, targets and amounts

_MOST_NAMED = 3


class Known(NamedTuple):
    """What the tables read earlier tell: the number of places, or the names on both axes.

    The `role` is flow, distance or linear.
    """

    places: int = 0
    axes: tuple[Directory, ...] = ()
    role: str = "distance"

    @property
    def shape(self) -> tuple[int, ...]:
        """Empty for any square."""
        return tuple(len(axis.names) for axis in self.axes)


@dataclass(frozen=True)
class Table:
    """An axis without names is empty. Only a closeness chart has a value for the `unrated`."""

    grid: Grid
    notes: Sequence[str]
    down: Axis
    across: Axis
    unrated: float | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Matrix(Table):
    """`values` has NaN where nothing is given. `rows` and `columns` say where they stand."""

    values: Floats
    rows: dict[int, int]
    columns: dict[int, int]


@dataclass(frozen=True)
class Listing(Table):
    """A triple for each of `rows`: positions in `down` and `across`, and what `column` holds."""

    triples: Triples
    rows: Sequence[int]
    column: int


def unmatched(axis: Axis, other: Axis) -> list[tuple[str, Cell]]:
    surplus = Counter(map(name_key, axis)) - Counter(map(name_key, other))
    return [
        (name, cell) for name, cell in axis.items() if surplus[name_key(name)] and name not in other
    ]


def check_same_names(grid: Grid, down: Axis, across: Axis) -> None:
    rows, columns = unmatched(down, across), unmatched(across, down)
    if rows or columns:
        name, cell = (rows or columns)[0]
        hint = "add one, or remove the name"
        if {"x", "y"} <= {name_key(head) for head, _ in columns}:
            hint = "if these are coordinates, give them as --locations"
        elif rows and columns:
            hint = f"is it {columns[0][0]!r}, in cell {cell_name(columns[0][1])}?"
        raise grid.error(f"there is no {'column' if rows else 'row'} for {name!r}; {hint}", cell)


def left_out(grid: Grid, used: tuple[NDArray, ...]) -> list[str]:
    """Notes on every written cell outside the index `used`, and on how the text was decoded."""
    unused = grid.written.copy()
    unused[used] = False
    whole = (unused == grid.written).all(axis=1) & unused.any(axis=1)
    rows = [(row, int(unused[row].argmax())) for row in np.flatnonzero(whole).tolist()]
    unused[whole] = False
    columns = [(int(unused[:, c].argmax()), c) for c in np.flatnonzero(unused.any(axis=0)).tolist()]
    notes = []
    if grid.code_page:
        notes.append(
            f"not Unicode, so read as {grid.code_page}; if names look wrong, give --encoding"
        )
    for why, what, cells in (("as titles or remarks", "row", rows), ("as unused", "", columns)):
        some = [
            (f"row {cell[0] + 1}" if what else f"the column from cell {cell_name(cell)}")
            + f" ({quoted(grid.text(cell))})"
            for cell in cells[:_MOST_NAMED]
        ]
        more = f" and {len(cells) - len(some)} more" * (len(cells) > len(some))
        notes += [f"left out {why}: {', '.join(some)}{more}"] if cells else []
    return notes
