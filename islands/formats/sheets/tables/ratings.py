"""The letters of a closeness chart, and what each is worth."""

import contextlib
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from islands.formats.numbers import number_text, quoted
from islands.formats.sheets.cells.grid import Cell, Grid
from islands.formats.sheets.cells.kinds import TEXT
from islands.model.options import TABLES
from solvers.errors import InputError
from solvers.problems.names import name_key

Ratings = str | Mapping[str, float] | None

_USUAL = TABLES["ratings"].unset
# As in A/1, E2, I (3, 4) or X (noise).
_REASONS = r"(?:\s*[-–/\\|(\[,.:;_]?\s*\d(?:[\d\s,;/&.+]|and)*[)\]]?| \(.+\))?"


class Scale:
    """The usual values, with those that are `given` in their place or beside them."""

    def __init__(self, given: Ratings = None) -> None:
        self.is_given = given is not None
        self.values = _parsed(_USUAL) | ({} if given is None else _parsed(given))
        words = "|".join(map(re.escape, sorted(self.values, key=len, reverse=True)))
        self._rating = re.compile(f"({words}){_REASONS}")
        self.in_text = re.compile(rf"(?i)(?<![^\s,;|\"])({words})(?![^\W\d])")

    def word(self, text: str) -> str | None:
        """A cell's rating, without its reasons."""
        found = self._rating.fullmatch(name_key(text))
        return found and found[1]

    def cells(self, grid: Grid) -> NDArray[np.bool_]:
        """Those that could be ratings. Some may be names."""
        rated = grid.kinds == TEXT
        texts = [grid.rows[row][column] for row, column in np.argwhere(rated).tolist()]
        words = {text: bool(self.word(text)) for text in set(texts)}
        rated[rated.copy()] = [words[text] for text in texts]
        return np.asarray(rated)

    def value(self, grid: Grid, cell: Cell) -> float:
        """NaN for a blank."""
        if not grid.kinds[cell]:
            return math.nan
        if word := self.word(grid.text(cell)):
            return self.values[word]
        known = ", ".join(map(str.upper, self.values))
        other = ", or give its value with --ratings" * (grid.kinds[cell] == TEXT).item()
        fault = f"{quoted(grid.text(cell))} is not a rating; write one of {known}{other}"
        raise grid.error(fault, cell)

    def notes(self, grid: Grid, cells: list[Cell]) -> list[str]:
        values = ", ".join(f"{w.upper()}={number_text(v)}" for w, v in self.values.items())
        coded = any(grid.kinds[cell] and grid.key(cell) not in self.values for cell in cells)
        return [f"a closeness chart, with {values}"] + ["its reason codes are left out"] * coded


def _parsed(given: Any) -> dict[str, float]:
    """From a mapping, from A=4,E=3, or from the six values in the order of A, E, I, O, U, X."""
    with contextlib.suppress(ValueError, TypeError, AttributeError):
        if isinstance(given, str):
            text = re.sub(r"\s*=\s*|(?<=[^\W\d]):\s*", "=", given.strip(" ,;").replace("−", "-"))
            if "=" in text:
                pairs = [item.split("=") for item in re.split(r"[,;]\s*|(?<=\d)\s+", text)]
            else:
                pairs = list(map(list, zip("AEIOUX", re.split(r"[,;:\s]+", text), strict=True)))
        else:
            pairs = list(given.items())
        values = {name_key(word): float(value) for word, value in pairs}
        usable = all(word[:1].isalpha() and math.isfinite(v) for word, v in values.items())
        if usable and len(values) == len(pairs):
            return values
    raise InputError(f"ratings is {given!r}; give each letter one number, as in {_USUAL}")
