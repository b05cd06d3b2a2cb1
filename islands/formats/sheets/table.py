"""A table of amounts between two sets of names, read from a matrix or from a list."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from islands.formats.sheets.grid import Cell, Grid
from solvers.problems.names import Directory
from solvers.problems.validation import Floats

Axis = dict[str, Cell]  # each name, in order, with the cell that first gives it


@dataclass
class Table:
    """`values` has NaN where nothing is given. An axis without names is None."""

    grid: Grid
    values: Floats
    rows: Axis | None
    columns: Axis | None
    cell: Callable[[int, int], Cell | None]
    is_list: bool = False

    def arranged(self, down: Directory, across: Directory) -> Floats:
        """The values in the order of two directories. An axis without names goes by position."""
        places = []
        for axis, count, directory in zip(
            (self.rows, self.columns), self.values.shape, (down, across), strict=True
        ):
            wanted = len(directory.names)
            if axis and (directory.named or self.is_list):
                places.append([self.grid.find(directory, cell) for cell in axis.values()])
            elif count == wanted:
                places.append(list(range(count)))
            else:
                raise self.grid.error(
                    f"it is {' × '.join(map(str, self.values.shape))}, but {wanted} "
                    f"{directory.what} names are in use; add what is missing, or name every row"
                )
        arranged = np.full((len(down.names), len(across.names)), np.nan)
        arranged[np.ix_(*places)] = self.values
        return arranged
