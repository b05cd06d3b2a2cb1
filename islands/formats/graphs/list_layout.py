"""Telling an edge list from other tables by its first lines, and finding its columns."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from islands.formats.graphs.lines import split
from islands.formats.sheets.cells.delimited import separator_of
from islands.formats.sheets.cells.kinds import NUMBER, kind_of
from islands.formats.sheets.tables.headings import DATE, ENDS, is_label, list_columns

COMMENT = r"^[\s\"]*(#|%|//)"
REMARK = r"\s#\s+[^\s\d].*"  # after an edge whose cells have spaces between
POINTED = re.compile(r"\d+\.0+|\d\.\d+e\+[01]\d")

_NUMBERED_EDGE = re.compile(r" *\d+[ \t] *\d+([ \t] *[\d.]+)? *")
_TWO_OF_A_KIND = re.compile(r"([^\W\d_]{3,})[ _]?[1a]\n\1[ _]?[2b]")
_DIGITS = re.compile(r"\W*\d")
_SAMPLE_CHARACTERS, _SAMPLE_LINES, _WIDEST = 1 << 18, 200, 20
# Programs head the ends in more ways than people do.
_ENDS = (
    *ENDS,
    (
        rf"{ENDS[-1][0]}|u$|start|tail|pre|sender|parent|(from|source)\w+"
        r"|(node|vertex|id|v|n)[_ ]?[1a]",
        rf"{ENDS[-1][1]}|v$|dest|end|head|post|receiver|child|(to(node|id)|target)\w*"
        r"|(node|vertex|id|v|n)[_ ]?[2b]",
    ),
)


class Layout(NamedTuple):
    """`top` lines that are not comments stand above the edges. `columns` is from, to and amount."""

    separator: str
    width: int
    top: int
    columns: list[int]
    heads: list[str]  # none without a heading
    from_numpy: bool  # which writes whole numbers with a point
    is_for_sheet: bool = True  # whether a spreadsheet's reading would find the same columns


def layout_of(text: str) -> Layout | None:
    """None unless nearly all of the first lines are two ends, perhaps with an amount."""
    sample = text[:_SAMPLE_CHARACTERS].split("\n")[:-1]
    kept = (line for line in sample if line.strip(' \t,;"') and not re.match(COMMENT, line))
    lines = list(itertools.islice(kept, _SAMPLE_LINES))
    if not lines or len(lines[-1]) > 100 * _WIDEST:
        return None
    separator = separator_of("\n".join(lines))
    if separator == "\t" and all(map(_NUMBERED_EDGE.fullmatch, lines)):
        separator = " "  # tabs and spaces may be mixed
    rows = [split(re.sub(REMARK, "", x) if separator == " " else x, separator) for x in lines]
    shapes = [tuple(at for at, cell in enumerate(row) if cell) for row in rows]
    filled = Counter(reversed(shapes)).most_common(1)[0][0]
    top = shapes.index(filled)
    fitting = shapes.count(filled)
    if not 2 <= len(filled) <= _WIDEST or fitting < 0.8 * (len(rows) - top) or top > 2 * fitting:
        return None
    width, body = (
        len(rows[top]),
        [row for row, at in zip(rows, shapes, strict=True) if at == filled],
    )
    head = top - bool(top and len(rows[top - 1]) == width and _headed(rows[top - 1]))
    if (columns := _headed(rows[head])) and not _recurs(rows, head, columns):
        # A blank heading is over a data frame's index. Any other numbers may be the amounts.
        others = [at for at, cell in enumerate(rows[head]) if cell and at not in columns]
        if len(columns) == 2:
            below = [row for row in rows[head + 1 :] if len(row) == width]
            columns += [
                at
                for at in others
                if _may_be_amounts(rows[head][at], [row[at] for row in below], at < min(columns))
            ]
        heads_matrix = len(rows) - head == 3 and all(len(cell) <= 1 for cell in rows[head])
        is_clear = len(columns) <= 3 and head + 1 < len(rows) and not heads_matrix
        for_sheet = "from" in list_columns(rows[head]) or (columns, width) == ([0, 1, 2], 3)
        layout = Layout(separator, width, head + 1, columns, rows[head], False, for_sheet)
        return layout if is_clear else None
    has_blank_amounts = width > 2 == len(filled) and max(map(len, shapes[top:])) > 2
    if len(filled) > 3 or has_blank_amounts or _may_be_matrix(rows, top, filled):
        return None
    first, *rest = ([kind_of(row[at]) == NUMBER for at in filled] for row in body)
    if rest and all(kinds == [False, True] for kinds in rest):
        return None  # names, each with a value
    under_words = all(all(kinds) or kinds[2:] == [True] for kinds in rest)
    is_headed = bool(rest) and not any(first) and under_words and not _recurs(rows, top, filled)
    is_headed = is_headed or (len(filled) == 2 and _numbers_its_ends(body, filled))
    ends = [row[at] for row in body for at in filled[:2]]
    from_numpy = len(body) > 4 and all(map(POINTED.fullmatch, ends))
    return Layout(
        separator, width, top + is_headed, list(filled), rows[top] * is_headed, from_numpy
    )


def _numbers_its_ends(body: list[list[str]], filled: tuple[int, ...]) -> bool:
    """Whether the first row is like protein1, protein2, and no name below is."""
    ends = _TWO_OF_A_KIND.fullmatch("\n".join(body[0][at].lower() for at in filled))
    below = [row[at].lower() for row in body[1:] for at in filled]
    return bool(ends and len(below) > 4 and not any(name.startswith(ends[1]) for name in below))


def _headed(row: list[str]) -> list[int]:
    """The columns whose headings say from, to and perhaps amount; or none."""
    found = list_columns(row, ends=_ENDS)
    return list(found.values()) if "from" in found else []


def _may_be_amounts(heading: str, cells: list[str], leads: bool) -> bool:
    """A log of trips may have dates, and a number for each row."""
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 20]
    rises = len(numbers) == len(cells) > 3 and all(
        b == a + 1 for a, b in itertools.pairwise(numbers)
    )
    if (leads and rises) or is_label(heading):
        return False
    return any(_DIGITS.match(cell) and not DATE.match(cell) for cell in cells)


def _recurs(rows: list[list[str]], top: int, columns: Sequence[int]) -> bool:
    """Whether a row's ends are names below it, so that it is no heading."""
    below = {cell for row in rows[top + 1 :] for cell in row}
    numbered = all(re.fullmatch(r"[vn]\d", rows[top][at]) for at in columns[:2])
    return numbered or any(rows[top][at] in below for at in columns[:2])


def _may_be_matrix(rows: list[list[str]], top: int, filled: tuple[int, ...]) -> bool:
    """A few short rows of numbers are a small matrix, whole or with blanks."""
    below = {cell for row in rows[top:] for cell in row if cell}
    for row in rows[:top]:  # a matrix's heading, or a triangle's longer rows
        if sum(map(bool, row)) > 2 and (len(rows) - top < 3 or len(below.intersection(row)) > 1):
            return True
    whole = (row for row in rows[top:] if len(row) > filled[-1])
    numeric = [row for row in whole if all(kind_of(row[at]) == NUMBER for at in filled[1:])]
    if not numeric or len(numeric) < len(rows) - top - 1:
        return False
    if len(numeric) == 3 and [numeric[0][at] for at in filled] in (["0", "1"], ["1", "2"]):
        return [row[at : at + 1] for row, at in zip(numeric[1:], filled, strict=True)] == [
            ["0"]
        ] * 2
    return len(numeric) <= len(rows[top])
