"""A matrix as textbooks print it: names down the side, and only their numbers along the top."""

import numpy as np

from islands.formats.files import note
from islands.formats.sheets.cells.grid import Grid
from islands.formats.sheets.cells.kinds import NUMBER, TEXT
from islands.formats.sheets.tables.headings import counts


def with_names_along_top(grid: Grid) -> Grid:
    """In place of 1, 2, 3, and without any column that numbers the rows. Else the same grid."""
    top = int((np.count_nonzero(grid.kinds, axis=1) > 2).argmax())
    columns = np.flatnonzero(grid.kinds[top] == NUMBER).tolist()
    body = (top + 1 + np.flatnonzero(grid.written[top + 1 :].any(axis=1)))[: len(columns)].tolist()
    if not 3 <= len(columns) == len(body) or not counts(grid, [top], columns):
        return grid
    before = range(min(grid.columns_of([top, *body])), columns[0])
    numbering = [column for column in before if counts(grid, body, [column])]
    side = [column for column in before if column not in numbering]
    if len(side) != 1 or (grid.kinds[body, side[0]] != TEXT).any():
        return grid
    # Above a bare triangle, a word and 1, 2, 3 could be the first facility and its amounts.
    is_bare = not np.tril(grid.written[np.ix_(body, columns)]).any()
    is_doubtful = is_bare and grid.kinds[top, side[0]] and not numbering
    if is_doubtful or not all(map(grid.is_nil, zip(body, columns, strict=True))):
        return grid
    rows = list(map(list, grid.rows))
    for row, column in zip(body, columns, strict=True):
        rows[top][column] = grid.text((row, side[0]))
    for column in numbering:
        for row in (top, *body):
            rows[row][column] = ""
    note(grid.label, "the numbers along its top stand for the names down its side, in their order")
    return grid.rewritten(rows)
