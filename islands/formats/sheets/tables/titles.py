"""Telling a table's rows from the titles above it and the footnotes below."""

import itertools

import numpy as np

from islands.formats.sheets.cells.grid import Grid
from islands.formats.sheets.cells.kinds import BLANK, NUMBER, TEXT
from islands.formats.sheets.tables.comments import without_comments
from islands.formats.sheets.tables.headings import YEAR, heads_list
from islands.formats.sheets.tables.table import Known
from solvers.problems.names import name_key

_MOST_TITLE_ROWS = 50


def table_rows(grid: Grid, known: Known) -> list[int]:
    """The rows that are not blank, and not comments, titles or footnotes."""
    rows = np.flatnonzero(grid.kinds.any(axis=1)).tolist()
    rows = _without_footnotes(grid, without_comments(grid, rows, known))
    for top in range(min(_MOST_TITLE_ROWS, len(rows) - 1)):
        if not _is_title(grid, rows[top], rows[top + 1 :]):
            return rows[top:]
    return [row for row in rows if not grid.is_remark(row)] or rows


def _is_title(grid: Grid, row: int, below: list[int]) -> bool:
    filled, kinds = grid.filled(row), grid.kinds[below]
    width = ((kinds == NUMBER).any(axis=0) | ((kinds != BLANK).sum(axis=0) > 1)).sum()
    least = max(2, width - 1)  # a matrix's corner may be blank
    if _stands_over_heading(grid, row, below, least) or _groups_headings(grid, row, below):
        return True
    if not (grid.kinds[row] == TEXT).any():
        return filled == [0] and _is_year_or_size(grid, grid.first_text(row), below)
    widths = [len(grid.filled(r)) - len(filled) for r in below[:2]]
    if grid.has_number(row) and widths == [1, 2] and not grid.first_text(row).endswith(":"):
        return False  # the tip of a triangle
    if _recurs(grid, row, below) and (grid.has_number(row) or len(filled) > 1):
        return False  # it starts with a name
    is_label = grid.first_text(row).endswith(":") and len(filled) < max(3, width - 1)
    if grid.written[row].sum() < least or is_label:
        return True
    # Two cells are nearly as wide as a small table, so only a gap sets them apart.
    set_apart = len(below) > 1 and below[0] > row + 1 and below[1] == below[0] + 1
    narrower = filled[-1] < grid.filled(below[0])[-1]
    return set_apart and narrower and len(filled) == 2


def _is_year_or_size(grid: Grid, number: str, below: list[int]) -> bool:
    """Any other lone number is the tip of a triangle, or a row of a sparse matrix."""
    width = len(grid.filled(below[0]))
    return width > 2 and (bool(YEAR.fullmatch(number)) or number == str(width) == str(len(below)))


def _stands_over_heading(grid: Grid, row: int, below: list[int], least: int) -> bool:
    """Whether a full row of words comes next, which reaches further or is set apart."""
    wordy = itertools.takewhile(lambda r: not grid.has_number(r), below[:_MOST_TITLE_ROWS])
    heading = next((r for r in wordy if len(grid.filled(r)) >= least), None)
    if heading is None or heading == below[-1]:
        return False
    if _recurs(grid, row, below[below.index(heading) + 1 :]):
        return False
    set_apart = heading > row + 1 and not grid.kinds[heading - 1].any()
    if grid.filled(row)[-1] < grid.filled(heading)[-1]:
        return True
    return set_apart and not grid.has_number(row)


def _groups_headings(grid: Grid, row: int, below: list[int]) -> bool:
    """Whether the next row heads every column of numbers, and this one only spans its headings."""
    heading, body = below[0], below[1:_MOST_TITLE_ROWS]
    numeric = (grid.kinds[body] == NUMBER).any(axis=0)
    if not numeric.any() or (grid.kinds[heading, numeric] != TEXT).any() or heads_list(grid, row):
        return False
    groups, heads = ([grid.key((r, c)) for c in grid.filled(r)] for r in (row, heading))
    names = {name_key(text) for other in body for text in grid.rows[other]}
    spans = len(set(groups)) < len(heads) and names.isdisjoint(groups)
    return heads_list(grid, heading) or (
        spans and (names.isdisjoint(heads) or (numeric.sum() > 1 and names >= set(heads[1:])))
    )


def _without_footnotes(grid: Grid, rows: list[int]) -> list[int]:
    """Footnotes follow the last number after a gap, and use none of the table's names."""
    last = max((at for at, row in enumerate(rows) if grid.has_number(row)), default=len(rows))
    for at in range(last + 1, min(len(rows), last + _MOST_TITLE_ROWS)):
        if rows[at] > rows[at - 1] + 1:
            named = any(_recurs(grid, row, rows[:at]) for row in rows[at:][:_MOST_TITLE_ROWS])
            return rows if named else rows[:at]
    return rows


def _recurs(grid: Grid, row: int, others: list[int]) -> bool:
    """Whether a row's first text is in other rows too, as a name would be."""
    if grid.kinds[row, grid.filled(row)[0]] != TEXT:
        return False
    texts = set().union(*(grid.rows[other] for other in others[:_MOST_TITLE_ROWS]))
    return name_key(grid.first_text(row)) in map(name_key, texts)
