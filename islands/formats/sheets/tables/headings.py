"""What the words and numbers at the head of columns say."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from islands.formats.numbers import quoted
from islands.formats.sheets.cells.grid import Grid
from islands.formats.sheets.cells.kinds import BLANK, NUMBER, TEXT, kind_of
from islands.formats.sheets.tables.table import Known
from solvers.problems.names import name_key

YEAR = re.compile(r"(19|20)\d\d")
DATE = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d|\d\d?[:h]\d\d|\d\d?[ -][^\W\d]{3,9}[ -]\d\d|\d{4}-\d\d$"
)

# How the headings of a list start, in the order of trust.
_FROM, _TO = "from|source|src|origin|von|de|pick.?up", "to|target|destination|dst|nach|à|drop.?off"
ENDS = ((_FROM, _TO), (f"{_FROM}|facility|department|i", f"{_TO}|location|place|room|j"))
_AMOUNTS = {
    "flow": ("flow|quantity|trips|weight|value", "flows|qty|count|loads|moves|volume|bytes|w"),
    "distance": ("distance|weight|value", "length"),
    "linear": ("cost|weight|value", "rent"),
}
_LABEL = re.compile(
    r"(.*[ _])?(id|date)|(?!total).+[ _](n[or]\.?|number|#)|day|week|month|year|timestamp"
)
_MOMENT = re.compile(r".*[ _](time|date)")


def list_columns(
    heads: Sequence[str], role: str = "flow", ends: Sequence[tuple[str, str]] = ENDS
) -> dict[str, int]:
    """Of from, to and amount, those that one heading alone stands for. The ends come as a pair."""
    keys = [re.sub(r"^\W+|^(number|no\.?) of ", "", name_key(head)) for head in heads]

    def starting(words: str) -> list[int]:
        start = re.compile(rf"({words})(?![^\W_])")
        return [
            at for at, key in enumerate(keys) if start.match(key) and not _MOMENT.fullmatch(key)
        ]

    found: dict[str, int] = {}
    for sources, targets in (map(starting, pair) for pair in ends):
        if not found and len(sources) == len(targets) == 1:
            found = {"from": sources[0], "to": targets[0]}
    any_amount = "|".join(words for words, _ in _AMOUNTS.values())
    amounts = next(filter(None, map(starting, ("amount", *_AMOUNTS[role], any_amount))), [])
    return found | ({"amount": amounts[0]} if len(amounts) == 1 else {})


def heads_list(grid: Grid, row: int) -> bool:
    return "from" in list_columns(grid.rows[row])


def heads_places(grid: Grid, row: int, known: Known) -> bool:
    """Whether most of a row's texts name locations, as above a matrix of placement costs."""
    texts = [text for text in grid.rows[row] if kind_of(text) == TEXT] if known.axes else []
    count = sum(text in known.axes[1] for text in texts)
    return count > 1 and 2 * count >= len(texts)


def is_label(heading: str) -> bool:
    """Whether the numbers below it name or date the rows of a log, and so add up to nothing."""
    return bool(_LABEL.fullmatch(name_key(heading)))


def doubts_about_flows(heading: str) -> list[str]:
    """A log's only numbers may be minutes, or patients' numbers."""
    if not heading or (list_columns([heading]) and not re.match("(?i)distance|cost", heading)):
        return []
    return [
        f"its amounts are those under {quoted(heading)}; if each row counts 1, remove that column"
    ]


def headed_columns(grid: Grid, row: int, headings: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """The columns that alone have a heading whose first word is one of a role's."""
    words = {c: re.findall(r"\w+", grid.key((row, c)))[:1] for c in grid.filled(row)}
    found = {
        role: [column for column, first in words.items() if first and first[0] in names]
        for role, names in headings.items()
    }
    return {role: columns[0] for role, columns in found.items() if len(columns) == 1}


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
