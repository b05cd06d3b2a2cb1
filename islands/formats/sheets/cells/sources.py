"""Opening a table, whatever kind of file holds it."""

import io
import os
import tokenize
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from islands.formats.files import AnyPath, naming, opened
from islands.formats.npz import array_header
from islands.formats.numbers import number_text
from islands.formats.sheets.cells.delimited import delimited_rows
from islands.formats.sheets.cells.grid import Grid
from islands.formats.sheets.cells.workbooks import Workbook, is_workbook
from solvers.errors import InputError
from solvers.problems.validation import MAX_SIZE, check_size

MOST_BYTES = 2**28


def split_source(source: AnyPath) -> tuple[Path, str | None]:
    """FILE:SHEET as its two parts. A file that is really so called comes first."""
    file, _, sheet = os.fspath(source).rpartition(":")
    if file and not os.path.lexists(source) and os.path.lexists(file):
        return Path(file), sheet
    return Path(source), None


def file_bytes(path: Path) -> bytes:
    with opened(path) as file:
        if (
            os.fstat(file.fileno()).st_size > MOST_BYTES
            or len(data := file.read(MOST_BYTES + 1)) > MOST_BYTES
        ):
            raise InputError(f"it is over {MOST_BYTES >> 20} MB; the limit is {MAX_SIZE:,} places")
        return data


def open_grid(source: AnyPath, role: str, encoding: str | None = None) -> Grid:
    """The cells of a text file, a `.npy`, or a workbook's sheet: FILE:SHEET, or the role's."""
    path, sheet = split_source(source)
    return grid_of(path, sheet, file_bytes(path), role, encoding)


def grid_of(path: Path, sheet: str | None, data: bytes, role: str, encoding: str | None) -> Grid:
    if is_workbook(data):
        book = Workbook(path, data)
        return book.grid(book.choose(role, sheet))
    with naming(path):
        if sheet is not None:
            raise InputError(f"it is not a workbook, so it has no sheet {sheet!r}")
        is_array = data.startswith(npy.MAGIC_PREFIX)
        parts = (_array_rows(data), None, None) if is_array else delimited_rows(data, encoding)
    return Grid(path, *parts)


def _array_rows(data: bytes) -> list[list[str]]:
    file = io.BytesIO(data)
    try:
        shape, dtype = array_header(file)
        if len(shape) != 2 or dtype.kind not in "biuf":
            raise InputError(f"it holds {dtype.name} of shape {shape}; save a matrix of numbers")
        check_size(max(shape), "the matrix")
        values = np.load(io.BytesIO(data), allow_pickle=False).astype(np.float64)
    except InputError:
        raise
    except (ValueError, EOFError, tokenize.TokenError):
        raise InputError("the array is damaged or cut short; save it again") from None
    distinct, where = np.unique(values, return_inverse=True)
    texts = np.array([number_text(value) for value in distinct], object)
    return list(texts[where].reshape(shape).tolist())
