"""What a run found."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa

from islands.formats.catalogue import gap_percent
from islands.formats.numbers import json_number


@dataclass(frozen=True)
class Solution:
    """One assignment.

    Attributes:
        cost: one value an objective.
        assignment: the location of each facility, from 0; for Q3AP, p followed by q.
        island, solver, epoch: who found it, and when.
    """

    cost: tuple[float, ...]
    assignment: tuple[int, ...]
    island: int
    solver: str
    epoch: int


class Result:
    """A finished run, as `solve` returns it and `load` reads it back.

    Attributes:
        seed, epochs: with the same settings, these replay the run.
        evaluations: candidates costed, in full or by a delta.
        moves: swaps applied by local search.
        search_seconds: without start-up.
        stop: seconds, epochs, evaluations, target, stall, enumerated, interrupted or error.
        proven: whether enumeration showed the best solution, or the whole front, to be optimal.
        thinned: whether the front outgrew its cap and lost points.
        best_known: the catalogue's cost for this instance, if it has one.
        run_dir: where the run is stored, if it is.
        tables: the run's Arrow tables by name.
    """

    def __init__(self, tables: dict[str, pa.Table], run_dir: Path | None) -> None:
        self.tables, self.run_dir = tables, run_dir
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
            )
            for row in self.tables["solutions"].to_pylist()
        ]

    @property
    def best(self) -> Solution:
        """The first of `solutions`."""
        return self.solutions[0]

    @property
    def gap_percent(self) -> float | None:
        """How far the best cost lies above the best known one; None if that is unknown or 0."""
        return None if self.best_known is None else gap_percent(self.best.cost[0], self.best_known)

    def as_dict(self) -> dict[str, Any]:
        """The object that `islands solve --json` prints."""
        copied = (
            *("run_id", "seed", "epochs", "evaluations", "moves", "search_seconds", "stop"),
            *("proven", "thinned", "engine", "islands", "cpus", "solvers", "catalogue_name"),
        )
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
            "best_known": None if self.best_known is None else json_number(self.best_known),
            "gap_percent": self.gap_percent,
            "run_dir": None if self.run_dir is None else str(self.run_dir),
        }

    def __repr__(self) -> str:
        cost = self.best.cost
        found = f"cost={json_number(cost[0])}" if len(cost) == 1 else f"front={len(self.solutions)}"
        return f"Result({found}, stop={self.stop!r}, seed={self.seed}, epochs={self.epochs})"
