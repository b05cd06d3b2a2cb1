"""The layouts that a search starts from, in whatever form they are given."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from islands.api.result import Result, Solution
from islands.formats.files import file_error
from islands.formats.sheets.pairs import read_layouts
from islands.formats.solutions import holds_solutions, read_solutions
from islands.results import store
from solvers.errors import InputError
from solvers.problems import Problem
from solvers.problems.names import UNMATCHED


def starting_assignments(
    start: Any, problem: Problem, encoding: str | None = None
) -> NDArray | None:
    """An assignment a row, from assignments, a placement, a result, a file or a run directory."""
    if start is None:
        return None
    if not isinstance(start, str | os.PathLike):
        try:
            return _checked(start, problem)
        except InputError as error:
            raise InputError(f"start: {error}") from None
    path = Path(start)
    if path.is_dir():
        earlier = Result(store.read_tables(path), path)
        try:
            return _checked(earlier, problem)
        except InputError as error:
            raise file_error(path, f"its run does not fit this problem: {error}") from None
    if holds_solutions(path, problem):
        return _from_solution_file(path, problem)
    return np.array(read_layouts(path, problem, encoding))


def _from_solution_file(path: Path, problem: Problem) -> NDArray:
    """Some published files give the inverse permutation, which their stated cost shows."""
    stated = read_solutions(path, problem)
    rows = stated.assignments
    if stated.costs is None or not problem.is_square:
        return rows
    inverse = np.argsort(rows.reshape(-1, problem.size)).reshape(rows.shape)
    as_stated, inverted = (np.array_equal(problem.costs(r), stated.costs) for r in (rows, inverse))
    return inverse if inverted and not as_stated else rows


def _checked(start: Any, problem: Problem) -> NDArray:
    several = start.solutions if isinstance(start, Result) else [start]
    try:
        rows = np.array([_assignment(each, problem) for each in several])
    except InputError:
        raise
    except ValueError:
        raise InputError("its rows have different lengths") from None
    rows = rows[0] if rows.ndim == 3 and rows.size else rows
    problem.costs(rows)  # which refuses anything that is not an assignment
    return rows.astype(np.intp)


def _assignment(given: Any, problem: Problem) -> Any:
    if isinstance(given, Solution):
        given = given.placement if given.placement and problem.facilities else given.assignment
    who, where = problem.directories()
    if hasattr(given, "items") and np.ndim(given) == 1:  # a pandas Series, which has labels
        labelled = list(given.keys()) != list(range(len(given)))
        given = dict(given.items()) if labelled else list(given)
    if isinstance(given, list | tuple) and given and all(isinstance(p, str) for p in given):
        return [where.find(place) for place in given]
    if not isinstance(given, Mapping):
        return given
    places = {who.find(facility): where.find(place) for facility, place in given.items()}
    spare = {number for number, name in enumerate(where.names) if name.startswith(UNMATCHED)}
    left_out = [number for number in range(problem.size) if number not in places]
    places |= dict(zip(left_out, sorted(spare - {*places.values()}), strict=False))
    if missing := [name for number, name in enumerate(who.names) if number not in places]:
        raise InputError(f"it gives no location for {missing[0]!r}")
    return [places[facility] for facility in range(problem.size)]
