"""A recognised table, and the account of the cells that it leaves out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from islands.formats.numbers import quoted
from islands.formats.sheets.cells.grid import Cell, Grid, cell_name
from solvers.problems.names import Directory
from solvers.problems.validation import Floats

Axis = dict[str, Cell]  # each name, in order, with the cell that first gives it
Triples = tuple[NDArray[np.intp], NDArray[np.intp], Floats]  # sources, targets and amounts

_MOST_NAMED = 3


class Known(NamedTuple):
    """What the tables read earlier tell: the number of places, or the names on both axes."""

    places: int = 0
    axes: tuple[Directory, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        """Empty for any square."""
        return tuple(len(axis.names) for axis in self.axes)


@dataclass(frozen=True)
class Table:
    """An axis without names is empty."""

    grid: Grid
    notes: Sequence[str]
    down: Axis
    across: Axis


@dataclass(frozen=True)
class Matrix(Table):
    """`values` has NaN where nothing is given. `rows` and `columns` say where they stand."""

    values: Floats
    rows: dict[int, int]
    columns: dict[int, int]


@dataclass(frozen=True)
class Listing(Table):
    """A triple for each of `rows`. Its ends are positions in `down` and `across`."""

    triples: Triples
    rows: Sequence[int]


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
