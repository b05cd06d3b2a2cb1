"""A sheet's cells, which remember where they stand."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from islands.formats.files import file_error
from islands.formats.numbers import quoted
from islands.formats.placements import unguarded
from islands.formats.sheets.cells import BLANK, NUMBER, TEXT, MarkError, kind_of, numbers_of
from solvers.errors import InputError
from solvers.problems.names import Directory, name_key
from solvers.problems.validation import MAX_SIZE, Floats

MOST_COLUMNS = 2 * MAX_SIZE
MOST_CELLS = 4 * MAX_SIZE**2

Cell = tuple[int, int]  # row and column, from 0


def cell_name(cell: Cell) -> str:
    row, column = cell
    letters, column = "", column + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


class Grid:
    """`separator` is None for a workbook's sheet. `notes` gathers what the user should be told."""

    def __init__(
        self, path: Path, sheet: str | None, rows: list[list[str]], separator: str | None
    ) -> None:
        self.path, self.sheet, self.rows, self.separator = path, sheet, rows, separator
        self.notes: list[str] = []
        width = max(map(len, rows), default=0)
        if len(rows) * width > MOST_CELLS:
            raise self.error(f"it has too many cells; the limit is {MAX_SIZE:,} locations")
        kinds = {text: kind_of(text) for text in set().union(*rows)}
        self.kinds = np.zeros((len(rows), width), np.int8)
        for row, texts in zip(self.kinds, rows, strict=True):
            row[: len(texts)] = [kinds[text] for text in texts]
        if not self.kinds.any():
            raise self.error("it is empty; check that it was saved whole")

    @property
    def label(self) -> str:
        return str(self.path) + (f", sheet {self.sheet!r}" if self.sheet else "")

    def error(self, message: str, cell: Cell | None = None) -> InputError:
        place = [f"sheet {self.sheet!r}"] if self.sheet else []
        place += [f"cell {cell_name(cell)}"] if cell else []
        return file_error(self.path, f"{', '.join(place)}: {message}" if place else message)

    def text(self, cell: Cell) -> str:
        row = self.rows[cell[0]]
        return row[cell[1]] if cell[1] < len(row) else ""

    def name(self, cell: Cell) -> str:
        if not self.text(cell):
            raise self.error("a name is missing; fill it in, or clear its row or column", cell)
        return " ".join(unguarded(self.text(cell)).split())

    def names(self, cells: Sequence[Cell]) -> dict[str, Cell]:
        """Names that must differ, each with its cell."""
        first: dict[str, Cell] = {}
        for cell in cells:
            if (earlier := first.setdefault(name_key(self.name(cell)), cell)) != cell:
                also = f"is also in cell {cell_name(earlier)}; rename or remove one"
                raise self.error(f"the name {self.name(cell)!r} {also}", cell)
        return {self.name(cell): cell for cell in cells}

    def find(self, directory: Directory, cell: Cell) -> int:
        name = self.name(cell)
        try:
            return directory.find(name)
        except InputError as error:
            raise self.error(str(error), cell) from None

    def filled(self, row: int) -> list[int]:
        return list(np.flatnonzero(self.kinds[row]).tolist())

    def columns_of(self, rows: Sequence[int]) -> list[int]:
        """The columns that have something in these rows."""
        return list(np.flatnonzero(self.kinds[list(rows)].any(axis=0)).tolist())

    def mostly(self, kind: int, rows: Sequence[int], columns: Sequence[int]) -> bool:
        """Whether over half of these cells are of this kind."""
        cells = self.kinds[np.ix_(list(rows), list(columns))] if rows and columns else np.zeros(0)
        return bool(2 * (cells == kind).sum() > cells.size)

    def is_remark(self, row: int) -> bool:
        """Whether a row is a comment, or has nothing but one text."""
        filled = self.filled(row)
        return self.is_comment(row) or (len(filled) == 1 and self.kinds[row, filled[0]] == TEXT)

    def is_comment(self, row: int) -> bool:
        first = self.first_text(row)
        return first.startswith("# ") or (first == "#" and self.separator == " ")

    def first_text(self, row: int) -> str:
        return self.text((row, self.filled(row)[0]))

    def has_number(self, row: int) -> bool:
        return bool((self.kinds[row] == NUMBER).any())

    def counts(self, row: int, columns: list[int]) -> bool:
        """Whether these cells count from 0 or 1, as a data frame's heading does."""
        texts = [self.text((row, column)) for column in columns]
        return any(texts == list(map(str, range(n, n + len(texts)))) for n in (0, 1))

    def check_not_split(self, heading: int | None, rows: list[int], columns: list[int]) -> None:
        """Between commas, an unquoted 1,200 or 2,5 is two cells, of which one would be read."""
        if self.separator != ",":
            return
        last = max(columns) if heading is None else self.filled(heading)[-1]
        overflowing = self.kinds[rows, last + 1 :].any(axis=1)
        for row in np.array(rows)[overflowing].tolist():
            for column in columns:
                whole, rest = self.text((row, column)), self.text((row, column + 1))
                if (
                    whole.lstrip("-").isdecimal()
                    and rest[:1].isdecimal()
                    and kind_of(rest) == NUMBER
                ):
                    raise self.error(
                        "the row has more numbers than headings; if a comma splits a number, "
                        "write it without, and otherwise head the column",
                        (row, last + 1),
                    )

    def heads_matrix(self, cells: list[Cell], rows: list[int], columns: list[int]) -> bool:
        """Whether cells with numbers in them are the names for the square block beside them.

        They are if they differ, hold no fraction, and leave the block an empty diagonal.
        """
        texts = [self.text(cell) for cell in cells]
        if len(rows) != len(columns) or len(set(texts) - {""}) < len(texts):
            return False
        diagonal = zip(rows, columns, strict=True)
        return all(text.isdecimal() or kind_of(text) == TEXT for text in texts) and all(
            self.kinds[cell] == BLANK or not self.text(cell).strip("0.,") for cell in diagonal
        )

    def numbers(self, rows: Sequence[int], columns: Sequence[int]) -> Floats:
        """These cells' values, with NaN for a blank one."""
        kinds: NDArray[np.int8] = self.kinds[np.ix_(list(rows), list(columns))]
        if (kinds == TEXT).any():
            i, j = np.argwhere(kinds == TEXT)[0]
            cell = rows[i], columns[j]
            raise self.error(
                f"{quoted(self.text(cell))} is not a number; correct or clear it", cell
            )
        down, across = (index.tolist() for index in np.nonzero(kinds))
        texts = [self.rows[rows[i]][columns[j]] for i, j in zip(down, across, strict=True)]
        try:
            known = numbers_of(texts, self.separator)
        except MarkError as error:
            at = texts.index(error.text)
            raise self.error(str(error), (rows[down[at]], columns[across[at]])) from None
        values = np.full(kinds.shape, np.nan)
        values[kinds != BLANK] = [known[text] for text in texts]
        return values
