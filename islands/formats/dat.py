"""The text instance formats: QAPLIB's, and Knowles and Corne's for the mQAP."""

import re
from collections.abc import Iterator

import numpy as np

from islands.formats.files import AnyPath, LineError, note
from islands.formats.numbers import Numbers, content, number_text, quoted, row_text
from islands.formats.text import Line
from solvers.errors import InputError
from solvers.problems import MQAP, QAP, Problem
from solvers.problems.base import Offer
from solvers.problems.validation import MAX_OBJECTIVES, Floats, check_size

_FACILITIES = re.compile(r"\bfacilities[\s,;]*[=:][\s,;]*([-+.\w]+)", re.IGNORECASE)
_OBJECTIVES = re.compile(r"\bobjectives[\s,;]*[=:][\s,;]*([-+.\w]+)", re.IGNORECASE)
_LAST_SETTING = re.compile(r".*\b[^\W\d]\w*[\s=:,;]*[^\s,;]*")
_USUAL_EXTRAS = 3  # collections follow n with an optimum and bounds


def read_dat(path: AnyPath, lines: Iterator[Line], size_limit: int) -> Problem:
    lines = content(lines, header=_FACILITIES)
    first = next(lines)
    if _FACILITIES.search(first[1]):
        return _read_mqap(first, lines, size_limit)
    return _read_qaplib(path, first, lines, size_limit)


def dat_text(problem: Problem) -> str:
    if not problem.is_square or problem.barred is not None:
        raise InputError(
            "a .dat file cannot hold more locations than facilities, capacities or infinite "
            "costs; use .npz"
        )
    if Offer.MATRICES not in problem.offers:
        raise InputError(f"a .dat file cannot hold {problem.category}; use .npz")
    arrays = problem.arrays()
    if "flow" in arrays:
        header, matrices = str(problem.size), list(arrays.values())
    elif arrays.keys() == {"flows", "distance"}:
        header = f"facilities = {problem.size} objectives = {problem.objectives}"
        matrices = [arrays["distance"], *arrays["flows"]]
    else:
        raise InputError("a .dat file cannot hold a Q3AP, or an mQAP's linear term; use .npz")
    blocks = ("\n".join(row_text(row.tolist()) for row in matrix) for matrix in matrices)
    return "\n\n".join([header, *blocks]) + "\n"


def _size(line: int, value: float, limit: int) -> int:
    if not value.is_integer() or value < 1:
        found = number_text(value)
        raise LineError(line, f"the size is {found}; start the file with the number of facilities")
    try:
        check_size(int(value), "the instance", limit)
    except InputError as error:
        raise LineError(line, f"{error}; check that this number is the size") from None
    return int(value)


def _setting(header: Line, name: str, pattern: re.Pattern[str]) -> float:
    found = pattern.search(header[1])
    if not found or not found[1].isdecimal() or len(found[1]) > 15:
        raise LineError(header[0], f"the header needs '{name} = N', N being a whole number")
    return float(found[1])


def _read_mqap(header: Line, lines: Iterator[Line], size_limit: int) -> Problem:
    line, text = header
    size = _size(line, _setting(header, "facilities", _FACILITIES), size_limit)
    objectives = int(_setting(header, "objectives", _OBJECTIVES))
    if not 1 <= objectives <= MAX_OBJECTIVES:
        raise LineError(line, f"it states {objectives} objectives; give 1 to {MAX_OBJECTIVES}")
    numbers = Numbers()
    numbers.add(line, _LAST_SETTING.sub("", text, count=1))
    values = numbers.extend(lines, most=(objectives + 1) * size**2)
    start = _start_of_matrices(numbers, 0, size)
    distance, *flows = _matrices(numbers, values, start, size, objectives + 1)
    return MQAP(flows, distance) if objectives > 1 else QAP(flows[0], distance)


def _read_qaplib(path: AnyPath, header: Line, lines: Iterator[Line], size_limit: int) -> Problem:
    numbers = Numbers()
    numbers.add(*header)
    size = _size(header[0], numbers[0], size_limit)
    values = numbers.extend(lines, most=len(numbers) + 3 * size**2)
    if _is_solution(values, size) and (size > 1 or numbers.ends[0] == 2):
        raise LineError(header[0], "this is a solution (.sln); give the instance (.dat) instead")
    second_end = numbers.ends[0] + 2 * size**2
    if numbers.lone_pair and size > 2 and len(values) > second_end:
        line, pair = numbers.lone_pair
        raise LineError(line, f"{quoted(pair)} could be one number or two; use a decimal point")
    # A third matrix is the linear term, if it starts a line. Half of one is a truncated one.
    count = 3 if second_end in numbers.ends and len(values) - second_end > size**2 / 2 else 2
    start = _start_of_matrices(numbers, 1, size)
    problem = QAP(*_matrices(numbers, values, start, size, count))
    if count == 3:
        note(
            path,
            f"the numbers from line {numbers.line_of(start + 2 * size**2)} on are taken for a "
            "linear term, the cost of each facility at each location; if they are not, remove them",
        )
    return problem


def _is_solution(values: Floats, size: int) -> bool:
    if len(values) - 2 not in (size, 2 * size):
        return False
    places = np.sort(values[2:].reshape(-1, size))
    return any((places == np.arange(size) + first).all() for first in (0, 1))


def _start_of_matrices(numbers: Numbers, header_length: int, size: int) -> int:
    """Whether the rest of the first line is extra numbers or the start of the first matrix.

    The layout decides, not the count alone, or extras would make up for a truncated end.
    """
    first_end = numbers.ends[0]
    rest, below = first_end - header_length, len(numbers) - first_end
    if below == 0:
        return header_length
    if rest <= _USUAL_EXTRAS:
        return first_end
    row_ends = np.arange(first_end + size, len(numbers), size)
    rows_end_lines = np.isin(row_ends, numbers.ends).all()
    are_extras = rest % size and rest < below and rows_end_lines
    return first_end if are_extras else header_length


def _matrices(numbers: Numbers, values: Floats, start: int, size: int, count: int) -> Floats:
    wanted, found = count * size**2, len(values) - start
    shape = f"{count} matrices of {size} x {size}"
    _check_rows(numbers, start, size, end=start + min(found, wanted))
    if found < wanted:
        raise LineError(
            numbers.lines[-1],
            f"the file ends after {found:,} of the {wanted:,} numbers for {shape}; "
            "check the size, and that the file is whole",
        )
    if found > wanted:
        raise LineError(
            numbers.line_of(start + wanted),
            f"too many numbers: {shape} need only {wanted:,}; correct the size or remove the rest",
        )
    return values[start:].reshape(count, size, size)


def _check_rows(numbers: Numbers, start: int, size: int, end: int) -> None:
    """Where nearly every line is one row, name a line that is not: it shifts all that follow."""
    lengths = np.diff(numbers.ends)
    odd = np.flatnonzero(lengths != size)
    if start != numbers.ends[0] or not 0 < len(odd) <= len(lengths) / 4:
        return
    # A row that is merely wrapped, or joined to the next, still ends where a line does.
    ends = np.cumsum(lengths)
    for index in odd:
        row_end = (ends[index] // size + 1) * size
        if ends[index] % size and row_end not in ends and numbers.ends[index + 1] < end:
            raise LineError(
                numbers.lines[index + 1],
                f"too {'many' if lengths[index] > size else 'few'} numbers: this row has "
                f"{lengths[index]} where the others have {size}; correct it",
            )
