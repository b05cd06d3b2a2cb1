"""The runs in a directory, and what each of them found."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from islands.formats.files import file_error
from islands.results import datasets
from solvers.problems.validation import Floats

Run = dict[str, Any]  # a row of the `runs` table


class Trace(NamedTuple):
    """`cost` is in the first objective, negated if that is maximised."""

    seconds: Floats
    cost: Floats
    solutions: NDArray[np.int64]


class Runs:
    """`groups[instance][configuration]` lists the runs that did not fail, by seed."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        rows = self.table("runs").drop_columns("started_at").to_pylist()
        for run in rows:
            run["configuration"] = run["configuration"] or " + ".join(dict.fromkeys(run["solvers"]))
            run["instance"] = (run["instance"] or "problem") + " (maximised)" * run["maximize"]
            run["sign"] = -1 if run["maximize"] else 1
        self.failed = [run for run in rows if run["stop"] == "error" and len(rows) > 1]
        self.all = [run for run in rows if run["stop"] != "error" or len(rows) == 1]
        self.all = [run for run in self.all if run["best_cost"]]
        if not self.all:
            raise file_error(directory, "none of its runs has a result; see `error` in its runs")
        self.configurations = sorted({run["configuration"] for run in self.all})
        self.groups: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
        for run in sorted(self.all, key=_order):
            self.groups[run["instance"]][run["configuration"]].append(run)

    def table(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        return pa.concat_tables(datasets.parts(self.directory, name, columns))

    def of(self, instance: str) -> list[Run]:
        return [run for runs in self.groups[instance].values() for run in runs]

    def instances(self, several_objectives: bool) -> list[str]:
        return [i for i in self.groups if (self.of(i)[0]["objectives"] > 1) == several_objectives]

    @cached_property
    def traces(self) -> dict[str, Trace]:
        table = self.table("trace", ["run_id", "seconds", "best_cost", "solutions"])
        costs = pc.list_element(table["best_cost"], 0).to_numpy()
        seconds, counts = table["seconds"].to_numpy(), table["solutions"].to_numpy()
        signs = {run["run_id"]: run["sign"] for run in self.all}
        return {
            run_id: Trace(seconds[rows], signs[run_id] * costs[rows], counts[rows])
            for run_id, rows in _spans(table).items()
            if run_id in signs
        }

    @cached_property
    def fronts(self) -> dict[str, Floats]:
        """The costs of each run with several objectives, negated if they are maximised."""
        wanted = {run["run_id"]: run for run in self.all if run["objectives"] > 1}
        fronts = {}
        for part in datasets.parts(self.directory, "solutions", ["run_id", "cost"]):
            for run_id, rows in _spans(part).items():
                if run := wanted.get(run_id):
                    costs = pc.list_flatten(part["cost"][rows]).to_numpy()
                    fronts[run_id] = run["sign"] * costs.reshape(-1, run["objectives"])
        return fronts


def _order(run: Run) -> tuple[Any, ...]:
    return run["size"], run["instance"], run["configuration"], run["seed"]


def _spans(table: pa.Table) -> dict[str, slice]:
    """A run's rows are stored together."""
    encoded = pc.run_end_encode(table["run_id"].combine_chunks())
    ends = encoded.run_ends.to_pylist()
    return dict(zip(encoded.values.to_pylist(), map(slice, [0, *ends], ends), strict=False))
