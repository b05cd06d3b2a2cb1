"""Tables given as a matrix, with names along the top, down the side, both or neither."""

import numpy as np

from islands.formats.sheets.cells import BLANK, NUMBER, TEXT, TOTALS
from islands.formats.sheets.grid import Cell, Grid, cell_name
from islands.formats.sheets.table import Axis, Table
from islands.formats.sheets.titles import note_rows_left_out
from solvers.problems.names import Directory, name_key
from solvers.problems.validation import MAX_SIZE

_NOT_APPLICABLE = ("x", "×", "n/a", "*")  # on the diagonal

Shape = tuple[int, int] | None  # None for any square


def read_matrix(grid: Grid, rows: list[int], shape: Shape) -> Table:
    rows = _without_remarks(grid, rows)
    note_rows_left_out(grid, rows)
    columns = _without_remark_columns(grid, rows, _without_side_caption(grid, rows))
    has_top, has_side = _margins(grid, rows, columns, shape)
    if not has_top and not has_side:
        return _unnamed(grid, rows, columns, shape)
    body, data = rows[has_top:], columns[has_side:]
    top = [(rows[0], column) for column in data] if has_top else []
    if has_top and has_side and grid.filled(rows[0]) == columns[:-1]:  # as R writes it: no corner
        top = [(rows[0], column) for column in columns[:-1]]
    side = [(row, columns[0]) for row in body] if has_side else []
    for names, lines in ((top, data), (side, body)):
        if names and name_key(grid.text(names[-1])) in TOTALS:
            del names[-1], lines[-1]
            grid.notes.append("its totals are left out")
    if len(data) > MAX_SIZE or len(body) > MAX_SIZE:
        raise grid.error(f"it has more names than the limit of {MAX_SIZE:,}")
    for names, line in ((top, "row"), (side, "column")):
        if names and all(grid.kinds[cell] == NUMBER for cell in names):
            grid.notes.append(f"the numbers in its first {line} are taken for names")
    across, down = grid.names(top) or None, grid.names(side) or None
    table = _table(grid, body, data, down, across, shape)
    return table if shape else _squared(table)


def _table(
    grid: Grid,
    rows: list[int],
    columns: list[int],
    down: Axis | None,
    across: Axis | None,
    shape: Shape,
) -> Table:
    for cell in () if shape else zip(rows, columns, strict=False):  # placements have no diagonal
        if name_key(grid.text(cell)) in _NOT_APPLICABLE:
            grid.kinds[cell] = BLANK
    values = grid.numbers(rows, columns)
    _check_row_lengths(grid, rows, columns, np.isnan(values))
    return Table(grid, values, down, across, lambda i, j: (rows[i], columns[j]))


def _check_row_lengths(grid: Grid, rows: list[int], columns: list[int], blank: np.ndarray) -> None:
    n = len(rows)
    if n > 3 and blank.shape == (n, n):
        for offset in (0, 1):
            if np.array_equal(blank, np.add.outer(range(n), range(n)) >= n - offset):
                raise grid.error(
                    "the triangle is pushed to the left; move its cells under their columns",
                    (rows[1], columns[0]),
                )
    short = [i for i, row in enumerate(rows) if len(grid.rows[row]) <= columns[-1]]
    if len(short) == 1 and n > 2 and not np.delete(blank, short, axis=0).any():
        cell = rows[short[0]], len(grid.rows[rows[short[0]]])
        raise grid.error("the row ends early; fill it in, and check that the file is whole", cell)


def _without_remarks(grid: Grid, rows: list[int]) -> list[int]:
    """A lone text is a facility with no amounts only if the first row names it too."""
    heads = {name_key(grid.text((rows[0], column))) for column in grid.filled(rows[0])}
    kept = [
        row
        for row in rows[1:]
        if not grid.is_remark(row) or name_key(grid.first_text(row)) in heads
    ]
    return [rows[0], *kept]


