"""Recomputing the costs that a solution file states."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from islands.formats.catalogue import Entry, gap_percent, identify
from islands.formats.display import cost_format, cost_text
from islands.formats.files import AnyPath
from islands.formats.numbers import json_number, number_text, row_text
from islands.formats.sheets.pairs import stated_layouts
from islands.formats.solutions import StatedSolutions, read_solutions
from solvers.errors import InputError
from solvers.problems import Problem
from solvers.problems.reduction import directions
from solvers.problems.validation import Floats

_DECIMAL_TOLERANCE = 1e-9  # relative: sums of decimals depend on their order
_MOST_LINES_NAMED = 5


@dataclass(frozen=True)
class Verdict:
    """A file's claims against the truth, one row a solution."""

    stated: StatedSolutions
    costs: Floats
    inverse: bool
    wrong: NDArray[np.bool_]
    dominated: NDArray[np.bool_]
    known: Entry | None
    signs: NDArray  # -1 for an objective that is maximised

    @property
    def confirmed(self) -> bool:
        return not (self.wrong.any() or self.dominated.any())

    @property
    def best_known(self) -> float | None:
        return self.known.best_known if self.known else None

    @property
    def gap_percent(self) -> float | None:
        best = self.best_known
        return None if best is None else gap_percent(float(self.costs[0, 0]), best)

    def as_dict(self) -> dict[str, Any]:
        """The object that `islands verify --json` prints."""
        claims = [None] if self.stated.costs is None else self.stated.costs.tolist()
        rows = zip(self.stated.lines, self.costs, claims, strict=True)
        return {
            "confirmed": self.confirmed,
            "counted_from": self.stated.counted_from,
            "inverse": self.inverse,
            "catalogue_name": self.known.name if self.known else None,
            "best_known": None if self.best_known is None else json_number(self.best_known),
            "gap_percent": self.gap_percent,
            "solutions": [
                {
                    "line": line,
                    "cost": list(map(json_number, cost)),
                    "stated_cost": stated_cost and list(map(json_number, stated_cost)),
                    "confirmed": not self.wrong[row],
                    "dominated": bool(self.dominated[row]),
                }
                for row, (line, cost, stated_cost) in enumerate(rows)
            ],
        }

    def __str__(self) -> str:
        if (claims := self.stated.costs) is None:
            costs = ", ".join(map(cost_text, self.costs[0]))
            valid = f"Valid: the mapping costs {costs}. It states no cost itself."
            return "\n".join([valid, *self._about_best_known()])
        sentences = (self._about_cost if self.costs.shape[1] == 1 else self._about_front)(claims)
        if self.stated.counted_from == 0:
            sentences.append("The file counts from 0; the format counts from 1.")
        if self.inverse:
            sentences.append(
                "The file gives the inverse permutation: the facility at each location, "
                "not the location of each facility."
            )
        return "\n".join(sentences + self._about_best_known())

    def _about_cost(self, claims: Floats) -> list[str]:
        cost, stated = self.costs[0, 0], claims[0, 0]
        if self.confirmed:
            return [f"Confirmed: the cost is {cost_text(cost)}."]
        said, true = number_text(stated), cost_format([cost, stated])(cost)
        return [f"Not confirmed: the file states {said}, but the assignment costs {true}."]

    def _about_front(self, claims: Floats) -> list[str]:
        count, lines = len(self.costs), self.stated.lines
        rows = f"{count:,} row{'s' * (count != 1)}"
        if self.confirmed:
            return [f"Confirmed: {rows}, with true costs, and none dominates another."]
        wrong, dominated = np.flatnonzero(self.wrong), np.flatnonzero(self.dominated)
        return [
            f"Not confirmed: of {rows}, {len(wrong):,} with wrong costs "
            f"and {len(dominated):,} dominated.",
            *(
                f"Line {lines[row]} states {row_text(claims[row])}, "
                f"but costs {row_text(self.costs[row])}."
                for row in wrong[:_MOST_LINES_NAMED]
            ),
            *(
                f"Line {lines[row]} is dominated by line {lines[self._dominator(row)]}."
                for row in dominated[:_MOST_LINES_NAMED]
            ),
        ]

    def _dominator(self, row: int) -> int:
        worse = self.signs * (self.costs - self.costs[row])
        return int(((worse <= 0).all(axis=1) & (worse < 0).any(axis=1)).argmax())

    def _about_best_known(self) -> list[str]:
        if self.known is None or self.best_known is None:
            return []
        cost, best = self.costs[0, 0], self.best_known
        record = f"the best known for {self.known.name}"
        if cost == best:
            return [f"That cost equals {record}."]
        gap = "" if self.gap_percent is None else f" (gap {self.gap_percent:.3g} %)"
        relation = "has been beaten:" if cost > best else "is a new record:"
        return [f"That cost {relation} {record} is {number_text(best)}{gap}."]


