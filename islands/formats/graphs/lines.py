"""A text's lines and cells as Arrow arrays: no Python object is made for each."""

import csv
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from islands.formats.files import LineError
from islands.formats.numbers import quoted
from islands.formats.sheets.cells.kinds import NUMBER, MarkError, kind_of, numbers_of
from solvers.problems.validation import EXACT_INTEGERS, Floats


def as_numpy(array: Any) -> NDArray:
    return np.asarray(array.to_numpy(zero_copy_only=False))


class Lines(NamedTuple):
    """`numbers` count from 1."""

    texts: Any
    numbers: NDArray[np.int32]

    @classmethod
    def of(cls, text: str) -> "Lines":
        texts = pc.split_pattern(pa.array([text], pa.string()), "\n").flatten()
        return cls(texts, np.arange(1, len(texts) + 1, dtype=np.int32))

    def matching(self, pattern: str) -> NDArray[np.bool_]:
        return as_numpy(pc.match_substring_regex(self.texts, pattern))

    def only(self, which: NDArray[np.bool_] | slice) -> "Lines":
        texts = self.texts[which] if isinstance(which, slice) else self.texts.filter(which)
        return Lines(texts, self.numbers[which])

    def text(self, at: int) -> str:
        return str(self.texts[at].as_py()).strip()

    def joined(self) -> bytes:
        """The stripped lines, each with its end."""
        every = pa.ListArray.from_arrays([0, len(self.texts)], pc.utf8_trim_whitespace(self.texts))
        return bytes(pc.binary_join(every, "\n")[0].as_buffer()) + b"\n"

    def error(self, at: int, message: str) -> LineError:
        return LineError(int(self.numbers[at]), message)

    def cells(self, separator: str) -> tuple[Any, NDArray[np.int32]]:
        """All cells in one array, stripped, and how many each line has. A space stands for any."""
        texts = pc.utf8_trim_whitespace(self.texts) if separator == " " else self.texts
        if pc.any(pc.match_substring(texts, '"')).as_py():
            rows = [split(line, separator) for line in texts.to_pylist()]
            lists = pa.array(rows, pa.list_(pa.string()))
            return lists.flatten(), as_numpy(pc.list_value_length(lists))
        if separator != " ":
            lists = pc.split_pattern(texts, separator)
            return pc.utf8_trim_whitespace(lists.flatten()), as_numpy(pc.list_value_length(lists))
        lists = pc.utf8_split_whitespace(pc.if_else(pc.equal(texts, ""), None, texts))
        return lists.flatten(), as_numpy(pc.list_value_length(lists).fill_null(0))


def split(line: str, separator: str) -> list[str]:
    """One line's cells, as `Lines.cells` gives them."""
    line = " ".join(line.split()) if separator == " " else line
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def values_of(cells: Any, line_numbers: NDArray, separator: str) -> Floats:
    """Numbers as a spreadsheet's are read. `line_numbers` has each cell's line."""
    if separator != ";":  # where a point may mark thousands
        try:
            values = as_numpy(cells.cast(pa.float64()))
            if (np.abs(values) < EXACT_INTEGERS).all():
                return values
        except pa.ArrowInvalid:
            pass
    encoded = cells.dictionary_encode()
    texts = encoded.dictionary.to_pylist()
    try:
        for text in texts:
            if kind_of(text) != NUMBER:
                fault = f"{quoted(text)} is not a number" if text else "a number is missing"
                raise MarkError(text, f"{fault}; correct it")
        known = numbers_of(texts, separator)
    except MarkError as error:
        at = pc.index(cells, error.text).as_py()
        raise LineError(int(line_numbers[at]), str(error)) from None
    return np.asarray(np.array([known[text] for text in texts])[as_numpy(encoded.indices)])
