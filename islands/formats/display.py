"""Costs and tables as people read them. Files keep every digit."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Sequence

from rich.cells import cell_len, chop_cells

from islands.formats.numbers import number_text

WIDTH = 100
_FEWEST_DIGITS, _MOST_DIGITS = 6, 13  # any beyond those are a sum's rounding
_GAP = "  "
_NARROWEST_TEXT = 20


def cost_format(costs: Iterable[float | None]) -> Callable[[float], str]:
    """Whole numbers in full; decimals to six digits, or as many as tell these costs apart."""
    distinct = {_rounded(cost, _MOST_DIGITS): cost for cost in costs if cost is not None}.values()
    for digits in range(_FEWEST_DIGITS, _MOST_DIGITS + 1):
        if len({_rounded(cost, digits) for cost in distinct}) == len(distinct):
            break
    return functools.partial(_rounded, digits=digits)


def cost_text(cost: float) -> str:
    """Of a cost that is shown beside no other."""
    return _rounded(cost, _FEWEST_DIGITS)


def _rounded(cost: float, digits: int) -> str:
    if not cost or not math.isfinite(cost):
        return number_text(cost)
    decimals = digits - 1 - math.floor(math.log10(abs(cost)))
    return number_text(round(cost, max(decimals, 2 + digits - _FEWEST_DIGITS)))


def printable(name: str) -> str:
    return "".join(sign if sign.isprintable() else " " for sign in name)


def wrapped(text: str, width: int = WIDTH) -> list[str]:
    """Broken at spaces where it can be. A Chinese letter takes two columns."""
    if cell_len(text := printable(text)) <= width:
        return [text]
    lines: list[str] = []
    for word in text.split():
        if lines and cell_len(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines += chop_cells(word, width)
    return lines or [""]


def hanging(start: str, text: str) -> list[str]:
    """The text after `start`, going on below itself."""
    first, *rest = wrapped(text, max(WIDTH - len(start), 20))
    return [start + first, *(" " * len(start) + line for line in rest)]


def table_lines(
    rows: Sequence[Sequence[str]],
    numeric: Sequence[bool] = (),
    *,
    headed: bool = False,
    keys: int = 1,
    width: int = WIDTH,
) -> list[str]:
    """Aligned columns, with nothing cut off.

    If they are too wide, headings and long texts wrap. Then the last columns go on in a block
    below, which repeats the first `keys`.
    """
    columns = list(zip(*rows, strict=True))
    numeric = numeric or [False] * len(columns)
    widths = [max(cell_len(printable(cell)) for cell in column) for column in columns]
    blocks = _blocks(widths, keys, width)
    if len(blocks) > 1 or _span(widths) > width:
        widths, blocks = _narrowed(columns, headed, keys, width)
    lines = []
    for block in blocks:
        lines.append("")
        for number, row in enumerate(rows):
            step = -1 if headed and not number else 1  # headings stand on their last line
            cells = [wrapped(row[at], widths[at])[::step] for at in block]
            for parts in list(itertools.zip_longest(*cells, fillvalue=""))[::step]:
                padded = (
                    _padded(part, widths[at], numeric[at])
                    for part, at in zip(parts, block, strict=True)
                )
                lines.append(_GAP.join(padded).rstrip())
    return lines[1:]


def _span(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _blocks(widths: list[int], keys: int, width: int) -> list[list[int]]:
    blocks = [list(range(keys))]
    for at in range(keys, len(widths)):
        if at > keys and _span([widths[column] for column in (*blocks[-1], at)]) > width:
            blocks.append(list(range(keys)))
        blocks[-1].append(at)
    return blocks


def _narrowed(
    columns: list[tuple[str, ...]], headed: bool, keys: int, width: int
) -> tuple[list[int], list[list[int]]]:
    """The widths and blocks that take the fewest lines. A word is broken only if it must be."""
    needs, words = [], []
    for head, *cells in columns:
        heads = head.replace(", %", ",_%").split() if headed else [head]
        texts = {" ", *map(printable, [*heads, *cells])}
        needs.append(max(map(cell_len, texts)))
        words.append(max(cell_len(word) for text in texts for word in text.split() or " "))

    def capped(most: int) -> tuple[int, list[int], list[list[int]]]:
        widths = [min(need, max(most, word)) for need, word in zip(needs, words, strict=True)]
        while _span([*widths[:keys], max(widths[keys:], default=0)]) > width:
            widths[widths.index(max(widths))] -= 1
        blocks = _blocks(widths, keys, width)
        lines = sum(max(math.ceil(needs[at] / widths[at]) for at in block) for block in blocks)
        return lines, widths, blocks

    return min(map(capped, range(width, _NARROWEST_TEXT - 1, -4)), key=lambda each: each[0])[1:]


def _padded(text: str, width: int, to_the_right: bool) -> str:
    space = " " * (width - cell_len(text))
    return space + text if to_the_right else text + space
