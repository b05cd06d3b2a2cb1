"""Everything that is worked out from a directory of runs."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from islands.analysis.contributions import Contributions
from islands.analysis.fronts import FrontStudy
from islands.analysis.gaps import add_gaps, gap_rows, mean_and_spread
from islands.analysis.ranks import compare
from islands.analysis.runs import Runs
from islands.analysis.shares import share_rows
from islands.formats.display import cost_format
from islands.formats.files import AnyPath, file_error
from islands.formats.solutions import read_front_costs
from islands.model.settings import check_real
from solvers.errors import InputError, unknown_name
from solvers.problems.validation import Floats

Fronts = AnyPath | Mapping[str, AnyPath | ArrayLike] | None


class Findings:
    """`Analysis` describes `verdict`, `grounds`, `cautions` and `tables`."""

    def __init__(self, directory: AnyPath, fronts: Fronts, within: float) -> None:
        if within != 0:
            check_real("within", within, above=0)
        self.runs = runs = Runs(Path(directory))
        self.within = within
        add_gaps(runs, within)
        given = _given_fronts(runs, fronts)
        self.studies = [FrontStudy(runs, i, given.get(i)) for i in runs.instances(True)]
        self.comparison = comparison = compare(runs)
        self.best_first = list(dict.fromkeys([*comparison.names, *runs.configurations]))
        self.contributions = Contributions(runs)
        self.coverages = {s.instance: s.coverages(self.best_first) for s in self.studies}
        several = len(runs.configurations) > 1
        self.verdict, self.grounds = comparison.verdict() if several else self._lone_verdict()
        self.cautions = self._cautions()
        friedman = comparison.friedman and {
            "blocks": len(comparison.scores),
            "block": comparison.block,
            **dict(zip(("chi_squared", "p"), comparison.friedman, strict=True)),
        }
        failure_columns = ("instance", "configuration", "seed", "error")
        rows = {
            "ranking": self._ranking(),
            "friedman": [friedman] if friedman else [],
            "pairs": comparison.pairs if len(comparison.scores) else [],
            "gaps": gap_rows(runs),
            "fronts": [row for study in self.studies for row in study.indicator_rows()],
            "pooled": [row for study in self.studies for row in study.pooled_rows()],
            "coverage": self._coverage_rows(),
            "references": [study.reference_row() for study in self.studies],
            "solvers": self.contributions.by_solver(),
            "shares": share_rows(runs),
            "migrations": self.contributions.by_link(),
            "failures": [{key: run[key] for key in failure_columns} for run in runs.failed],
        }
        self.tables = {name: pa.Table.from_pylist(own) for name, own in rows.items() if own}

    def _ranking(self) -> list[dict[str, Any]]:
        """Means are over instances, so that one with more runs does not count for more."""
        rows, comparison = [], self.comparison
        ranks = dict(zip(comparison.names, comparison.mean_ranks.tolist(), strict=True))
        for name in self.best_first:
            rank = ranks.get(name) if len(comparison.scores) else None
            groups = [own[name] for own in self.runs.groups.values() if name in own]
            single = [group for group in groups if group[0]["objectives"] == 1]
            row = {"configuration": name, "runs": sum(map(len, groups)), "mean_rank": rank}
            if self.runs.instances(several_objectives=False):
                gaps = [mean_and_spread([run["gap"] for run in group])[0] for group in single]
                hits = [np.mean([run["time_to_target"] is not None for run in g]) for g in single]
                row["mean_gap"], row["success_rate"] = (mean_and_spread(v)[0] for v in (gaps, hits))
            if self.studies:
                short = [np.mean([r["score"] for r in g]) for g in groups if g[0]["objectives"] > 1]
                row["hypervolume_shortfall"] = mean_and_spread(list(short))[0]
            seconds = [run["search_seconds"] * run["cpus"] for group in groups for run in group]
            rows.append({**row, "mean_cpu_seconds": float(np.mean(seconds))})
        return rows

    def _coverage_rows(self) -> list[dict[str, Any]]:
        return [
            {"instance": instance, "A": a, "B": b, "mean_coverage": np.mean(shares)}
            | {"median_coverage": np.median(shares)}
            for instance, pairs in self.coverages.items()
            for (a, b), shares in pairs.items()
        ]

    def _lone_verdict(self) -> tuple[str, str]:
        run, count = self.runs.all[0], len(self.runs.all)
        if count > 1:
            grounds = "With one configuration there is nothing to compare."
            means = self._ranking()[0]
            # Gaps to its own best run would flatter it.
            known = all(own["best_known"] is not None for own in self.runs.all)
            if known and means.get("mean_gap") is not None:
                grounds = (
                    f"The mean gap is {means['mean_gap']:.3f} %, and "
                    f"{100 * means['success_rate']:.0f} % of the runs reached the target. {grounds}"
                )
            return f"{count:,} runs of {run['configuration']}", grounds
        solvers = ", ".join(dict.fromkeys(name.partition(":")[0] for name in run["solvers"]))
        grounds = (
            f"{run['islands']} island{'s' * (run['islands'] > 1)} ({solvers}) searched for "
            f"{run['search_seconds']:,.{2 if run['search_seconds'] < 100 else 0}f} s, "
            f"with seed {run['seed']}."
        )
        if run["objectives"] > 1:
            proof = ", proven complete" * run["proven"]
            size = f"{run['onvg']:,} solution{'s' * (run['onvg'] > 1)}"
            names = run["objective_names"] or []
            # Tables have no name of their own, or take that of their first flow.
            unnamed = names and run["instance"].partition(" (")[0] in ("problem", *names)
            subject = " and ".join(names) if unnamed else run["instance"]
            return f"A front of {size} for {subject}{proof}", grounds
        cost = run["best_cost"][0]
        text = cost_format([cost, run["bound"]])
        verdict = f"Best cost {text(cost)} for {run['instance']}"
        if run["start_cost"] and run["start_cost"][0]:
            saving = run["sign"] * (run["start_cost"][0] - cost) / abs(run["start_cost"][0])
            way = "better" if saving >= 0 else "worse"  # the start may break a constraint
            grounds += f" The result is {100 * abs(saving):.1f} % {way} than the starting layout."
        if run["bound"] is not None and not run["proven"]:
            grounds += f" No layout can beat {text(run['bound'])}."
        if run["proven"]:
            verdict += ", proven optimal"
        elif run["best_known"] == cost:
            verdict += ", equal to the best known"
        elif run["best_known"] is not None and run["gap"] is not None:
            way = "above" if run["gap"] > 0 else "below"
            verdict += f", {abs(run['gap']):.3g} % {way} the best known"
        return verdict, grounds

    def _cautions(self) -> list[str]:
        runs, cautions = self.runs, []
        if runs.failed:
            cautions.append(f"{len(runs.failed):,} of the runs failed, and are left out.")
        if runs.split:
            cautions.append(
                f"The runs on {_some(runs.split)} differ in pins, forbidden places or maximising. "
                "Those are different problems, each with its own reference."
            )
        if apart := [name for name in runs.configurations if name not in runs.compared]:
            cautions.append(f"Ranks leave out what solved other problems: {_some(apart)}.")
        if partial := [i for i, own in runs.groups.items() if not own.keys() >= {*runs.compared}]:
            cautions.append(
                f"Ranks leave out instances that lack a configuration: {_some(partial)}."
            )
        given = [study.instance for study in self.studies if study.reference_is == "given"]
        if bound := [name for name in given if any(runs.of(name)[0]["constraints"])]:
            cautions.append(
                f"The runs on {_some(bound)} had pins or forbidden places. The given front is a "
                "fair reference only if it had the same."
            )
        for study in self.studies:
            if study.sampled:
                cautions.append(
                    f"The fronts of {study.instance} are too large to compare whole, so these come "
                    f"from samples: {', '.join(study.sampled)}."
                )
        if any(len(set(map(len, own.values()))) > 1 for own in runs.groups.values()):
            cautions.append("The configurations do not all have the same number of runs.")
        zero = [i for i in runs.instances(False) if runs.of(i)[0]["gap"] is None]
        if zero and len(runs.all) > 1:
            cautions.append(
                f"Gaps leave out {', '.join(zero)}, where the reference cost is 0. Ranks do not."
            )
        if any(len(set(map(_budget, runs.of(instance)))) > 1 for instance in runs.groups):
            cautions.append("The configurations did not all have the same budget and CPUs.")
        if len(runs.configurations) > 1 and (late := sum(map(_overran, runs.all))):
            cautions.append(
                f"{late:,} of the runs overran their seconds by more than a quarter. On a busy "
                "machine, timed comparisons are unfair."
            )
        if len({json.loads(run["versions"])["qap-islands"] for run in runs.all}) > 1:
            cautions.append("The runs were made by different releases of islands.")
        if not all(run["replayable"] for run in runs.all):
            cautions.append("Not every run can be replayed from its seed.")
        if any(run["thinned"] for run in runs.all):
            cautions.append("A front outgrew its cap and was thinned.")
        return cautions


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + f" and {len(names) - 5} more" * (len(names) > 5)


def _overran(run: dict[str, Any]) -> bool:
    """A twentieth of a second more is allowed, for the last epoch of a very short run."""
    return bool(run["stop_seconds"]) and run["search_seconds"] > 1.25 * run["stop_seconds"] + 0.05


def _budget(run: dict[str, Any]) -> tuple[Any, ...]:
    seconds, epochs = run["stop_seconds"] or 0, run["stop_epochs"] or 0
    work = seconds * run["cpus"], epochs * run["islands"]
    return *work, run["stop_evaluations"], run["stop_stall"]


def _given_fronts(runs: Runs, fronts: Fronts) -> dict[str, Floats]:
    instances = runs.instances(several_objectives=True)
    if isinstance(fronts, str | os.PathLike):
        path = Path(fronts)
        if path.is_dir():
            files = {file.stem.lower(): file for file in path.glob("*.[Pp][Oo]")}
            fronts = {name: files[name.lower()] for name in instances if name.lower() in files}
            if not fronts:
                raise file_error(path, "it has no INSTANCE.PO for any instance with a front")
            # A public instance's published front is of the problem without constraints.
            first = {name: runs.of(name)[0] for name in fronts}
            fronts = {
                name: fronts[name]
                for name, run in first.items()
                if not (run["catalogue_name"] and any(run["constraints"]))
            }
        else:
            fronts = {instances[0] if len(instances) == 1 else path.stem: path}
    given = {}
    for name, front in (fronts or {}).items():
        if name not in instances:
            raise unknown_name("instance with a front", name, instances)
        size, m = (runs.of(name)[0][key] for key in ("size", "objectives"))
        is_path = isinstance(front, str | os.PathLike)
        given[name] = read_front_costs(str(front), size, m) if is_path else np.array(front, float)
        if (
            given[name].shape[1:] != (m,)
            or not np.isfinite(given[name]).all()
            or not given[name].size
        ):
            raise InputError(f"the front of {name} must have rows of {m} finite costs")
    return given
