"""What a run found."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from islands.api.notebook import summary_html
from islands.formats.catalogue import gap_percent
from islands.formats.display import cost_text
from islands.formats.files import AnyPath
from islands.formats.inputs import read
from islands.formats.numbers import json_number
from islands.formats.placements import site_rows
from islands.formats.solutions import write_solutions
from islands.model.stopping import PROVEN, Progress, Stop, bound_gap
from islands.results.schemas import signs_of
from islands.results.store import PROBLEM_FILE
from solvers.errors import InputError
from solvers.problems import Problem
from solvers.problems.names import UNMATCHED

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Solution:
    """One assignment.

    Attributes:
        cost: one value an objective.
        assignment: the location of each facility, from 0; for Q3AP, p followed by q.
        island, solver, epoch: who found it, and when.
        placement: each facility's location by name; None if the problem has no names.
    """

    cost: tuple[float, ...]
    assignment: tuple[int, ...]
    island: int
    solver: str
    epoch: int
    placement: dict[str, str] | None = field(default=None, hash=False)


class Result:
    """A finished run, as `solve` returns it and `load` reads it back.

    Attributes:
        run_id: what its rows have in every table.
        seed, epochs: with the same release, island count and settings, these replay the run.
        evaluations: candidates costed, in full or by a delta.
        moves: swaps applied by local search.
        search_seconds: without start-up.
        stop: seconds, epochs, evaluations, target, stall, proven, enumerated, callback,
            interrupted or error.
        proven: whether the best solution, or the whole front, was shown to be optimal.
        thinned: whether the front outgrew its cap and lost points.
        best_known: the catalogue's cost for this instance, if it has one.
        maximize: whether the highest cost was sought.
        signs: for each objective, 1 if it is minimised and -1 if it is maximised.
        start_cost: of the starting layout, if one was given.
        bound: a cost that no assignment can beat: of a proof, or of a QAP with no best known cost.
        nodes: the subproblems that a proof has bounded.
        replayable: False if seed and epochs would not give this result again.
        run_dir: where the run is stored, if it is.
        tables: the run's Arrow tables by name.
    """

    def __init__(
        self, tables: dict[str, pa.Table], run_dir: Path | None, problem: Problem | None = None
    ) -> None:
        self.tables, self.run_dir = tables, run_dir
        self._problem = problem if problem and problem.stored_as else None
        # Without the timestamp, whose time zone needs a database that not every system has.
        run = tables["runs"].drop_columns("started_at").to_pylist()[0]
        self.run_id: str = run["run_id"]
        self.seed: int = run["seed"]
        self.epochs: int = run["epochs"]
        self.evaluations: int = run["evaluations"]
        self.moves: int = run["moves"]
        self.search_seconds: float = run["search_seconds"]
        self.stop: str = run["stop"]
        self.proven: bool = run["proven"]
        self.thinned: bool = run["thinned"]
        self.best_known: float | None = run["best_known"]
        self.maximize: bool = run["maximize"]
        self.signs = signs_of(run)
        self.start_cost: tuple[float, ...] | None = run["start_cost"] and tuple(run["start_cost"])
        self.bound: float | None = run["bound"]
        self.nodes: int | None = run["nodes"]
        self.replayable: bool = run["replayable"]
        self._run = run

    @cached_property
    def solutions(self) -> list[Solution]:
        """Best first; for several objectives the front, by its first objective."""
        return [
            Solution(
                tuple(row["cost"]),
                tuple(row["assignment"]),
                row["island"],
                row["solver"],
                row["epoch"],
                row["placement"]
                and {k: v for k, v in row["placement"] if not v.startswith(UNMATCHED)},
            )
            for row in self.tables["solutions"].to_pylist()
        ]

    @property
    def problem(self) -> Problem | None:
        """What was solved; None for an objective of your own, which is not stored."""
        if not self._problem and self.run_dir and (self.run_dir / PROBLEM_FILE).exists():
            self._problem = read(self.run_dir / PROBLEM_FILE)
        return self._problem

    @property
    def best(self) -> Solution:
        """The first of `solutions`."""
        return self.solutions[0]

    @property
    def gap_percent(self) -> float | None:
        """How far the best cost lies above the best known one; None if that is unknown or 0."""
        return None if self.best_known is None else gap_percent(self.best.cost[0], self.best_known)

    @property
    def bound_gap_percent(self) -> float | None:
        """The most that any assignment can beat the best by; None without a bound, or of cost 0."""
        return bound_gap(self.best.cost[0], self.bound)

    @property
    def proof_seconds_left(self) -> float | None:
        """An estimate of how much longer a proof would have taken, at the pace of this run."""
        return cast(float | None, self.tables["trace"]["seconds_left"][-1].as_py())

    @property
    def saving(self) -> float | None:
        """By how much the best cost beats that of the starting layout, with one objective."""
        if not self.start_cost or len(self.start_cost) > 1:
            return None
        return (self.start_cost[0] - self.best.cost[0]) * (-1 if self.maximize else 1) + 0.0

    def arrays(self) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
        """The assignments and the costs of `solutions`, a row each."""
        found = self.tables["solutions"]
        assignments, costs = (
            np.array(found[name].combine_chunks().flatten()).reshape(len(found), -1)
            for name in ("assignment", "cost")
        )
        return assignments, costs

    def write(self, path: AnyPath) -> None:
        """Write or replace a file: `.xlsx`, `.csv`, `.map`, or else `.sln` or `.PO`.

        Args:
            path: the file, whose ending chooses the form.

        Raises:
            InputError: if it cannot be written, or the problem is an objective of your own.
        """
        if not self.problem:
            raise InputError("this result's problem is not stored; write its `solutions` yourself")
        write_solutions(path, self.problem, *self.arrays())

    def plot(self, what: str | None = None, solution: Solution | None = None) -> "Figure":
        """Draw the "progress", "front" or "layout": short for `islands.plot(result, ...)`.

        Args:
            what, solution: as for `plot`.
        """
        return plot(self, what, solution)

    def has_met(self, stop: Stop) -> bool:
        """Whether the run, as it stands, would end under these limits.

        Args:
            stop: the limits, which `resume` builds from its arguments.
        """
        trace, sign = self.tables["trace"].to_pylist(), self.signs[0]
        stalled = self.epochs - max(row["epoch"] for row in trace if row["improved_by"])
        cost = (sign * self._run["best_cost"][0],)
        now = Progress(self.epochs, self.search_seconds, self.evaluations, 0, cost, 0, stalled)
        stop = replace(stop, target=stop.target and sign * stop.target)
        spent = self.evaluations >= (stop.evaluations or math.inf)
        return self.stop in PROVEN or bool(stop.reason(now, False, spent))

    def as_dict(self) -> dict[str, Any]:
        """The object that `islands solve --json` prints."""
        copied = (
            *("run_id", "seed", "epochs", "evaluations", "moves", "search_seconds", "stop"),
            *("proven", "thinned", "engine", "islands", "cpus", "solvers", "catalogue_name"),
            *("maximize", "objective_names", "migration", "replayable", "resumes", "nodes"),
        )
        figures = {
            "best_known": self.best_known,
            "saving": self.saving,
            "lower_bound": None if self.maximize else self.bound,
            "upper_bound": self.bound if self.maximize else None,
        }
        return {
            "solutions": [
                {
                    **vars(s),
                    "cost": [json_number(c) for c in s.cost],
                    "assignment": list(s.assignment),
                }
                for s in self.solutions
            ],
            **{name: self._run[name] for name in copied},
            **{name: None if x is None else json_number(x) for name, x in figures.items()},
            "signs": self.signs,
            "start_cost": self.start_cost and [json_number(c) for c in self.start_cost],
            "faults": self.tables["faults"].drop_columns("run_id").to_pylist(),
            "gap_percent": self.gap_percent,
            "bound_gap_percent": self.bound_gap_percent,
            "proof_seconds_left": self.proof_seconds_left,
            "run_dir": None if self.run_dir is None else str(self.run_dir),
        }

    def _repr_html_(self) -> str:
        first = Result(self.tables | {"solutions": self.tables["solutions"][:1]}, None).best
        is_shared = len(set(first.assignment)) < self._run["size"]  # else the problem stays unread
        sites = site_rows(self.problem, first.assignment) if is_shared else []
        return summary_html(self._run, vars(first), len(self.tables["solutions"]), sites)

    def __repr__(self) -> str:
        cost = self.best.cost
        found = f"cost={cost_text(cost[0])}" if len(cost) == 1 else f"front={len(self.solutions)}"
        return f"Result({found}, stop={self.stop!r}, seed={self.seed}, epochs={self.epochs})"


def plot(result: Result, what: str | None = None, solution: Solution | None = None) -> "Figure":
    """A matplotlib figure of a result, which a notebook shows and `savefig` stores.

    Args:
        result: from `solve`, `resume` or `load`.
        what: progress, front or layout. By default the front, the layout if the locations have
            coordinates, or else the progress.
        solution: the one to lay out. By default the best, or the most balanced of a front.

    Returns:
        The figure, which pyplot does not hold.

    Raises:
        InputError: for the front of one objective, or a layout without coordinates.
    """
    from islands.report.plotting import OneRun, figure_of  # matplotlib loads slowly

    places = solution.assignment if solution else None
    return figure_of(OneRun(result.tables), result.problem, what, places)
