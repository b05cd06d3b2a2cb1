"""The runs in a directory, and what each of them found."""

import itertools
import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from islands.formats.files import file_error
from islands.results import datasets
from islands.results.schemas import objective_titles, signs_of
from solvers.problems.validation import Floats

Run = dict[str, Any]  # a row of the `runs` table


class Trace(NamedTuple):
    """`cost` is in the first objective, negated if that is maximised."""

    seconds: Floats
    cost: Floats
    solutions: NDArray[np.int64]


class Runs:
    """`groups[instance][configuration]` lists the runs that did not fail, by seed.

    An instance with other constraints, or maximised, is another instance. `split` names those that
    come in several such forms, and `compared` the configurations that can be ranked together.
    """

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        rows = self.table("runs").drop_columns("started_at").to_pylist()
        for run in rows:
            run["configuration"] = run["configuration"] or " + ".join(dict.fromkeys(run["solvers"]))
            settings = json.loads(run["settings"])
            run["constraints"] = tuple(tuple(map(tuple, settings[k])) for k in ("pin", "forbid"))
            run["signs"] = np.array(signs_of(run))
            run["sign"] = int(run["signs"][0])
        self.split = _name_problems(rows)
        self.failed = [run for run in rows if run["stop"] == "error" and len(rows) > 1]
        self.all = [run for run in rows if run["stop"] != "error" or len(rows) == 1]
        self.all = [run for run in self.all if run["best_cost"]]
        if not self.all:
            raise file_error(directory, "none of its runs has a result; see `error` in its runs")
        self.configurations = sorted({run["configuration"] for run in self.all})
        self.groups: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
        for run in sorted(self.all, key=_order):
            self.groups[run["instance"]][run["configuration"]].append(run)
        self.compared = self.configurations
        shared = Counter(tuple(own) for own in self.groups.values())
        if self.split and (most := max(shared, key=lambda own: (len(own), shared[own])))[1:]:
            self.compared = list(most)

    def parts(self, name: str, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        return datasets.parts(self.directory, name, columns)

    def table(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        return pa.concat_tables(self.parts(name, columns))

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
        for part in self.parts("solutions", ["run_id", "cost"]):
            for run_id, rows in _spans(part).items():
                if run := wanted.get(run_id):
                    costs = pc.list_flatten(part["cost"][rows]).to_numpy()
                    fronts[run_id] = run["signs"] * costs.reshape(-1, run["objectives"])
        return fronts


def _name_problems(rows: list[Run]) -> list[str]:
    """Give each problem an `instance` of its own. Returns the names that stood for several."""

    def problem(run: Run) -> tuple[Any, ...]:
        maximized = tuple(np.flatnonzero(run["signs"] < 0).tolist())
        way = (
            "maximised"
            if run["maximize"]
            else ", ".join(f"{objective_titles(run)[k]} maximised" for k in maximized)
        )
        return run["instance"] or "problem", way, run["constraints"], run["fingerprint"]

    problems = sorted(set(map(problem, rows)))
    forms = Counter(name for name, *_ in problems)
    alike = Counter((name, way) for name, way, *_ in problems)
    names: dict[tuple[Any, ...], str] = {}
    taken: set[str] = set()
    for own in problems:
        name, way, (pins, forbidden), _ = own
        marks = [way] * bool(way)
        if alike[name, way] > 1:
            counts = {"pin": len(pins), "forbidden place": len(forbidden)}
            marks += [
                f"{count} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count
            ]
        label = f"{name} ({', '.join(marks)})" if marks else name
        labels = (f"{label} #{k}" if k > 1 else label for k in itertools.count(1))
        names[own] = next(label for label in labels if label not in taken)
        taken.add(names[own])
    for run in rows:
        run["instance"] = names[problem(run)]
    return [name for name, count in forms.items() if count > 1]


def _order(run: Run) -> tuple[Any, ...]:
    return run["size"], run["instance"], run["configuration"], run["seed"]


def _spans(table: pa.Table) -> dict[str, slice]:
    """A run's rows are stored together."""
    encoded = pc.run_end_encode(table["run_id"].combine_chunks())
    ends = encoded.run_ends.to_pylist()
    return dict(zip(encoded.values.to_pylist(), map(slice, [0, *ends], ends), strict=False))