def _without_side_caption(grid: Grid, rows: list[int]) -> list[int]:
    """The columns in use, less one that only says "From" beside the names."""
    columns = grid.columns_of(rows)
    first = grid.kinds[rows, columns[0]]
    caption = len(rows) > 2 and (first != BLANK).sum() == 1 and (first == TEXT).any()
    return columns[1:] if caption and grid.mostly(TEXT, rows[1:], columns[1:2]) else columns


def _without_remark_columns(grid: Grid, rows: list[int], columns: list[int]) -> list[int]:
    """Less any last column of words, where the rows' names leave no place for it."""
    side = {name_key(grid.text((row, columns[0]))) for row in rows[1:]} - {""}
    heads = {name_key(grid.text((rows[0], column))) for column in columns[1:]}
    while len(side) > 1 and side <= heads and len(columns) > len(side) + 1:
        kinds = grid.kinds[rows[1:], columns[-1]]
        if NUMBER in kinds or name_key(grid.text((rows[0], columns[-1]))) in side:
            break
        if TEXT not in kinds:  # a name with no row, which is an error
            break
        grid.notes.append("a column of remarks is left out")
        columns = columns[:-1]
    return columns


def _margins(grid: Grid, rows: list[int], columns: list[int], shape: Shape) -> tuple[bool, bool]:
    """Whether the first row, and the first column, hold names."""
    corner = grid.kinds[rows[0], columns[0]]
    if len(rows) == 1 or len(columns) == 1:
        return bool(corner == TEXT and len(rows) > 1), bool(corner == TEXT and len(columns) > 1)
    if _repeats_names(grid, rows, columns):
        return True, True
    text_top = grid.mostly(TEXT, rows[:1], columns[1:]) or not grid.has_number(rows[0])
    text_side = grid.mostly(TEXT, rows[1:], columns[:1])
    wanted_rows, wanted_columns = shape or (len(columns) - text_side, len(rows) - text_top)
    if text_top:
        return True, bool(text_side or corner == BLANK or len(columns) == wanted_columns + 1)
    if text_side:
        return bool(corner == BLANK or len(rows) == wanted_rows + 1), True
    if (len(rows), len(columns)) != shape:
        if grid.heads_matrix([(rows[0], column) for column in columns], rows[1:], columns):
            return True, False
        if not shape and grid.heads_matrix([(r, columns[0]) for r in rows], rows, columns[1:]):
            return False, True
    if corner == NUMBER:
        return grid.counts(rows[0], columns) and len(rows) == wanted_rows + 1, False
    named = _has_numbered_margins(grid, rows, columns, shape)
    return named, named


def _repeats_names(grid: Grid, rows: list[int], columns: list[int]) -> bool:
    """Whether the first row and column have the same names, and cannot be amounts."""
    side = [name_key(grid.text((row, columns[0]))) for row in rows[1:]]
    filled = grid.filled(rows[0])
    if filled == columns[:-1]:  # as R writes it: no corner
        return len(side) > 1 and side == [name_key(grid.text((rows[0], c))) for c in filled]
    top = [name_key(grid.text((rows[0], column))) for column in columns[1:]]
    return all(side) and set(top) == set(side) and TEXT in grid.kinds[rows[1:], columns[0]]


def _has_numbered_margins(grid: Grid, rows: list[int], columns: list[int], shape: Shape) -> bool:
    """Whether the numbers beside and below a blank or worded corner are names."""
    corner = grid.kinds[rows[0], columns[0]]
    top = [grid.text((rows[0], column)) for column in columns[1:]]
    side = [grid.text((row, columns[0])) for row in rows[1:]]
    like_names = all(top + side) and len(set(top)) == len(top) and len(set(side)) == len(side)
    if shape:
        return like_names and (len(rows), len(columns)) != shape
    if corner == TEXT and name_key(grid.text((rows[0], columns[0]))) not in _NOT_APPLICABLE:
        return like_names or set(top) == set(side)
    diagonal = [grid.kinds[cell] == NUMBER for cell in zip(rows[1:], columns[1:], strict=False)]
    rising = all(map(str.isdecimal, top)) and sorted(top, key=int) == top
    if like_names and rising and set(top) == set(side) and not any(diagonal):
        raise grid.error(
            "the first row and column could be names or amounts; if names, write a word in this "
            "cell, and if amounts, a 0",
            (rows[0], columns[0]),
        )
    return all(top + side) and any(diagonal)


