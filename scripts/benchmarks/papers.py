"""The tables of docs/reproductions.md, from finished campaigns of examples/papers.

    python -m scripts.benchmarks.papers runs/soma runs/rwaco

Each folder must bear the name of its campaign file. ± is a 95 % Student's t interval over seeds.
"""

import itertools
import sys
import time
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

import islands
from islands.analysis.findings import Findings
from islands.analysis.indicators import among, union
from islands.campaign.reading import configurations, read_study
from islands.formats.library import public_instance
from scripts.benchmarks.common import print_heading, print_row
from solvers.contract import build
from solvers.method.compiled import CompiledSolver
from solvers.problems.validation import Floats

PUBLISHED = tomllib.loads(Path(__file__).with_name("published.toml").read_text())
CAMPAIGNS = Path(__file__).parents[2] / "examples" / "papers"
POOL = 10  # runs, in the RWACO paper


def interval(sample: ArrayLike, digits: int = 1) -> str:
    values = np.asarray(sample, float)
    half = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    return f"{values.mean():.{digits}f} ± {half:.{digits}f}"


def by_seed(found: Findings, name: str, instances: Sequence[str], key: str = "score") -> Floats:
    """Each seed's mean over the instances. A score is a gap, or the hypervolume lacking."""
    groups = found.runs.groups
    return np.array([[run[key] for run in groups[i][name]] for i in instances]).mean(axis=0)


def soma(found: Findings, names: list[str]) -> None:
    published = PUBLISHED["soma"]
    families = itertools.groupby(published, lambda instance: instance[:3])
    print_heading("instances", *(f"`{name}`" for name in names))
    for instances in [*(list(own) for _, own in families), list(published)]:
        theirs = np.mean([published[instance] for instance in instances], axis=0)
        cells = [
            f"{interval(by_seed(found, name, instances), 2)} ({gap:.2f})".replace("nan", "–")
            for name, gap in zip(names, theirs, strict=True)
        ]
        label = " to ".join(dict.fromkeys([instances[0], instances[-1]]))
        print_row(["all" if len(instances) == len(published) else label, *cells])


def soma_readings(found: Findings, names: list[str]) -> None:
    instances = list(found.runs.groups)
    print_heading("configuration", *instances)
    print_row(["the paper", *(f"({PUBLISHED['soma'][i][-1]:.2f})" for i in instances)])
    for name in names:
        print_row([f"`{name}`", *(interval(by_seed(found, name, [i]), 2) for i in instances)])


def vnpso(found: Findings, names: list[str]) -> None:
    problem, groups = islands.read("tai12a"), found.runs.groups["tai12a"]
    print_heading("method", "gap", "the paper's", "CPU seconds for five runs")
    for name in names:
        first, theirs = groups[name][0], PUBLISHED["vnpso"].get(name)
        build(name, problem).advance(0, 0)  # loads its code
        started = time.process_time()
        for seed in range(5):
            build(name, problem, seed).advance(10**12, first["stop_evaluations"])
        seconds, gaps = f"{time.process_time() - started:.2f}", ""
        if theirs:
            gaps = f"({interval(100 * (np.array(theirs['costs']) / first['reference'] - 1))})"
            seconds += f" ({theirs['time']:,.0f})"
        print_row([f"`{name}`", interval(by_seed(found, name, ["tai12a"])), gaps, seconds])


def vnpso_readings(found: Findings, _: list[str]) -> None:
    etas = 1, 3, 10, 100
    print_heading("`draws`", "v_c", *(f"η = {eta}" for eta in etas))
    for draws, threshold in itertools.product(("entry", "particle"), (0.001, 0.01, 0.1, 1)):
        names = [f"vnpso[{draws=!s}, {threshold=}, {eta=}]" for eta in etas]
        print_row([draws, threshold, *(interval(by_seed(found, n, ["tai12a"])) for n in names)])


