"""What the words and numbers at the head of columns say."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from islands.formats.sheets.cells.grid import Grid
from islands.formats.sheets.cells.kinds import BLANK, NUMBER, TEXT, kind_of

YEAR = re.compile(r"(19|20)\d\d")
LIST_HEADINGS = {
    "from": ("from", "source", "src", "origin", "facility", "department", "von", "de", "i"),
    "to": ("to", "target", "destination", "dst", "location", "place", "room", "nach", "à", "j"),
    "amount": ("amount", "flow", "distance", "cost", "weight", "value", "quantity", "trips"),
}


def headed_columns(grid: Grid, row: int, headings: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """The columns that alone have a heading whose first word is one of a role's."""
    words = {c: re.findall(r"\w+", grid.key((row, c)))[:1] for c in grid.filled(row)}
    found = {
        role: [column for column, first in words.items() if first and first[0] in names]
        for role, names in headings.items()
    }
    return {role: columns[0] for role, columns in found.items() if len(columns) == 1}


def heads_list(grid: Grid, row: int) -> bool:
    return {"from", "to"} <= headed_columns(grid, row, LIST_HEADINGS).keys()


def counts(grid: Grid, rows: Sequence[int], columns: Sequence[int]) -> bool:
    """Whether these cells count from 0 or 1, as a data frame's heading does."""
    texts = [grid.text((row, column)) for row in rows for column in columns]
    return any(texts == list(map(str, range(n, n + len(texts)))) for n in (0, 1))


def heads_matrix(grid: Grid, texts: list[str], rows: list[int], columns: list[int]) -> bool:
    """Whether texts with numbers among them are the names for the square block beside them.

    They are if they differ, hold no fraction, and leave the block an empty diagonal.
    """
    if len(rows) != len(columns) or len(set(texts) - {""}) < len(texts):
        return False
    return all(text.isdecimal() or kind_of(text) != NUMBER for text in texts) and all(
        grid.kinds[cell] == BLANK or not grid.text(cell).strip("0.,")
        for cell in zip(rows, columns, strict=True)
    )


def check_not_split(grid: Grid, heading: list[int], rows: list[int], columns: list[int]) -> None:
    """Between commas, an unquoted 1,200 or 2,5 is two cells, of which one would be read."""
    if grid.separator != ",":
        return
    last = grid.filled(heading[0])[-1] if heading else max(columns)
    for row in np.array(rows)[grid.kinds[rows, last + 1 :].any(axis=1)].tolist():
        for column in columns:
            whole, rest = grid.text((row, column)), grid.text((row, column + 1))
            if whole.lstrip("-").isdecimal() and rest[:1].isdecimal() and kind_of(rest) != TEXT:
                raise grid.error(
                    "the row has more numbers than headings; if a comma splits a number, "
                    "write it without, and otherwise head the column",
                    (row, last + 1),
                )