def _unnamed(grid: Grid, rows: list[int], columns: list[int], shape: Shape) -> Table:
    """With no names to go by, a blank row or column may be a margin, or may be all zeros."""
    filled = grid.kinds[np.ix_(rows, columns)] != BLANK
    n, width = len(rows), grid.kinds.shape[1]
    fits = filled.shape == (shape or (n, n))
    if n > MAX_SIZE or len(columns) > MAX_SIZE:
        raise grid.error(f"it is {n:,} × {len(columns):,}, over the limit of {MAX_SIZE:,}")
    if not (fits and (filled | np.eye(n, len(columns), dtype=bool)).all()):
        lines = np.flatnonzero(~(grid.kinds == TEXT).any(axis=1)).tolist()
        framed = [row for row in lines if len(grid.rows[row]) == width]
        if set(rows) <= set(framed) and (len(framed), width) == (shape or (width, width)):
            return _table(grid, framed, list(range(width)), None, None, shape)
    table = _table(grid, rows, columns, None, None, shape)
    if not fits:
        wanted = " × ".join(map(str, shape)) if shape else "square"
        raise grid.error(
            f"the matrix that starts here is {n} × {len(columns)}; it must be {wanted}, or a list "
            "headed from, to, amount",
            (rows[0], columns[0]),
        )
    if not shape and n == 3 and filled.all() and table.values.diagonal().any():
        grid.notes.append("it is read as a 3 × 3 matrix; if it is a list, head it from, to, amount")
    lower = np.tri(n, dtype=bool)
    if not shape and n > 1 and table.values.diagonal().all():  # a triangle without its diagonal
        for triangle, margins in ((lower, ((1, 0), (0, 1))), (lower.T, ((0, 1), (1, 0)))):
            if np.array_equal(filled, triangle):
                padded = np.pad(table.values, margins, constant_values=np.nan)
                return Table(grid, padded, None, None, lambda i, j: None)
    return table


def _squared(table: Table) -> Table:
    """With its columns in the order of its rows."""
    grid, down, across = table.grid, table.rows, table.columns
    if not down or not across:
        names = down or across or {}
        if table.values.shape != (len(names), len(names)):
            found = " × ".join(map(str, table.values.shape))
            raise grid.error(
                f"there are {len(names)} names but {found} amounts; make the matrix square",
                next(iter(names.values()), None),
            )
        return Table(grid, table.values, names, names, table.cell)
    side, top = ([name_key(name) for name in axis] for axis in (down, across))
    names = down
    # A triangle without its diagonal may lack the first name on one axis and the last on the other.
    if len(side) > 1 and side[:-1] == top[1:] and side[-1] != top[0]:
        names = across | dict([list(down.items())[-1]])
    elif len(side) > 1 and side[1:] == top[:-1] and side[0] != top[-1]:
        names = down | dict([list(across.items())[-1]])
    else:
        _check_same_names(grid, down, across)
    directory = Directory("name", len(names), list(names))
    row_of, column_of = ({directory.find(n): k for k, n in enumerate(a)} for a in (down, across))

    def cell(i: int, j: int) -> Cell | None:
        return table.cell(row_of[i], column_of[j]) if i in row_of and j in column_of else None

    return Table(grid, table.arranged(directory, directory), names, names, cell)


def _check_same_names(grid: Grid, down: Axis, across: Axis) -> None:
    def unmatched(axis: Axis, other: Axis) -> list[tuple[str, Cell]]:
        keys = set(map(name_key, other))
        return [(name, cell) for name, cell in axis.items() if name_key(name) not in keys]

    rows, columns = unmatched(down, across), unmatched(across, down)
    if rows or columns:
        name, cell = (rows or columns)[0]
        hint = "add one, or remove the name"
        if rows and columns:
            hint = f"is it {columns[0][0]!r}, in cell {cell_name(columns[0][1])}?"
        raise grid.error(f"there is no {'column' if rows else 'row'} for {name!r}; {hint}", cell)
