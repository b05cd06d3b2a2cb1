"""Recomputing the costs that a solution file states."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from islands.formats.catalogue import Entry, gap_percent, identify
from islands.formats.display import cost_format, cost_text
from islands.formats.files import AnyPath
from islands.formats.instances import holds_workbook
from islands.formats.numbers import json_number, number_text, row_text
from islands.formats.sheets.cells.sources import split_source
from islands.formats.sheets.pairs import stated_layouts
from islands.formats.solutions import StatedSolutions, read_solutions
from solvers.errors import InputError
from solvers.problems import Problem
from solvers.problems.constraints import Constraints, Pairs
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
    broken: list[str]  # the pins and forbidden places that it does not keep to, in words

    @property
    def confirmed(self) -> bool:
        return not (self.wrong.any() or self.dominated.any() or self.broken)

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
            "broken": self.broken,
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
            sentences = [f"Valid: the assignment costs {costs}."]
        else:
            sentences = (self._about_front if self.costs[0, 1:].size else self._about_cost)(claims)
        if self.broken:
            costs, more = ", ".join(map(cost_text, self.costs[0])), self.broken[_MOST_LINES_NAMED:]
            first = "it breaks a constraint" + f", and costs {costs}" * (len(self.costs) == 1)
            others = sentences if self.wrong.any() or self.dominated.any() else []
            sentences = [f"Not confirmed: {first}.", *self.broken[:_MOST_LINES_NAMED]]
            sentences += [f"There are {len(more):,} more."] * bool(more) + others
        if claims is not None and self.stated.counted_from == 0:
            sentences.append("The file counts from 0; the format counts from 1.")
        if self.inverse:
            sentences.append(
                "The file gives the inverse permutation: the facility at each location, "
                "not the location of each facility."
            )
        return "\n".join(sentences + self._about_best_known())

    def _about_cost(self, claims: Floats) -> list[str]:
        cost, stated = self.costs[0, 0], claims[0, 0]
        if not self.wrong.any():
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


def verify(
    problem: Problem,
    path: AnyPath,
    maximize_only: Sequence[str] = (),
    *,
    maximize: bool = False,
    pin: Pairs = (),
    forbid: Pairs = (),
) -> Verdict:
    """Cost a layout, or check a `.sln` or `.PO` as written or else as inverse permutations.

    Raises:
        InputError: if the file does not hold assignments for this problem.
    """
    signs, stated = directions(problem, maximize, maximize_only), _read(path, problem)
    _check_not_barred(path, problem, stated.assignments)
    costs = problem.costs(stated.assignments)
    claims = costs if stated.costs is None else stated.costs
    wrong = _differ(costs, claims, problem)
    inverse, layouts = False, stated.assignments
    if wrong.any() and problem.is_square and problem.barred is None:
        orders = stated.assignments.reshape(-1, problem.size)
        inverse_costs = problem.costs(inverses := orders.argsort().reshape(layouts.shape))
        inverse_wrong = _differ(inverse_costs, claims, problem)
        if inverse_wrong.sum() < wrong.sum():
            costs, wrong, inverse, layouts = inverse_costs, inverse_wrong, True, inverses
    rules = Constraints(problem, pin, forbid)
    broken = list(_broken(problem, rules, layouts, stated.lines))
    known = None if rules or (signs < 0).any() else identify(problem)
    return Verdict(stated, costs, inverse, wrong, _dominated(signs * costs), known, signs, broken)


def _broken(
    problem: Problem, rules: Constraints, layouts: NDArray, lines: list[int]
) -> Iterator[str]:
    who, where = (directory.names for directory in problem.directories())
    for pairs, is_pin in ((rules.pins, True), (rules.forbidden, False)):
        for facility, place in pairs:
            for row in np.flatnonzero((layouts[:, facility] == place) != is_pin)[:1]:
                at = f"{who[facility]!r} is at {where[layouts[row, facility]]!r}"
                at += f" in line {lines[row]}" * (len(layouts) > 1)
                yield (
                    f"{at}, but is pinned to {where[place]!r}."
                    if is_pin
                    else f"{at}, which is forbidden."
                )


def _read(path: AnyPath, problem: Problem) -> StatedSolutions:
    """A spreadsheet may hold a layout or a front by name, as `--write` gives them."""
    file = split_source(path)[0]
    is_sheet = file.suffix.lower() in (".csv", ".tsv") or holds_workbook(file)
    if not is_sheet or problem.permutations > 1:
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
