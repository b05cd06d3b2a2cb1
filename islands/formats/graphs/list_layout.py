"""Telling an edge list from other tables by its first lines, and finding its columns."""

import re
from collections import Counter
from typing import NamedTuple

from islands.formats.graphs.lines import split
from islands.formats.sheets.cells.delimited import separator_of
from islands.formats.sheets.cells.kinds import NUMBER, kind_of
from islands.formats.sheets.tables.headings import LIST_HEADINGS

COMMENT = r"^[\s\"]*(#|%|//)"
REMARK = r"\s#\s+[^\s\d].*"  # after an edge whose cells have spaces between

_SAMPLE_CHARACTERS, _SAMPLE_LINES, _WIDEST = 1 << 18, 200, 20
_MORE_HEADINGS = {
    "from": r"src|u|start|tail|pre|sender|parent|(from|source)\w+|(node|vertex|id|v|n)_?[1a]",
    "to": r"dst|dest|v|end|head|post|receiver|child|(to_?(node|id)|target)\w*"
    r"|(node|vertex|id|v|n)_?[2b]",
    "amount": r"w|count|length|bytes|volume",
}


class Layout(NamedTuple):
    """`top` lines that are not comments stand above the edges. `columns` is from, to and amount."""

    separator: str
    width: int
    top: int
    columns: list[int]
    is_headed: bool


def layout_of(text: str) -> Layout | None:
    """None unless nearly all of the first lines are two ends, perhaps with an amount."""
    lines = text[:_SAMPLE_CHARACTERS].split("\n")[:-1]
    lines = [line for line in lines if line.strip(' \t,;"') and not re.match(COMMENT, line)]
    lines = lines[:_SAMPLE_LINES]
    if not lines or len(lines[-1]) > 100 * _WIDEST:
        return None
    separator = separator_of("\n".join(lines))
    if separator == "\t" and all(kind_of(word) == NUMBER for word in " ".join(lines).split()):
        separator = " "  # tabs and spaces may be mixed
    rows = [split(re.sub(REMARK, "", x) if separator == " " else x, separator) for x in lines]
    shapes = [tuple(at for at, cell in enumerate(row) if cell) for row in rows]
    filled = Counter(reversed(shapes)).most_common(1)[0][0]
    top = shapes.index(filled)
    fitting = shapes.count(filled)
    if not 2 <= len(filled) <= _WIDEST or fitting < 0.8 * (len(rows) - top) or top > 2 * fitting:
        return None
    width, last = len(rows[top]), rows[len(shapes) - 1 - shapes[::-1].index(filled)]
    head = top - bool(top and len(rows[top - 1]) == width and _headed(rows[top - 1]))
    if columns := _headed(rows[head]):  # which may have a blank over a data frame's index
        others = [at for at in filled if at not in columns and rows[head][at]]
        if len(columns) == 2 and len(others) == 1 and kind_of(last[others[0]]) == NUMBER:
            columns += others
        if not _recurs(rows, head, columns):
            return Layout(separator, width, head + 1, columns, True)
    if len(filled) > 3 or _may_be_matrix(rows, top, filled):
        return None
    first, rest = ([kind_of(row[at]) == NUMBER for at in filled] for row in (rows[top], last))
    numbered = all(
        kind_of(row[at]) == NUMBER
        for row, shape in zip(rows[top + 1 :], shapes[top + 1 :], strict=True)
        for at in filled
        if shape == filled
    )
    is_heading = not any(first) and any(rest) and (numbered or len(filled) == 3)
    return Layout(separator, width, top + is_heading, list(filled), is_heading)


def _headed(row: list[str]) -> list[int]:
    """The columns whose headings say from, to and perhaps amount; or none."""
    words = [(re.findall(r"\w+", re.sub(r"\s(?=\w$)", "", c.lower())) or [""])[0] for c in row]
    found = [
        [at for at, word in enumerate(words) if word in known or re.fullmatch(more, word)]
        for known, more in zip(LIST_HEADINGS.values(), _MORE_HEADINGS.values(), strict=True)
    ]
    if len(found[0]) != 1 or len(found[1]) != 1 or len(found[2]) > 1:
        return []
    return found[0] + found[1] + found[2]


def _recurs(rows: list[list[str]], top: int, columns: list[int]) -> bool:
    """Whether a row's ends are names below it, so that it is no heading; or nothing is below."""
    below = {cell for row in rows[top + 1 :] for cell in row}
    numbered = all(re.fullmatch(r"[vn]\d", rows[top][at]) for at in columns[:2])
    return not below or numbered or any(rows[top][at] in below for at in columns[:2])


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
