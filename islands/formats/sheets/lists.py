"""Tables given as a list: from, to, amount."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from islands.formats.sheets.cells import NUMBER, TEXT, TOTALS, kind_of
from islands.formats.sheets.grid import Cell, Grid, cell_name
from islands.formats.sheets.table import Axis, Table
from islands.formats.sheets.titles import note_rows_left_out
from solvers.problems.names import name_key
from solvers.problems.validation import MAX_SIZE

_HEADINGS = {
    "from": ("from", "source", "origin", "facility", "department", "von", "de", "i"),
    "to": ("to", "target", "destination", "location", "place", "room", "nach", "à", "j"),
    "amount": ("amount", "flow", "distance", "cost", "weight", "value", "quantity", "trips"),
}


def headed_columns(grid: Grid, row: int, headings: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """The columns that alone have a heading whose first word is one of a role's."""
    words = {c: re.findall(r"\w+", name_key(grid.text((row, c))))[:1] for c in grid.filled(row)}
    found = {
        role: [column for column, first in words.items() if first and first[0] in names]
        for role, names in headings.items()
    }
    return {role: columns[0] for role, columns in found.items() if len(columns) == 1}


def list_layout(grid: Grid, rows: list[int]) -> tuple[list[int], list[int]] | None:
    """The rows of a list, and its from, to and amount columns; None for a matrix."""
    rows = [row for row in rows if not grid.is_remark(row)]
    if not rows:
        return None
    columns, has_header = grid.columns_of(rows), not grid.has_number(rows[0])
    body = rows[has_header:]
    if not body or len(columns) < 3:
        return None
    named = headed_columns(grid, rows[0], _HEADINGS) if has_header else {}
    textual = [column for column in columns if grid.mostly(TEXT, body, [column])]
    if {"from", "to"} <= named.keys() and not _could_be_matrix(grid, rows[0], body, columns):
        ends = [named["from"], named["to"]]
    elif has_header and _heads_name_rows(grid, rows[0], body, columns):
        return None  # a matrix, perhaps with a column of remarks
    elif len(textual) >= 2:
        ends = textual[:2]
    elif len(columns) == 3 and _has_numbered_ends(grid, rows, body, columns):
        ends = columns[:2]
    else:
        return None
    others = [column for column in columns if column not in ends]
    amounts = others if len(others) == 1 else [c for c in others if grid.mostly(NUMBER, body, [c])]
    if len(amounts) != 1 and "amount" not in named:
        raise grid.error(
            "it is not clear which column has the amounts; head that one 'amount'",
            (rows[0], (amounts or others)[-1]),
        )
    note_rows_left_out(grid, rows)
    body = _without_strays(grid, body, ends, others)
    amount = amounts[0] if len(amounts) == 1 else named["amount"]
    grid.check_not_split(rows[0] if has_header else None, body, [amount])
    return body, [*ends, amount]


def _could_be_matrix(grid: Grid, heading: int, body: list[int], columns: list[int]) -> bool:
    """Facilities may happen to be called what a list's headings are, such as i and j."""
    heads = {name_key(grid.text((heading, column))) for column in columns}
    if any(name_key(grid.text((row, columns[0]))) in heads for row in body[:50]):
        return True
    return len(body) == len(columns) > 3 and {"i", "j"} <= heads


def _heads_name_rows(grid: Grid, heading: int, body: list[int], columns: list[int]) -> bool:
    heads = {name_key(grid.text((heading, column))) for column in columns[1:]}
    return len(body) > 1 and all(name_key(grid.text((row, columns[0]))) in heads for row in body)


def _has_numbered_ends(grid: Grid, rows: list[int], body: list[int], columns: list[int]) -> bool:
    """Three full columns in too many rows for a matrix, with no fraction in the second."""
    if len(body) <= 3 or not grid.kinds[np.ix_(rows, columns)].all():
        return False
    top = [(rows[0], column) for column in columns]
    if len(rows) == 4 and (
        grid.counts(rows[0], columns) or grid.heads_matrix(top, rows[1:], columns)
    ):
        return False  # the heading of a 3 × 3 matrix
    firsts, seconds = ([grid.text((row, column)) for row in body] for column in columns[:2])
    repeats = len(set(firsts)) < len(firsts) or grid.mostly(NUMBER, body, columns[:1])
    return repeats and all(text.isdecimal() or kind_of(text) == TEXT for text in seconds)


def _without_strays(grid: Grid, body: list[int], ends: list[int], others: list[int]) -> list[int]:
    """Less a last row of totals, and a title or footnote whose two cells name nobody else."""
    first, second = (name_key(grid.text((body[-1], column))) for column in ends)
    if len(body) > 1 and not (first and second) and first + second in TOTALS:
        grid.notes.append("its total is left out")
        body = body[:-1]
    for row in (body[0], body[-1]):
        if len(body) > 1 and not grid.kinds[row, others].any():
            names = {name_key(grid.text((r, c))) for r in body if r != row for c in ends}
            if names.isdisjoint(name_key(grid.text((row, column))) for column in ends):
                grid.notes.append(f"row {row + 1} has no amount and no known name; it is left out")
                body = [other for other in body if other != row]
    return body


def read_list(grid: Grid, body: list[int], columns: list[int], square: bool) -> Table:
    """If `square`, both ends draw on one set of names."""
    amounts = grid.numbers(body, columns[2:])[:, 0]
    axes: list[Axis] = [{}, {}]
    numbers: list[dict[str, int]] = [{}, {}]
    if square:
        axes[1], numbers[1] = axes[0], numbers[0]
    spellings: dict[tuple[int, str], int] = {}

    def number(end: int, cell: Cell) -> int:
        if (spelling := (end, grid.text(cell))) not in spellings:
            name = grid.name(cell)
            if name_key(name) not in numbers[end]:
                numbers[end][name_key(name)], axes[end][name] = len(axes[end]), cell
            if len(axes[end]) > MAX_SIZE:
                raise grid.error(f"it has more names than the limit of {MAX_SIZE:,}", cell)
            spellings[spelling] = numbers[end][name_key(name)]
        return spellings[spelling]

    row_of: dict[tuple[int, int], int] = {}
    for row in body:
        pair = number(0, (row, columns[0])), number(1, (row, columns[1]))
        if row_of.setdefault(pair, row) != row:
            first, second = (grid.name((row, column)) for column in columns[:2])
            raise grid.error(
                f"{first!r} to {second!r} is also in cell {cell_name((row_of[pair], columns[0]))}; "
                "add them up, or remove one",
                (row, columns[0]),
            )
    if square:
        _note_lookalikes(grid, axes[0])
    values = np.full((len(axes[0]), len(axes[1])), np.nan)
    values[tuple(np.array(list(row_of)).T)] = amounts

    def cell(i: int, j: int) -> Cell | None:
        return (row_of[i, j], columns[2]) if (i, j) in row_of else None

    return Table(grid, values, axes[0], axes[1], cell, is_list=True)


def _note_lookalikes(grid: Grid, names: Axis) -> None:
    """In a list, a slip of the finger makes a new facility."""
    spellings: dict[str, str] = {}
    for name, cell in names.items():
        bare = re.sub(r"[\s.,;:_-]", "", name_key(name))
        if (first := spellings.setdefault(bare, name)) != name and not bare.isdecimal():
            grid.notes.append(
                f"{name!r} in cell {cell_name(cell)} is not taken for {first!r}; if they are one, "
                "spell them alike"
            )
            return