def distinct_solutions(name: str, instances: Sequence[str], seeds: int) -> Floats:
    """By seed, how many of a colony's 2,000 solutions differ, as a mean over the instances."""
    counts = np.zeros((len(instances), seeds))
    for row, problem in enumerate(map(islands.read, instances)):
        for seed in range(seeds):
            solver, seen = cast(CompiledSolver, build(name, problem, seed)), set()
            for evaluations in range(1, 2001):
                solver.advance(10**9, evaluations)
                seen.add(solver.state.ant.assignment.tobytes())
            counts[row, seed] = len(seen)
    return counts.mean(axis=0)


def pooled_shares(found: Findings, first: int) -> Floats:
    """The paper's OTNVGR by colony, for one pool of seeds, as a mean over the instances."""
    shares = []
    for groups in found.runs.groups.values():
        pools = [groups[name][first : first + POOL] for name in PUBLISHED["rwaco"]]
        fronts = [union([found.runs.fronts[run["run_id"]] for run in pool]) for pool in pools]
        best = union(fronts)
        shares.append([100 * among(front, best).sum() / len(best) for front in fronts])
    return np.mean(shares, axis=0)


def rwaco(found: Findings, names: list[str]) -> None:
    instances, pairs = list(found.runs.groups), found.comparison.pairs
    seeds = len(by_seed(found, "rwaco", instances))
    pools = np.array([pooled_shares(found, first) for first in range(0, seeds, POOL)])
    otnvgr = {
        name: f"{', '.join(f'{share:.0f}' for share in ours)} ({np.mean(theirs):.0f})"
        for (name, theirs), ours in zip(PUBLISHED["rwaco"].items(), pools.T, strict=True)
    }
    records = {p["second"]: (p["wins"], p["losses"], p) for p in pairs if p["first"] == "rwaco"}
    records |= {p["first"]: (p["losses"], p["wins"], p) for p in pairs if p["second"] == "rwaco"}
    columns = "hypervolume lacking", "`rwaco` better, worse", "p", "distinct solutions", "OTNVGR"
    print_heading("method", *columns)
    for name in names:
        test = ["", ""]
        if name in records:
            wins, losses, pair = records[name]
            test = [f"{wins}, {losses}", f"{pair['holm_p']:.1g}"]
        is_colony = name != "random-sampling"
        distinct = interval(distinct_solutions(name, instances, seeds), 0) if is_colony else ""
        lacking = interval(by_seed(found, name, instances))
        print_row([f"`{name}`", lacking, *test, distinct, otnvgr.get(name, "")])


def pso_ts(found: Findings, names: list[str]) -> None:
    print_heading("method", *found.runs.groups)
    for name in names:
        gaps = [by_seed(found, name, [instance]) for instance in found.runs.groups]
        print_row([f"`{name}`", *(f"{interval(own)}; {sum(own <= 0)}" for own in gaps)])


def fuzzy_mopso(found: Findings, names: list[str]) -> None:
    print_heading("instance", "reference, points", *(f"`{name}`" for name in names))
    for study in found.studies:
        cells = [interval(by_seed(found, name, [study.instance])) for name in names]
        print_row([study.instance, f"{len(study.reference):,}", *cells])


TABLES = soma, soma_readings, vnpso, vnpso_readings, rwaco, pso_ts, fuzzy_mopso

if __name__ == "__main__":
    tables = {table.__name__.replace("_", "-"): table for table in TABLES}
    folders = [Path(argument) for argument in sys.argv[1:]]
    if not folders or any(folder.name not in tables for folder in folders):
        sys.exit(f"give the folders of finished campaigns, named {', '.join(tables)}")
    for folder in folders:
        has_fronts = folder.name in ("rwaco", "fuzzy-mopso")
        exact = public_instance("KC10-2fl-1rl").parent if has_fronts else None
        names = list(configurations(read_study(CAMPAIGNS / f"{folder.name}.toml")))
        tables[folder.name](Findings(folder, exact, within=0), names)
        print()