def verify(problem: Problem, path: AnyPath, maximize_only: Sequence[str] = ()) -> Verdict:
    """Cost a layout, or check a `.sln` or `.PO` as written or else as inverse permutations.

    Raises:
        InputError: if the file does not hold assignments for this problem.
    """
    signs, stated = directions(problem, False, maximize_only), _read(path, problem)
    _check_not_barred(path, problem, stated.assignments)
    costs = problem.costs(stated.assignments)
    claims = costs if stated.costs is None else stated.costs
    wrong = _differ(costs, claims, problem)
    inverse = False
    if wrong.any() and problem.is_square and problem.barred is None:
        orders = stated.assignments.reshape(-1, problem.size)
        inverse_costs = problem.costs(orders.argsort().reshape(stated.assignments.shape))
        inverse_wrong = _differ(inverse_costs, claims, problem)
        if inverse_wrong.sum() < wrong.sum():
            costs, wrong, inverse = inverse_costs, inverse_wrong, True
    return Verdict(
        stated, costs, inverse, wrong, _dominated(signs * costs), identify(problem), signs
    )


def _read(path: AnyPath, problem: Problem) -> StatedSolutions:
    """A spreadsheet may hold a layout or a front by name, as `--write` gives them."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".tsv", ".xlsx") or problem.permutations > 1:
        return read_solutions(path, problem)
    if problem.objectives == 1:
        with contextlib.suppress(InputError):
            return read_solutions(path, problem)
    try:
        layouts, lines, costs = stated_layouts(path, problem)
    except InputError:
        with contextlib.suppress(InputError):
            return read_solutions(path, problem)
        raise
    if len(layouts) > 1 and problem.objectives == 1:
        raise InputError(f"{path}: it holds {len(layouts)} layouts; give one")
    if len(layouts) > 1 and costs is None:
        raise InputError(f"{path}: a front needs its {problem.objectives} costs before each layout")
    return StatedSolutions(np.array(layouts), costs, lines, 0 if costs is None else 1)


def _check_not_barred(path: AnyPath, problem: Problem, assignments: NDArray) -> None:
    if problem.barred is not None:
        who, where = (directory.names for directory in problem.directories())
        for row, facility in np.argwhere(problem.barred[np.arange(problem.size), assignments]):
            pair = f"{who[facility]!r} at {where[assignments[row, facility]]!r}"
            raise InputError(f"{path}: it puts {pair}, which an infinite cost forbids; move it")


def _differ(costs: Floats, stated: Floats, problem: Problem) -> NDArray[np.bool_]:
    tolerance = 0 if problem.integral else _DECIMAL_TOLERANCE
    return np.asarray((np.abs(costs - stated) > tolerance * np.abs(costs)).any(axis=1))


def _dominated(costs: Floats) -> NDArray[np.bool_]:
    if len(costs) == 1:
        return np.zeros(1, np.bool_)
    import moocore

    return ~moocore.is_nondominated(costs, keep_weakly=True)
