"""Tables given as a list: from, to, amount."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from islands.formats.sheets.cells import NUMBER, TEXT
from islands.formats.sheets.grid import Cell, Grid, cell_name
from islands.formats.sheets.table import Axis, Table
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
    columns, has_header = grid.columns_of(rows), not (grid.kinds[rows[0]] == NUMBER).any()
    body = rows[1:] if has_header else rows
    if not body or len(columns) < 3:
        return None
    named = headed_columns(grid, rows[0], _HEADINGS) if has_header else {}
    numeric = [column for column in columns if grid.mostly(NUMBER, body, [column])]
    textual = [column for column in columns if grid.mostly(TEXT, body, [column])]
    heads = {name_key(grid.text((rows[0], column))) for column in columns}
    is_matrix = any(name_key(grid.text((row, columns[0]))) in heads for row in body[:50])
    if (
        {"from", "to"} <= named.keys()
        and not is_matrix
        and (len(columns) == 3 or len(body) != len(columns))
    ):
        ends = [named["from"], named["to"]]
    elif len(textual) >= 2 or (len(columns) == 3 and _has_numbered_ends(grid, rows, body, columns)):
        ends = textual[:2] if len(textual) >= 2 else columns[:2]
    else:
        return None
    others = [column for column in columns if column not in ends]
    amounts = others if len(others) == 1 else [column for column in others if column in numeric]
    if len(amounts) != 1 and "amount" not in named:
        raise grid.error(
            "it is not clear which column has the amounts; head that one 'amount'",
            (rows[0], (amounts or others)[-1]),
        )
    return body, [*ends, amounts[0] if len(amounts) == 1 else named["amount"]]


def _has_numbered_ends(grid: Grid, rows: list[int], body: list[int], columns: list[int]) -> bool:
    """Three full columns in too many rows for a matrix, the second of them whole numbers."""
    if len(body) <= 3 or not grid.kinds[np.ix_(rows, columns)].all():
        return False
    if len(rows) == 4 and [grid.text((rows[0], c)) for c in columns] in (list("012"), list("123")):
        return False  # the heading of a 3 × 3 matrix
    ends = [(grid.text((row, columns[0])), grid.text((row, columns[1]))) for row in body]
    repeats = len({first for first, _ in ends}) < len(ends) or grid.mostly(
        NUMBER, body, columns[:1]
    )
    return repeats and all(second.isdecimal() for _, second in ends)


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
    values = np.full((len(axes[0]), len(axes[1])), np.nan)
    values[tuple(np.array(list(row_of)).T)] = amounts

    def cell(i: int, j: int) -> Cell | None:
        return (row_of[i, j], columns[2]) if (i, j) in row_of else None

    return Table(grid, values, axes[0], axes[1], cell, is_list=True)
