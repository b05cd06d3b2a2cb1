"""QAPLIB's `.sln` for one objective, and Knowles and Corne's `.PO` for several."""

import contextlib
import itertools
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from islands.formats import mappings, text
from islands.formats.atomic import write_atomically
from islands.formats.files import AnyPath, LineError, file_error, naming, note, opened, writing
from islands.formats.numbers import Numbers, content, number_text, quoted, row_text
from islands.formats.placements import placement_csv
from islands.formats.xlsx import placement_xlsx
from solvers.errors import InputError
from solvers.problems import Problem
from solvers.problems.validation import MAX_PLACES, Floats

# Where a row's numbers end: at a word, a bracket, or a mark that sets the rest apart.
_OTHER_TEXT = re.compile(r"""(?<![^\s,;])[^-+.\d\s,;"]|[:|(\[{]|\s-+>?\s""")


@dataclass(frozen=True)
class StatedSolutions:
    """What a file claims, one row a solution. The assignments are valid and count from 0."""

    assignments: NDArray[np.intp]
    costs: Floats | None  # a mapping states none
    lines: list[int]
    counted_from: int


def read_solutions(path: AnyPath, problem: Problem) -> StatedSolutions:
    """Read a mapping, a `.sln` if the problem has one objective, and otherwise a `.PO`.

    Raises:
        InputError: unless the file holds assignments of the problem's size, and their costs.
    """
    with opened(path) as file:
        top, lines = _peeked(content(text.lines(file)))
        if mappings.is_mapping(path, top, problem):
            assignment, first = mappings.read_mapping(path, lines, problem)
            return StatedSolutions(assignment[None], None, [top[0][0]], first)
        return (_read_sln if problem.objectives == 1 else _read_front)(lines, problem)


def _peeked(lines: Iterator[text.Line]) -> tuple[list[text.Line], Iterator[text.Line]]:
    """Enough lines to tell the form, and then all of them again."""
    top = list(itertools.islice(lines, 2 * MAX_PLACES + 3))
    return top, itertools.chain(top, lines)


def holds_solutions(path: Path, problem: Problem) -> bool:
    """Whether a file is for `read_solutions`. Only a regular file is looked into."""
    if path.suffix.lower() in (".sln", ".po", *mappings.SUFFIXES):
        return True
    with contextlib.suppress(InputError):
        if os.path.isfile(path):  # noqa: PTH113 (Path.is_file can raise)
            with opened(path) as file:
                return mappings.is_mapping(path, _peeked(content(text.lines(file)))[0], problem)
    return False


def check_writable(path: AnyPath, problem: Problem) -> None:
    if (suffix := Path(path).suffix.lower()) in (".xls", ".xlsm", ".xlsb", ".ods"):
        raise file_error(path, f"a workbook is written as .xlsx, not {suffix}; name it so")
    mappings.check_writable(path, problem)


def write_solutions(
    path: AnyPath, problem: Problem, assignments: ArrayLike, costs: ArrayLike
) -> None:
    """Write `.xlsx`, `.csv` or `.map` by the name; else the best as `.sln`, or a front as `.PO`.

    Raises:
        InputError: if the file cannot be written.
    """
    assignments = np.asarray(assignments).reshape(-1, problem.length)
    costs = np.asarray(costs).reshape(-1, problem.objectives)
    check_writable(path, problem)
    form = {".csv": placement_csv, ".xlsx": placement_xlsx}.get(Path(path).suffix.lower())
    with naming(path):
        if mappings.names_mapping(path):
            data = mappings.mapping_bytes(problem, assignments[0])
        else:
            data = (form or _benchmark_form)(problem, assignments, costs)
    with writing(path):
        write_atomically(path, data)


def read_front_costs(path: AnyPath, size: int, objectives: int) -> Floats:
    """The costs in a `.PO`, or in a file whose rows start with the costs of a point."""
    with opened(path) as file:
        numbers = Numbers()
        values = numbers.extend(_leading_numbers(path, content(text.lines(file))))
        widths = np.diff(numbers.ends, prepend=0)
        wrong = (widths != widths[:1]) | ~np.isin(widths, (objectives, size + objectives))
        if not wrong.any():
            rows = values.reshape(len(widths), -1)
            if widths[0] == objectives:
                return rows
            # The end that holds different locations on every row is not the costs.
            for places, costs in (np.split(rows, [size], 1), np.split(rows, [objectives], 1)[::-1]):
                orders = np.sort(places)
                if (orders == np.arange(size) + orders[0, 0]).all():
                    return costs
        raise LineError(
            numbers.lines[int(wrong.argmax())],
            f"a row must hold {objectives} costs, and perhaps a permutation of {size} locations; "
            "check that it is a front of this instance",
        )


