"""Mappings: a location a line, counted from 0; or Scotch's count, then a vertex and its place."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from islands.formats.files import AnyPath, LineError, file_error, note
from islands.formats.graphs.edges import numbers_named
from islands.formats.numbers import Numbers, number_text
from islands.formats.text import Line
from solvers.errors import InputError
from solvers.problems import Problem
from solvers.problems.validation import Floats

SUFFIXES = (".map", ".mapping")
_ONE, _TWO = re.compile(r"\d+"), re.compile(r"\d+\s+\d+")


def names_mapping(path: AnyPath) -> bool:
    return Path(path).suffix.lower() in SUFFIXES


def check_writable(path: AnyPath, problem: Problem) -> None:
    if not names_mapping(path):
        return
    if (problem.objectives, problem.permutations) != (1, 1):
        raise file_error(path, "a mapping holds one layout of a QAP; write a .csv instead")
    numbers = numbers_named(problem.facilities)
    if problem.facilities and (numbers is None or numbers.max() >= len(numbers) + numbers.all()):
        order = "as the flows name them" if numbers is None else "by number, skipping the gaps"
        note(path, f"its lines are the facilities {order}; a .csv would name each")


def mapping_bytes(problem: Problem, assignment: NDArray) -> bytes:
    return "".join(f"{place}\n" for place in assignment[_line_order(problem)].tolist()).encode()


def _line_order(problem: Problem) -> NDArray[np.intp]:
    """Facilities whose names are numbers go in the order of those, wherever a list named them."""
    numbers = numbers_named(problem.facilities)
    return np.arange(problem.size) if numbers is None else np.argsort(numbers)


def is_mapping(path: AnyPath, lines: list[Line], problem: Problem) -> bool:
    """A `.sln` has two numbers more than a plain mapping, and never as many as Scotch's."""
    if problem.permutations > 1:
        return False
    texts = [text for _, text in lines]
    if len(texts) == problem.size and all(map(_ONE.fullmatch, texts)):
        return True
    if len(texts) == problem.size + 1 > 2 and _ONE.fullmatch(texts[0]):
        return all(map(_TWO.fullmatch, texts[1:])) or names_mapping(path)
    is_sln = _TWO.fullmatch(texts[0]) and len(" ".join(texts).split()) == problem.size + 2
    return names_mapping(path) and not is_sln


def read_mapping(
    path: AnyPath, lines: Iterator[Line], problem: Problem
) -> tuple[NDArray[np.intp], int]:
    """The assignment, and the number that the file gives the first location."""
    numbers, size, places = Numbers(), problem.size, problem.places
    values = numbers.extend(lines, most=2 * size + 1)
    widths = np.diff(numbers.ends, prepend=0)
    if len(widths) > 1 and widths[0] == 1 and widths[1] == 2:
        _check_count(numbers, widths[1:], 2, size)
        if values[0] != size:
            stated = f"it states {number_text(values[0])} vertices, but {size} follow"
            raise LineError(numbers.lines[0], f"{stated}; correct the count")
        indices, facilities = np.arange(2, len(values), 2), _labelled(values[1::2], problem)
    else:
        _check_count(numbers, widths, 1, size)
        indices, facilities = np.arange(size), _line_order(problem)
    given = values[indices]
    first = int(given.min() >= 1 and given.max() == places)
    if first:
        note(path, "its locations are counted from 1")
    outside = (given < first) | (given >= places + first) | (given % 1 > 0)
    again = problem.overfull(given - first)
    if (outside | again).any():
        at = int((outside | again).argmax())
        fault = "is not a location" if outside[at] else "is given a second facility"
        remedy = "give each facility its own"
        if problem.capacity is not None:
            fault, remedy = fault if outside[at] else "is past its capacity", "give one with room"
        raise LineError(
            numbers.line_of(int(indices[at])),
            f"{number_text(given[at])} {fault}; {remedy}, from 0 to {places - 1}",
        )
    assignment = np.empty(size, np.intp)
    assignment[facilities] = given - first
    return assignment, first


def _check_count(numbers: Numbers, widths: NDArray, width: int, size: int) -> None:
    if len(bad := np.flatnonzero(widths != width)):
        wanted = "one location" if width == 1 else "a vertex and its location"
        raise LineError(numbers.lines[bad[0] + width - 1], f"each line must hold {wanted}")
    if len(widths) != size:
        found = f"only {len(widths):,}" if len(widths) < size else "too many"
        raise InputError(
            f"it has {found} lines for {size:,} facilities; check that it maps this graph"
        )


def _labelled(labels: Floats, problem: Problem) -> NDArray[np.intp]:
    """The facility of each of Scotch's labels, which are its name, or count from 0 or 1."""
    ordered, counted = np.sort(labels), np.arange(problem.size)
    names = numbers_named(problem.facilities)
    known = [counted, counted + 1] + ([] if names is None else [np.sort(names)])
    if not any(np.array_equal(ordered, each) for each in known):
        raise InputError(f"its vertices are not the {problem.size:,} facilities; list each once")
    return _line_order(problem)[np.searchsorted(ordered, labels)]
