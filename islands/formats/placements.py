"""A result as CSV in the user's names."""

import csv
import io
import re
from collections.abc import Iterable

from numpy.typing import NDArray

from islands.formats.numbers import json_number
from solvers.problems import Problem

# Also after a semicolon or a tab, where a spreadsheet in another locale would start a new cell.
_CELL_START = r"(^|[;\t\r\n])"
# It looks past apostrophes, so that one guard hides no other and a name keeps its own.
_FORMULA_AHEAD = r"(?=[\s\"']*[=+\-@＝＋－＠])"
_FORMULA = re.compile(_CELL_START + _FORMULA_AHEAD)
_GUARD = re.compile(_CELL_START + "'" + _FORMULA_AHEAD)


def unguarded(text: str) -> str:
    """A name as it was before `csv_text` guarded it."""
    return _GUARD.sub(r"\1", text)


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [_FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell for cell in row]
        for row in rows
    )
    return text.getvalue()


def occupants(problem: Problem, assignment: Iterable[int]) -> dict[str, list[str]]:
    """The facilities at each location."""
    who, where = (directory.names for directory in problem.directories())
    found: dict[str, list[str]] = {name: [] for name in where}
    for name, place in zip(who, assignment, strict=True):
        found[where[place]].append(name)
    return found


def site_rows(problem: Problem | None, assignment: Iterable[int]) -> list[tuple[str, str]]:
    """Each location with all who are there; nothing unless locations are shared."""
    if not problem or problem.seats().max() < 2:
        return []
    return [
        (site, "; ".join(names) or "–") for site, names in occupants(problem, assignment).items()
    ]


def placement_rows(problem: Problem, assignments: NDArray, costs: NDArray) -> list[list[object]]:
    """The best solution, a facility a row; or a front, a solution a row. Headings come first."""
    who, where = (directory.names for directory in problem.directories())
    rows: list[list[object]]
    if problem.objectives == 1:
        places = assignments[0].reshape(-1, problem.size).T.tolist()
        rows = [[*("facility", "location", "second location")[: 1 + problem.permutations]]]
        rows += [[name, *(where[at] for at in own)] for name, own in zip(who, places, strict=True)]
    else:
        rows = [[*problem.objective_titles(), *who]]
        for order, cost in zip(assignments.tolist(), costs.tolist(), strict=True):
            rows.append([*map(json_number, cost), *(where[at] for at in order)])
    return rows


def placement_csv(problem: Problem, assignments: NDArray, costs: NDArray) -> bytes:
    text = csv_text(placement_rows(problem, assignments, costs))
    return text.encode("utf-8-sig")  # without the mark, Excel garbles accents
