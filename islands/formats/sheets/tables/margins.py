"""Whether a matrix's first row and first column hold names."""

import numpy as np

from islands.formats.sheets.cells.grid import NOT_APPLICABLE, Grid
from islands.formats.sheets.cells.kinds import BLANK, NUMBER, TEXT
from islands.formats.sheets.tables.headings import counts, heads_matrix
from islands.formats.sheets.tables.table import Known
from solvers.errors import InputError
from solvers.problems.names import name_key


def margins(grid: Grid, rows: list[int], columns: list[int], known: Known) -> tuple[bool, bool]:
    """For the row, and for the column."""
    corner, shape = grid.kinds[rows[0], columns[0]], known.shape
    if len(rows) == 1 or len(columns) == 1:
        return bool(corner == TEXT and len(rows) > 1), bool(corner == TEXT and len(columns) > 1)
    if _repeats_names(grid, rows, columns):
        return True, True
    text_top = grid.mostly(TEXT, rows[:1], columns[1:]) or not grid.has_number(rows[0])
    text_side = grid.mostly(TEXT, rows[1:], columns[:1])
    wanted_rows, wanted_columns = shape or (len(columns) - text_side, len(rows) - text_top)
    top, side = (
        [grid.text((rows[0], c)) for c in columns],
        [grid.text((r, columns[0])) for r in rows],
    )
    # In a square, numbers are names only if the other axis has them too.
    shared = bool(shape) or 2 * len(set(top[1:]) & set(side[1:]) - {""}) >= len(rows) - 1
    if text_top and (grid.kinds[rows[0], columns[1:]].any() or not text_side):
        return True, text_side or not top[0] or (shared and len(columns) == wanted_columns + 1)
    if text_side:
        return not top[0] or (shared and len(rows) == wanted_rows + 1), True
    if not shape and _blanks_make_square(grid, rows, columns):
        return False, False
    if (len(rows), len(columns)) != shape:
        if heads_matrix(grid, top, rows[1:], columns):
            if not shape and columns[0] == 1:
                _check_not_amounts(grid, top, rows[1:], columns, "column")
            return True, False
        if not shape and heads_matrix(grid, side, rows, columns[1:]):
            above = grid.rows[rows[0] - 1] if rows[0] else []
            if (grid.sheet or len(above) > 1) and rows[0] and not any(above):
                _check_not_amounts(grid, side, rows, columns[1:], "row")
            return False, True
    if corner != NUMBER:
        return (_has_numbered_margins(grid, rows, columns, shape),) * 2
    fits = len(rows) == wanted_rows + 1 and (not shape or len(columns) == wanted_columns)
    if fits and counts(grid, rows[:1], columns):
        return True, False
    named = has_counting_margins(grid, rows, columns) and _are_names(grid, rows, columns, known)
    return named, named


def _blanks_make_square(grid: Grid, rows: list[int], columns: list[int]) -> bool:
    """Whether blank lines among the numbers complete a square with a blank diagonal."""
    down, across = (range(line[0], line[-1] + 1) for line in (rows, columns))
    return (
        len(rows) != len(columns)
        and len(down) == len(across)
        and TEXT not in grid.kinds[rows]
        and not grid.kinds[down, across].any()
    )


def _check_not_amounts(
    grid: Grid, names: list[str], rows: list[int], columns: list[int], blank: str
) -> None:
    """After a blank line, numbers that do not count may be the first facility's only amounts."""
    uneven = all(map(str.isdecimal, names)) and np.diff(list(map(float, names)), 2).any()
    if uneven and not grid.written[rows, columns].any():
        line = "row" if blank == "column" else "column"
        raise grid.error(
            f"the first {line} of numbers could be names or amounts; if names, remove the blank "
            f"{blank} before them, and if amounts, write 0 on the diagonal"
        )


def has_counting_margins(grid: Grid, rows: list[int], columns: list[int]) -> bool:
    """Whether 1, 2, 3 run both ways from a number in the corner. An array holds only amounts."""
    typed = bool(grid.separator or grid.sheet) and len(rows) > 2
    return typed and counts(grid, rows[:1], columns[1:]) and counts(grid, rows[1:], columns[:1])


def _are_names(grid: Grid, rows: list[int], columns: list[int], known: Known) -> bool:
    """The distances from one end of a corridor count too, but fit in with the rest."""
    size = len(rows)
    if known.shape or size != len(columns):
        return (size - 1, len(columns) - 1) == known.shape
    if 0 < known.places < size:
        return True
    diagonal = list(zip(rows, columns, strict=True))
    values = grid.numbers(rows, columns, diagonal)
    values = np.where(np.isnan(values), values.T, values)
    first = np.nan_to_num(values[0])
    detours = (values < abs(first - first[:, None])) | (values > first + first[:, None])
    symmetric = np.array_equal(values, values.T, equal_nan=True)
    if size == 3 or (symmetric and (size == 4 or not detours.any())):
        return False
    if known.places:
        raise _doubt(grid, rows, columns)
    return True


def _repeats_names(grid: Grid, rows: list[int], columns: list[int]) -> bool:
    """Whether the first row and column have the same names, and cannot be amounts."""
    side = [grid.key((row, columns[0])) for row in rows[1:]]
    if lacks_corner(grid, rows, columns):
        return _heads_side(grid, rows, columns)
    top = [grid.key((rows[0], column)) for column in columns[1:]]
    return all(side) and set(top) == set(side) and TEXT in grid.kinds[rows[1:], columns[0]]


def lacks_corner(grid: Grid, rows: list[int], columns: list[int]) -> bool:
    """Whether the heading starts above the names, as R writes it."""
    written = np.flatnonzero(grid.written[rows[0]]).tolist()
    return written == columns[:-1] or (
        written[0] == columns[0] and _heads_side(grid, rows, columns)
    )


def _heads_side(grid: Grid, rows: list[int], columns: list[int]) -> bool:
    heads = [name_key(text) for text in grid.rows[rows[0]] if text]
    is_name = len(heads) < len(columns) or TEXT in grid.kinds[rows[0]]
    return is_name and len(heads) > 1 and heads == [grid.key((r, columns[0])) for r in rows[1:]]


def _has_numbered_margins(
    grid: Grid, rows: list[int], columns: list[int], shape: tuple[int, ...]
) -> bool:
    """Whether the numbers beside and below a blank or worded corner are names."""
    corner = rows[0], columns[0]
    top = [grid.text((rows[0], column)) for column in columns[1:]]
    side = [grid.text((row, columns[0])) for row in rows[1:]]
    like_names = all(top + side) and len(set(top)) == len(top) and len(set(side)) == len(side)
    if shape:
        return like_names and (len(rows), len(columns)) != shape
    if grid.kinds[corner] != BLANK and grid.key(corner) not in NOT_APPLICABLE:
        return like_names or set(top) == set(side)
    diagonal = [grid.kinds[cell] == NUMBER for cell in zip(rows[1:], columns[1:], strict=False)]
    rising = all(map(str.isdecimal, top)) and sorted(top, key=int) == top
    if like_names and rising and set(top) == set(side) and not any(diagonal):
        raise _doubt(grid, rows, columns)
    return all(top + side) and any(diagonal)


def _doubt(grid: Grid, rows: list[int], columns: list[int]) -> InputError:
    return grid.error(
        "the first row and column could be names or amounts; if names, write a word in this "
        "cell, and if amounts, add a row of names above them",
        (rows[0], columns[0]),
    )
