"""A sheet's cells, which remember where they stand."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from islands.formats.files import file_error
from islands.formats.numbers import quoted
from islands.formats.placements import unguarded
from islands.formats.sheets.cells.kinds import (
    BLANK,
    INFINITE,
    NUMBER,
    TEXT,
    MarkError,
    kind_of,
    numbers_of,
)
from solvers.errors import InputError
from solvers.problems.names import name_key, spelling
from solvers.problems.validation import MAX_SIZE, Floats

NOT_APPLICABLE = ("x", "×", "n/a", "*")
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
    """Read-only. Only text has a `separator`, and a `code_page` if one had to be guessed.

    A dash is `written`, but its kind is blank. Both arrays end with a blank column, which a
    matrix's last column may be.
    """

    def __init__(
        self,
        path: Path,
        rows: Sequence[Sequence[str]],
        separator: str | None = None,
        code_page: str | None = None,
        sheet: str | None = None,
        remedy: str = "",
    ) -> None:
        self.path, self.sheet, self.rows, self._remedy = path, sheet, rows, remedy
        self.separator, self.code_page = separator, code_page
        self.width = max(map(len, rows), default=0)
        if len(rows) * self.width > MOST_CELLS:
            raise self.error(f"it has too many cells; the limit is {MAX_SIZE:,} locations")
        kinds = {text: kind_of(text) if text else -1 for text in set().union(*rows)}
        found = np.full((len(rows), self.width + 1), -1, np.int8)
        for row, texts in zip(found, rows, strict=True):
            row[: len(texts)] = [kinds[text] for text in texts]
        self.written, self.kinds = found >= 0, found.clip(BLANK)
        self.written.flags.writeable = self.kinds.flags.writeable = False
        self._numbers, self._texts = (
            (self.kinds == k).sum(axis=1).tolist() for k in (NUMBER, TEXT)
        )
        if not self.kinds.any():
            raise self.error("it is empty; check that it was saved whole")

    def rewritten(self, rows: Sequence[Sequence[str]], remedy: str = "") -> "Grid":
        """With other texts. `remedy` is a further one for a text among the numbers."""
        return Grid(self.path, rows, self.separator, self.code_page, self.sheet, remedy)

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

    def key(self, cell: Cell) -> str:
        return name_key(self.text(cell))

    def name(self, cell: Cell) -> str:
        if not self.text(cell):
            raise self.error("a name is missing; fill it in, or clear its row or column", cell)
        return spelling(unguarded(self.text(cell)))

    def names(self, cells: Sequence[Cell]) -> dict[str, Cell]:
        """Names that must differ, each with its cell."""
        first: dict[str, Cell] = {}
        for cell in cells:
            if (earlier := first.setdefault(self.name(cell), cell)) != cell:
                also = f"is also in cell {cell_name(earlier)}; rename or remove one"
                raise self.error(f"the name {self.name(cell)!r} {also}", cell)
        return first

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
        """Whether a row has nothing but one text."""
        return (self._texts[row], self._numbers[row]) == (1, 0)

    def is_nil(self, cell: Cell) -> bool:
        """Whether a cell is empty, 0, a dash, or one of the marks that people put on a diagonal."""
        return self.key(cell) in NOT_APPLICABLE or not self.text(cell).strip("0.,-–—−")

    def first_text(self, row: int) -> str:
        return self.text((row, self.filled(row)[0]))

    def has_number(self, row: int) -> bool:
        return bool(self._numbers[row])

    def numbers(
        self, rows: Sequence[int], columns: Sequence[int], skipped: Iterable[Cell] = ()
    ) -> Floats:
        """These cells' values, with NaN for a blank or skipped one."""
        kinds = self.kinds.copy()
        for cell in skipped:
            kinds[cell] = BLANK
        kinds = kinds[np.ix_(list(rows), list(columns))]
        if (kinds == TEXT).any():
            i, j = np.argwhere(kinds == TEXT)[0]
            cell = rows[i], columns[j]
            remedy = f"correct or clear it{self._remedy}"
            if INFINITE.fullmatch(self.text(cell)):
                remedy = "only a placement cost may be infinite, so write a finite one"
            raise self.error(f"{quoted(self.text(cell))} is not a number; {remedy}", cell)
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