def _leading_numbers(path: AnyPath, lines: Iterator[text.Line]) -> Iterator[text.Line]:
    """Without the text that follows each row's numbers, or the last row."""
    wordy: list[text.Line] = []
    first = None
    for number, line in lines:
        found = _OTHER_TEXT.search(line)
        if found and not found.start():
            wordy.append((number, line))
        else:
            yield from wordy[:1]  # among the rows it is a fault, and is refused as one
            yield number, line[: found.start()] if found else line
        first = first or (found and (number, line[found.start() :].strip()))
    if first:
        note(path, f"text after the costs is left out, first {quoted(first[1])} on line {first[0]}")


def _benchmark_form(problem: Problem, assignments: NDArray, costs: Floats) -> bytes:
    places, cost_rows = (assignments + 1).tolist(), costs.tolist()
    if problem.objectives == 1:
        size = problem.size
        orders = [places[0][start : start + size] for start in range(0, problem.length, size)]
        rows = [[size, *cost_rows[0]], *orders]
    else:
        rows = [order + cost for order, cost in zip(places, cost_rows, strict=True)]
    return "".join(row_text(row) + "\n" for row in rows).encode()


def _read_sln(lines: Iterator[text.Line], problem: Problem) -> StatedSolutions:
    numbers = Numbers()
    size, wanted = problem.size, 2 + problem.length
    values = numbers.extend(lines, most=2 + 2 * size)
    if values[0] != size:
        raise LineError(
            numbers.lines[0],
            f"it starts with size {number_text(values[0])}, but the instance has size {size}; "
            "give this instance's solution: size, cost, permutation",
        )
    if len(values) != wanted:
        remedy = "check that it is a whole .sln file"
        if len(values) == 2 + 2 * size:
            remedy = "add --q3ap if it solves the Q3AP"
        elif len(values) == 2 + size:
            remedy = "a Q3AP's solution has p, then q"
        raise LineError(
            numbers.line_of(wanted),
            f"too {'many' if len(values) > wanted else 'few'} numbers for a size, a cost and "
            f"{problem.length} locations; {remedy}",
        )
    return _stated(numbers, values, np.arange(2, wanted)[None], values[None, 1:2], problem)


def _read_front(lines: Iterator[text.Line], problem: Problem) -> StatedSolutions:
    numbers = Numbers()
    values = numbers.extend(lines)
    size, width = problem.size, problem.size + problem.objectives
    row_ends = np.arange(width, len(values) + width, width)
    # Rows may wrap, or share a line, but a line that runs into the next row is a wrong row.
    broken = row_ends[~np.isin(row_ends, numbers.ends)]
    if len(values) % width or (len(broken) and (np.diff(numbers.ends, prepend=0) % width).any()):
        raise LineError(
            numbers.line_of(int(broken[0]) - width),
            f"a row must hold {size} locations and {problem.objectives} costs; "
            "check that it is whole, and a front of this instance",
        )
    indices = np.arange(len(values)).reshape(-1, width)
    try:
        return _stated(numbers, values, indices[:, :size], values[indices[:, size:]], problem)
    except InputError:
        with contextlib.suppress(InputError):  # the costs may come first
            costs, places = np.split(indices, [problem.objectives], axis=1)
            return _stated(numbers, values, places, values[costs], problem)
        raise


def _stated(
    numbers: Numbers, values: Floats, indices: NDArray[np.intp], costs: Floats, problem: Problem
) -> StatedSolutions:
    """The solutions whose locations are `values[indices]`."""
    size, places = problem.size, problem.places
    orders = values[indices].reshape(-1, size)
    first = 0 if orders[0].min() == 0 and orders[0].max() < places else 1
    last = first + places - 1
    outside = (orders < first) | (orders > last) | (orders % 1 > 0)
    if (invalid := outside | problem.overfull(orders - first)).any():
        at = int(invalid.argmax())
        place, is_outside = number_text(orders.flat[at]), outside.flat[at]
        message = (
            f"not a permutation: {place} {'is not a location' if is_outside else 'appears twice'}; "
            f"give each of {first}..{last} {'at most ' * (size < places)}once"
        )
        if problem.capacity is not None:
            fault = "is not a location" if is_outside else "is past its capacity"
            message = f"{place} {fault}; give one of {first}..{last} that has room"
        raise LineError(numbers.line_of(int(indices.flat[at])), message)
    assignments = (orders - first).astype(np.intp).reshape(indices.shape)
    lines = [numbers.line_of(index) for index in indices[:, 0].tolist()]
    return StatedSolutions(assignments, costs, lines, first)
