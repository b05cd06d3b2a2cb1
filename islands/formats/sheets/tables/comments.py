"""Telling a comment, or a row that was put aside, from a name that starts with the same mark."""

import re

from islands.formats.sheets.cells.grid import Grid
from islands.formats.sheets.cells.kinds import NUMBER, TEXT, kind_of
from islands.formats.sheets.tables.table import Known
from solvers.problems.names import name_key

MARK = re.compile(r"(#|%|//)+\s*")


def without_comments(grid: Grid, rows: list[int], known: Known) -> list[int]:
    """A marked text is a name if it is used as one elsewhere, or starts a row shaped like data."""
    starts = dict(zip(rows, grid.written[rows].argmax(axis=1).tolist(), strict=True))
    marked = {row: (row, at) for row, at in starts.items() if MARK.match(grid.text((row, at)))}
    if not marked:
        return rows
    data = [row for row in rows if row not in marked and grid.has_number(row)]
    if not data and grid.separator != " ":
        return [r for r in rows if r not in marked or len(grid.filled(r)) > 1] or rows
    shapes = {grid.kinds[row, starts[row] + 1 :].tobytes() for row in data}
    # The names in use: first in a plain row, or further along any row that is not prose.
    used = {grid.text((row, starts[row])) for row in data}.union(*(a.names for a in known.axes))
    for row in rows:
        if row not in marked or grid.separator != " ":
            used.update(t for t in grid.rows[row][starts[row] + 1 :] if kind_of(t) == TEXT)
    left = min(column for _, column in marked.values())
    heads = {grid.key(cell) for cell in marked.values() if cell[1] > left}
    keys = set(map(name_key, used)) | (heads & {grid.key((row, left)) for row in marked})
    patterns = {re.sub(r"\d+", "0", key) for key in keys}
    names, width = set(), max((len(grid.filled(row)) for row in data), default=0)
    for row, cell in marked.items():
        key = grid.key(cell)
        rest, spaced = MARK.sub("", key, count=1), key.startswith("# ")
        shaped = grid.has_number(row) and grid.kinds[row, cell[1] + 1 :].tobytes() in shapes
        beside = [grid.key((row, column)) for column in grid.filled(row)[1:]]
        if key == "#" and grid.separator == " ":
            if shaped and (key in keys or (beside[0] in keys and kind_of(beside[0]) == TEXT)):
                names.add(row)
        elif key in keys or not rest:
            names.add(row)
        elif shaped and re.sub(r"\d+", "0", rest) in patterns and spaced:
            continue  # a row that was put aside
        elif shaped and (not rest[0].isdecimal() if spaced else rest in keys):
            raise grid.error(
                f"{grid.text(cell)!r} could be a name, or start a comment; rename it, or delete "
                "the row",
                cell,
            )
        elif not spaced or shaped or (_is_numbered(rest) and len(beside) + 1 >= width - 1 > 0):
            names.add(row)
    return [row for row in rows if row not in marked or row in names] or rows


def _is_numbered(rest: str) -> bool:
    """As in "# 2 Lathe"."""
    return rest[0].isdecimal() and kind_of(rest) != NUMBER
