"""Reading and writing problems."""

import os
from pathlib import Path

from islands.formats import npz, text
from islands.formats.atomic import write_atomically
from islands.formats.dat import dat_text, read_dat
from islands.formats.files import AnyPath, file_error, opened, writing
from islands.formats.sheets.cells.workbooks import SIGNATURES, is_workbook
from solvers.problems import Q3AP, Problem
from solvers.problems.validation import MAX_Q3AP_SIZE, MAX_SIZE

_ZIP_DIRECTORY_BYTES = 2**18


def read_instance(path: AnyPath, q3ap: bool = False) -> Problem:
    """The problem in a QAPLIB `.dat`, an mQAP `.dat` or an `.npz`; or the Q3AP of a QAP."""
    size_limit = MAX_Q3AP_SIZE if q3ap else MAX_SIZE
    with opened(path) as file:
        if file.peek(4).startswith(npz.SIGNATURES):
            problem = npz.read_npz(file, size_limit)
        else:
            problem = read_dat(path, text.lines(file), size_limit)
        return Q3AP.from_qap(problem) if q3ap else problem


def holds_workbook(path: Path) -> bool:
    """Only a regular file is looked into: a pipe can be read just once."""
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file can raise)
        return False
    with opened(path) as file:
        if not file.peek(4).startswith(SIGNATURES):
            return False
        file.seek(-min(path.stat().st_size, _ZIP_DIRECTORY_BYTES), os.SEEK_END)
        end = file.read()
        file.seek(0)
        return is_workbook(file.read(4096) + end)


def write_instance(path: AnyPath, problem: Problem, replace: bool = True) -> None:
    """Write an `.npz` if the name ends so, and otherwise a `.dat`.

    Raises:
        InputError: if a `.dat` cannot hold the problem.
        OSError: if the file cannot be written.
    """
    is_npz = Path(path).suffix.lower() == ".npz"
    data = npz.npz_bytes(problem) if is_npz else dat_text(problem).encode()
    write_atomically(path, data, replace)


def write_new_instance(path: AnyPath, problem: Problem) -> None:
    """`write_instance` to a path a user chose: nothing is replaced, and failure is bad input."""
    if os.path.lexists(path):
        raise file_error(path, "it exists already; remove it or choose another name")
    with writing(path):
        write_instance(path, problem, replace=False)
