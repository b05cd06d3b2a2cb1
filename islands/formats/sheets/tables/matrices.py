"""Tables given as a matrix, with names along the top, down the side, both or neither."""

from dataclasses import replace

import numpy as np

from islands.formats.sheets.cells.grid import NOT_APPLICABLE, Cell, Grid
from islands.formats.sheets.cells.kinds import BLANK, NUMBER, TEXT
from islands.formats.sheets.tables.blanks import (
    block_of,
    frame_of,
    is_pushed_left,
    starts_at_diagonal,
)
from islands.formats.sheets.tables.headings import heads_places
from islands.formats.sheets.tables.margins import (
    has_counting_margins,
    lacks_corner,
    margins,
)
from islands.formats.sheets.tables.statistics import find_statistics
from islands.formats.sheets.tables.table import Known, Matrix, left_out
from islands.formats.sheets.tables.totals import find_totals, says_total
from solvers.errors import InputError
from solvers.problems.names import name_key
from solvers.problems.validation import MAX_SIZE, Floats


def read_matrix(grid: Grid, rows: list[int], known: Known) -> Matrix:
    rows = _without_remarks(grid, rows)
    columns = _without_remark_columns(grid, rows, _without_side_caption(grid, rows))
    while heads_places(grid, rows[0], known) and _holds_remarks(grid, rows, columns[-1], known):
        columns = columns[:-1]
    has_top, has_side = margins(grid, rows, columns, known)
    body, data = block_of(grid, rows, columns, has_top, has_side, known)
    if not (body and data):
        raise grid.error("it has no amounts; give a matrix, or a list headed from, to, amount")
    if max(len(body), len(data)) > MAX_SIZE + 1:  # with totals
        raise grid.error(f"it is {len(body):,} × {len(data):,}, over the limit of {MAX_SIZE:,}")
    top = [(rows[0], column) for column in data] if has_top else []
    if has_top and has_side and lacks_corner(grid, rows, columns):
        top = [(rows[0], column) for column in np.flatnonzero(grid.written[rows[0]]).tolist()]
        data = [*(column for _, column in top[1:]), max(columns[-1], top[-1][1] + 1)]
    side = [(row, columns[0]) for row in body] if has_side else []
    notes = left_out(grid, np.ix_(rows[:has_top] + body, columns[:has_side] + data))
    for names, line in ((top, "row"), (side, "column")):
        if names and all(grid.kinds[cell] == NUMBER for cell in names):
            notes.append(f"the numbers in its first {line} are taken for names")
    if not (top or side) and len(rows) > 3 and has_counting_margins(grid, rows, columns):
        notes.append("its first row and column are amounts; if names, write a word in the corner")
    matrix = _without_totals(grid, body, data, side, top, known)
    matrix = replace(matrix, notes=[*notes, *matrix.notes])
    return matrix if top or side else _framed(matrix, known)


def _without_remarks(grid: Grid, rows: list[int]) -> list[int]:
    """A lone text is a facility with no amounts only if the first row names it too."""
    heads = [text for text in map(name_key, grid.rows[rows[0]]) if text]
    kept = [r for r in rows[1:] if not grid.is_remark(r) or name_key(grid.first_text(r)) in heads]
    if TEXT in grid.kinds[rows[0]]:  # a dash may be a name
        for row in np.flatnonzero(grid.written.any(axis=1) & ~grid.kinds.any(axis=1)).tolist():
            texts = list(filter(None, grid.rows[row]))
            is_name = row > rows[0] and grid.written[row, grid.columns_of(rows)[0]]
            kept += [row] * bool(is_name and texts[0] in heads[len(texts) > 1 :])
    return [rows[0], *sorted(kept)]


def _without_side_caption(grid: Grid, rows: list[int]) -> list[int]:
    """The columns in use, less one that only says "From" beside the names."""
    columns = grid.columns_of(rows)
    first = grid.kinds[rows, columns[0]]
    caption = len(rows) > 2 and (first != BLANK).sum() == 1 and (first == TEXT).any()
    return columns[1:] if caption and grid.mostly(TEXT, rows[1:], columns[1:2]) else columns


def _without_remark_columns(grid: Grid, rows: list[int], columns: list[int]) -> list[int]:
    """Less any last column of words, where the rows' names leave no place for it."""
    side = {grid.key((row, columns[0])) for row in rows[1:]} - {""}
    heads = {grid.key((rows[0], column)) for column in columns[1:]}
    while len(side) > 1 and side <= heads and len(columns) > len(side) + 1:
        kinds = grid.kinds[rows[1:], columns[-1]]
        # With no words either, it is a name with no row, which is an error.
        if NUMBER in kinds or TEXT not in kinds or grid.key((rows[0], columns[-1])) in side:
            break
        columns = columns[:-1]
    return columns


