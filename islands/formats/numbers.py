"""Lines of text to numbers that remember their lines, and numbers back to text."""

import bisect
import csv
import itertools
import math
import re
from array import array
from collections.abc import Iterable, Iterator

import numpy as np

from islands.formats.files import LineError
from islands.formats.text import Line
from solvers.errors import InputError
from solvers.problems.validation import EXACT_INTEGERS, Floats

_MOST_TITLE_LINES = 50
_NUMBER_START = re.compile(r"""[\s"',;]*[-+]?\.?\d""")
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # not a spreadsheet's #N/A or #DIV/0!
_SPACED_WORDS = re.compile(r"[^\s,]\s+[^\s,]")
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def json_number(value: float) -> int | float:
    """A whole number as an int, so that it prints without ".0"."""
    value = float(value)
    return int(value) if value.is_integer() and abs(value) < EXACT_INTEGERS else value


def number_text(value: float) -> str:
    """The shortest text that reads back as `value`."""
    return repr(json_number(value))


def row_text(values: Iterable[float]) -> str:
    return " ".join(map(number_text, values))


def cost_ranks(costs: Floats, tolerance: float = 1e-13) -> Floats:
    """Each cost's place in its column. Those that differ only by a sum's rounding share one."""
    order, ranks = np.argsort(costs, axis=0), np.empty(costs.shape)
    rising = np.take_along_axis(costs, order, 0)
    steps = np.diff(rising, axis=0, prepend=rising[:1]) > tolerance * np.abs(rising)
    np.put_along_axis(ranks, order, steps.cumsum(axis=0), 0)
    return ranks


def content(lines: Iterator[Line], header: re.Pattern[str] | None = None) -> Iterator[Line]:
    """The lines without # comments, from the first that starts with a number or has `header`."""
    kept = _without_comments(lines)
    titles = []
    for line in itertools.islice(kept, _MOST_TITLE_LINES):
        if _NUMBER_START.match(line[1]) or (header and header.search(line[1])):
            return itertools.chain([line], kept)
        titles.append(line)
    if not titles:
        raise InputError("it is empty; check that it was saved or downloaded whole")
    number, text = titles[0]
    raise LineError(number, f"found {quoted(text)} and no numbers; check that it is the right file")


def _without_comments(lines: Iterator[Line]) -> Iterator[Line]:
    commented = 0
    for number, text in lines:
        if number != commented:
            if "#" in text and (mark := _COMMENT.search(text)):
                commented, text = number, text[: mark.start()]
            if text.strip(' \t,;"'):
                yield number, text.rstrip()


def quoted(text: str) -> str:
    return repr(text if len(text) <= 30 else text[:30] + "...")


class Numbers:
    """The numbers of a file, in order.

    Spaces, tabs, semicolons or commas separate them. Where something else separates them, a
    comma is a decimal mark.
    """

    def __init__(self) -> None:
        self._values = array("d")
        self.lines = array("q")
        self.ends = array("q")  # how many numbers there are up to the end of each of `lines`
        self.lone_pair: Line | None = None  # such as "1,5": taken as two numbers, but may be one
        self._doubtful_comma: Line | None = None
        self._decimal_comma: Line | None = None
        self._has_point = False

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, index: int) -> float:
        return self._values[index]

    def line_of(self, index: int) -> int:
        """The line of a number; past the last number, the last line."""
        return self.lines[min(bisect.bisect_right(self.ends, index), len(self.lines) - 1)]

    def add(self, line: int, text: str) -> None:
        self._has_point = self._has_point or "." in text
        has_cells = "," in text or ";" in text or '"' in text
        words = self._cells(line, text) if has_cells else text.split()
        try:
            values = list(map(float, words))
            plain = "_" not in text and sum(map(abs, values)) < EXACT_INTEGERS
        except ValueError:
            plain = False
        self._values.fromlist(values if plain else [_checked(line, word) for word in words])
        if self.lines and self.lines[-1] == line:
            self.ends[-1] = len(self._values)
        else:
            self.lines.append(line)
            self.ends.append(len(self._values))

    def extend(self, lines: Iterator[Line], most: float = math.inf) -> Floats:
        """Add lines until they end or there are over `most` numbers, and return all the numbers."""
        for line, text in lines:
            self.add(line, text)
            if len(self._values) > most:
                break
        comma = self._decimal_comma or self._doubtful_comma
        if comma and (self._has_point or not self._decimal_comma):
            raise LineError(
                comma[0],
                f"the comma in {quoted(comma[1])} could mark decimals or thousands; "
                "write decimals with a point, and thousands with no mark",
            )
        return np.frombuffer(self._values)

    def _cells(self, line: int, text: str) -> list[str]:
        if self.lines and _DECIMAL_COMMA.fullmatch(text):
            self.lone_pair = self.lone_pair or (line, text)
        if ";" in text or _SPACED_WORDS.search(text):
            cells = text.replace(";", " ").replace('"', " ").split()
        else:
            try:
                cells = next(csv.reader([text], skipinitialspace=True))
            except csv.Error:
                cells = [text]  # which is no number, and is refused as such
        return [self._with_point(line, cell.strip()) for cell in cells if cell.strip()]

    def _with_point(self, line: int, word: str) -> str:
        if "," not in word or not _DECIMAL_COMMA.fullmatch(word):
            return word
        if _MAYBE_THOUSANDS.fullmatch(word):
            self._doubtful_comma = self._doubtful_comma or (line, word)
        else:
            self._decimal_comma = self._decimal_comma or (line, word)
        return word.replace(",", ".")


def _checked(line: int, word: str) -> float:
    try:
        value = float(word.replace("_", "?"))  # Python alone reads 1_0 as 10
    except ValueError:
        raise LineError(line, f"{quoted(word)} is not a number; correct or remove it") from None
    if not math.isfinite(value):
        raise LineError(line, f"{quoted(word)} is not a finite number; replace it with one")
    if abs(value) >= EXACT_INTEGERS and word.lstrip("+-").isdigit():
        raise LineError(
            line,
            f"{quoted(word)} is past 2^53, where whole numbers stop being exact; "
            "divide the values by a common factor",
        )
    return value
