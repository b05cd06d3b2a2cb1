"""The names of facilities and locations, and lining up data frames by them."""

import difflib
import functools
import unicodedata
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from solvers.errors import InputError

Names = tuple[str, ...]
UNMATCHED = "(unmatched "  # begins the name of a location that stands for having no partner


def spelling(name: object) -> str:
    """A name without stray spaces. Two names may differ in anything else."""
    return " ".join(unicodedata.normalize("NFC", str(name)).split())


def name_key(name: object) -> str:
    """What loose spellings of one name share: letter case does not count."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).split()).casefold()


def checked_names(names: Iterable[object] | None, count: int, what: str) -> Names | None:
    """`count` different names, as text."""
    if names is None:
        return None
    texts = tuple(map(str, names))
    if len(texts) != count:
        raise InputError(f"{what} has {len(texts)} names; it needs {count}")
    seen = set()
    for text in texts:
        if spelling(text) in seen:
            raise InputError(f"{what} has the name {text!r} twice; rename one")
        seen.add(spelling(text))
    return texts


class Directory:
    """Finds a facility or a location by its name, or by its number counted from 0.

    Letter case counts only between names that differ in nothing else.
    """

    def __init__(self, what: str, count: int, names: Sequence[str] | None = None) -> None:
        self.what, self.named = what, names is not None
        self.names: Names = tuple(map(str, range(count)) if names is None else names)

    @functools.cached_property
    def _numbers(self) -> dict[str, dict[str, int]]:
        numbers: dict[str, dict[str, int]] = {}
        for number, name in enumerate(self.names):
            numbers.setdefault(name_key(name), {})[spelling(name)] = number
        return numbers

    def __contains__(self, name: object) -> bool:
        return name_key(name) in self._numbers

    def find(self, name: object) -> int:
        """Text is a name; a whole number is a position."""
        last = len(self.names) - 1
        if isinstance(name, Integral) and 0 <= int(name) <= last:
            return int(name)
        if not isinstance(name, Integral) and name in self:
            alike = self._numbers[name_key(name)]
            if len(alike) > 1 and spelling(name) not in alike:
                either = " or ".join(map(repr, alike))
                raise InputError(f"{self.what} {name!r} could be {either}; spell it as one of them")
            return alike.get(spelling(name), min(alike.values()))
        if self.named and name in self:
            raise InputError(
                f"{self.what} {name} is taken for a position from 0 to {last}; write the name "
                f"as text, '{name}'"
            )
        if isinstance(name, Integral) or not self.named:
            raise InputError(f"there is no {self.what} {name}; they are numbered 0 to {last}")
        close = difflib.get_close_matches(name_key(name), self._numbers, n=1)
        some = ", ".join(map(repr, self.names[:5])) + (", ..." if last > 4 else "")
        hint = f"did you mean {min(self._numbers[close[0]])!r}?" if close else ""
        raise InputError(f"unknown {self.what} {name!r}; {hint or f'the names are {some}'}")


class Labelled(NamedTuple):
    """A matrix in any form, and the names it came with."""

    values: Any
    rows: Names | None = None
    columns: Names | None = None


def labelled(matrix: Any, square: bool = True) -> Labelled:
    """A data frame's values and names. Anything else passes through, without names."""
    if isinstance(matrix, Labelled):
        return matrix
    if not (hasattr(matrix, "columns") and hasattr(matrix, "to_numpy")):
        return Labelled(matrix)
    values, columns = matrix.to_numpy(), list(matrix.columns)
    rows: list[Any] = list(getattr(matrix, "index", range(len(values))))
    if values.size and all(isinstance(cell, str) for cell in values[:, 0]):
        values, rows, columns = values[:, 1:], list(values[:, 0]), columns[1:]
    elif square and values.size and len(columns) == len(rows) + 1:
        first = [str(cell).removesuffix(".0") for cell in values[:, 0]]
        if set(first) == set(map(str, columns[1:])):  # names that are numbers
            values, rows, columns = values[:, 1:], first, columns[1:]
    row_names, column_names = (
        None if axis == list(range(len(axis))) else tuple(map(str, axis))
        for axis in (rows, columns)
    )
    if square and len(rows) == len(columns):
        if column_names and not row_names and set(column_names) == set(map(str, rows)):
            row_names = tuple(map(str, rows))  # the index counts, and the columns are reordered
        elif row_names and not column_names and set(row_names) == set(map(str, columns)):
            column_names = tuple(map(str, columns))
        row_names, column_names = row_names or column_names, column_names or row_names
    return Labelled(values, row_names, column_names)


def lined_up(matrix: Labelled, what: str, rows: Names | None, columns: Names | None) -> Any:
    """The values, with each named axis put in the order of the names wanted for it."""
    values = matrix.values
    for axis, (given, wanted) in enumerate(((matrix.rows, rows), (matrix.columns, columns))):
        if given and wanted:
            place = f"{what}'s {('index', 'header')[axis]}"
            directory = Directory("name", len(wanted), wanted)
            checked_names(given, len(wanted), place)
            try:
                numbers = [directory.find(name) for name in given]
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
            checked_names([wanted[number] for number in numbers], len(wanted), place)
            values = np.take(values, np.argsort(numbers), axis)
    return values