def _holds_remarks(grid: Grid, rows: list[int], column: int, known: Known) -> bool:
    """Of placement costs, whose heading names the locations."""
    heading, kinds = grid.text((rows[0], column)), grid.kinds[rows[1:], column]
    return heading not in known.axes[1] and TEXT in kinds and NUMBER not in kinds


def _without_totals(
    grid: Grid, rows: list[int], columns: list[int], side: list[Cell], top: list[Cell], known: Known
) -> Matrix:
    down, across = ([grid.text(cell) for cell in cells] for cells in (side, top))
    if not known.shape:
        exact, loose = set(down), {name_key(name): name for name in down if name not in across}
        across = [name if name in exact else loose.get(name_key(name), name) for name in across]
    if not known.shape and len(rows) == len(columns):
        down = down or across or [f"row {row + 1}" for row in rows]
        across = across or down
    found: list[list[int]] = [[], []]
    try:
        values = _amounts(grid, rows, columns, down, across, known)
    except InputError:  # unless the fault is in a line that is plainly one of totals
        found = [
            [len(axis) - 1] if axis and says_total(axis[-1]) else [] for axis in (down, across)
        ]
        if not any(found):
            raise
        notes = ["its totals are left out"]
    else:
        notes = []
        if (len(set(down)), len(set(across))) == values.shape and (grid.separator or grid.sheet):
            found, notes = _summaries(grid, values, (down, across), known)
    if any(found):
        rows, side, down = (_less(line, found[0]) for line in (rows, side, down))
        columns, top, across = (_less(line, found[1]) for line in (columns, top, across))
        values = _amounts(grid, rows, columns, down, across, known)
    at = dict(enumerate(rows)), dict(enumerate(columns))
    return Matrix(grid, notes, grid.names(side), grid.names(top), values, *at)


def _summaries(
    grid: Grid, values: Floats, names: tuple[list[str], list[str]], known: Known
) -> tuple[list[list[int]], list[str]]:
    """The positions of statistics and then of totals, which add up only what is left."""
    found, notes = ([[], []], []) if known.shape else find_statistics(grid, values, names)
    kept = [_less(list(range(len(axis))), out) for axis, out in zip(names, found, strict=True)]
    values = values[np.ix_(*kept)]
    i, j = np.nonzero(~np.isnan(values))
    left = [_less(axis, out) for axis, out in zip(names, found, strict=True)]
    totals, remarks = find_totals(grid, (i, j, values[i, j]), left, known, is_list=False)
    return [found[end] + [kept[end][at] for at in totals[end]] for end in (0, 1)], notes + remarks


def _less(line: list, positions: list[int]) -> list:
    return [item for position, item in enumerate(line) if position not in positions]


def _amounts(
    grid: Grid,
    rows: list[int],
    columns: list[int],
    down: list[str],
    across: list[str],
    known: Known,
) -> Floats:
    n = len(rows)
    shifted = not known.shape and starts_at_diagonal(grid, rows, columns)
    named = dict(zip(across, columns, strict=False))
    diagonal = [(row, named[name]) for row, name in zip(rows, down, strict=False) if name in named]
    diagonal += zip(rows, columns[:1] * n if shifted else columns, strict=False)
    marks = [cell for cell in diagonal if not known.shape and grid.key(cell) in NOT_APPLICABLE]
    values = grid.numbers(rows, columns, marks)
    if shifted and down == across:
        return np.array([np.roll(row, steps) for steps, row in enumerate(values)])
    if shifted or (not known.shape and is_pushed_left(grid, rows, columns, values)):
        raise grid.error(
            "the triangle is pushed to the left; move its cells under their columns",
            (rows[1], columns[0]),
        )
    short = [i for i, row in enumerate(rows) if columns and len(grid.rows[row]) <= columns[-1]]
    if len(short) == 1 and n > 2 and not np.isnan(np.delete(values, short, axis=0)).any():
        cell = rows[short[0]], len(grid.rows[rows[short[0]]])
        raise grid.error("the row ends early; fill it in, and check that the file is whole", cell)
    return values


def _framed(matrix: Matrix, known: Known) -> Matrix:
    rows, columns = list(matrix.rows.values()), list(matrix.columns.values())
    frame, notes = frame_of(matrix.grid, rows, columns, matrix.values, known), [*matrix.notes]
    values = np.full(frame.shape, np.nan)
    values[np.ix_(frame.down, frame.across)] = matrix.values
    if frame.shape != matrix.values.shape:
        size = " × ".join(map(str, frame.shape))
        notes.append(f"with its blank rows and columns it is read as {size}, numbered from 0")
    elif (
        not known.shape and len(rows) == 3 and values.diagonal().any() and np.isfinite(values).all()
    ):
        notes.append("it is read as a 3 × 3 matrix; if it is a list, head it from, to, amount")
    down = dict(zip(frame.down.tolist(), rows, strict=True))
    across = dict(zip(frame.across.tolist(), columns, strict=True))
    return replace(matrix, notes=notes, values=values, rows=down, columns=across)
