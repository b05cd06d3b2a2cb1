"""CSV and its relatives, with whatever separator and encoding they were saved."""

import bisect
import csv
import io
import itertools
import re
from collections.abc import Iterator

from islands.formats import text as text_files
from islands.formats.files import LineError
from islands.formats.sheets.cells.grid import MOST_COLUMNS
from islands.formats.sheets.cells.kinds import NUMBER, kind_of
from solvers.errors import InputError
from solvers.problems.validation import MAX_SIZE

_SEPARATORS = "\t;|,"  # the earlier wins a tie, as a decimal comma makes one
_SAMPLE_CHARACTERS, _SAMPLE_ROWS = 200_000, 100
_ENCLOSED = re.compile(r'^\s*"(.+)"\s*$')
_RATING = re.compile(r"(?i)[aeioux]([ /(]*\d(, ?\d)*\)?)?")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[^\S\r\n]*(?=[\r\n])', re.IGNORECASE)


def delimited_rows(data: bytes, encoding: str | None) -> tuple[list[list[str]], str, str | None]:
    """The stripped cells, the separator, and the code page if one was guessed."""
    text, code_page = text_files.decoded(data, encoding)
    hint = _EXCEL_HINT.match(text)
    text = text[hint.end() :] if hint else text
    separator = hint[1] if hint else separator_of(text[:_SAMPLE_CHARACTERS])
    aligned = _aligned(text) if separator == " " and len(text) < _SAMPLE_CHARACTERS else None
    rows: list[list[str]] = []
    try:
        for cells in aligned or _split(text, separator):
            if any(cells[MOST_COLUMNS:]) or sum(map(bool, cells)) > MAX_SIZE + 3:
                raise InputError(f"it has too many columns; the limit is {MAX_SIZE:,} locations")
            rows.append(cells[:MOST_COLUMNS])
    except csv.Error:
        raise LineError(
            len(rows) + 1, "a quotation mark is not closed; close or remove it"
        ) from None
    return rows, separator, code_page


def _aligned(text: str) -> list[list[str]] | None:
    """Cells by where they stand, if spaces line them up in columns and leave some blank."""
    lines = [list(re.finditer(r"\S+", line)) for line in text.splitlines()]
    if '"' in text or "\t" in text or len({len(words) for words in lines[1:] if words}) < 2:
        return None
    covered = {at for words in lines for word in words for at in range(*word.span())}
    starts = sorted(at for at in covered if at - 1 not in covered)
    rows = [{bisect.bisect(starts, word.start()) - 1: word[0] for word in words} for words in lines]
    if list(map(len, rows)) != list(map(len, lines)) or len(starts) > max(map(len, rows)) + 1:
        return None
    if not any(max(row) >= len(row) for row in rows[1:] if row):
        return None
    return [[row.get(at, "") for at in range(len(starts) * bool(row))] for row in rows]


def _split(text: str, separator: str) -> Iterator[list[str]]:
    """Quotation marks enclose cells, unless that swallows rows and one stands alone, as a name."""
    lines = io.StringIO(text.replace("\r\r\n", "\n") + "\n", newline=None).readlines()
    if separator == " ":
        lines = [" ".join(line.split()) + "\n" for line in lines]
    rows = _quoted(lines, separator)
    if '"' in text and any('"' in map(str.strip, line.split(separator)) for line in lines):
        plain = [[_ENCLOSED.sub(r"\1", cell) for cell in line.split(separator)] for line in lines]
        try:
            quoted = list(rows)
            rows = iter(plain if _is_even(plain) and not _is_even(quoted) else quoted)
        except csv.Error:
            rows = iter(plain)
    return ([cell.strip() for cell in cells] for cells in rows)


def _is_even(rows: list[list[str]]) -> bool:
    return len({len(cells) for cells in rows if len(cells) > 1}) == 1


def _quoted(lines: list[str], separator: str) -> Iterator[list[str]]:
    gap = re.escape(separator)
    data = re.compile(rf"^{gap}|^\n($|.*{gap})|{gap}[\d.]+{gap}|\D{gap}[\d.]+\n")
    for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True):
        # A wrapped heading has a few lines, and no cells inside it.
        if any("\n" in cell and (cell.count("\n") > 5 or data.search(cell)) for cell in cells):
            raise csv.Error
        yield cells


def separator_of(sample: str) -> str:
    """The one that sets the most numbers or ratings apart, or else splits the most rows."""

    def wide_rows(separator: str) -> list[list[str]]:
        rows = []
        try:
            for cells in itertools.islice(_split(sample, separator), _SAMPLE_ROWS):
                rows += [cells] if len(cells) > 1 else []
        except csv.Error:
            lines = sample.splitlines()[len(rows) : _SAMPLE_ROWS]
            rows += [line.split(separator) for line in lines if separator in line]
        return rows

    def numbers(rows: list[list[str]]) -> int:
        return sum(kind_of(cell) == NUMBER for cells in rows for cell in cells)

    def letters(rows: list[list[str]]) -> int:
        return sum(bool(_RATING.fullmatch(cell)) for cells in rows for cell in cells[1:])

    tables = {separator: wide_rows(separator) for separator in _SEPARATORS}
    best = max(tables, key=lambda s: (numbers(tables[s]) + letters(tables[s]), len(tables[s])))
    spaced = wide_rows(" ")
    numeric = [cells for cells in spaced if numbers([cells]) >= max(2, len(cells) - 1)]
    if numbers(numeric) > numbers(tables[best]) and 2 * len(numeric) > len(spaced) and best != "\t":
        return " "
    return best if 2 * len(tables[best]) >= len(spaced) or numbers(tables[best]) else " "
