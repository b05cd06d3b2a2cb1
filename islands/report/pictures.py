"""Which figures a report gets."""

from collections.abc import Iterator, Sequence

import numpy as np

from islands.analysis.findings import Findings
from islands.analysis.runs import Runs
from islands.analysis.shares import course
from islands.formats.display import cost_text
from islands.formats.inputs import read
from islands.report import (
    front_figures,
    progress_figures,
    proof_figures,
    run_figures,
    share_figures,
)
from islands.report.drawing import COLOURS, Picture
from islands.results.schemas import objective_titles
from islands.results.store import PROBLEM_FILE
from solvers.errors import unknown_name

MOST_PANELS = 12
_MOST_MATRICES = 4


def drawn_instances(runs: Runs, wanted: Sequence[str]) -> list[str]:
    """Those asked for; otherwise a spread from the smallest to the largest, of each kind."""
    for name in wanted:
        if name not in runs.groups:
            raise unknown_name("instance", name, runs.groups)
    kinds = [runs.instances(several) for several in (False, True)]
    return list(wanted) or [
        names[index]
        for names in kinds
        for index in np.linspace(0, len(names) - 1, min(len(names), MOST_PANELS))
        .round()
        .astype(int)
    ]


def shown_solution(runs: Runs) -> tuple[dict, str]:
    """A single run's best solution; of a front, the one nearest to the best in every objective."""
    solutions, run = runs.table("solutions"), runs.all[0]
    if run["objectives"] == 1:
        return solutions.slice(0, 1).to_pylist()[0], "The best layout found."
    front = runs.fronts[run["run_id"]]
    scaled = (front - front.min(axis=0)) / np.maximum(np.ptp(front, axis=0), 1e-300)
    solution = solutions.slice(int(np.argmin((scaled**2).sum(axis=1))), 1).to_pylist()[0]
    names = objective_titles(run)
    costs = "; ".join(
        f"{n} {cost_text(cost)}" for n, cost in zip(names, solution["cost"], strict=True)
    )
    return solution, f"The most balanced solution on the front ({costs})."


def pictures(findings: Findings, instances: list[str]) -> Iterator[tuple[str, Picture | None]]:
    """Each with the section that it belongs in."""
    runs, many = findings.runs, len(findings.runs.all) > 1
    palette = dict(zip(findings.best_first, COLOURS, strict=False))
    if (runs.directory / PROBLEM_FILE).exists() and not many:
        problem, (solution, caption) = read(runs.directory / PROBLEM_FILE), shown_solution(runs)
        if problem.coordinates is not None:
            yield "answer", run_figures.layout(problem, np.array(solution["assignment"]), caption)
    for several in (False, True) if many else ():
        yield "answer", progress_figures.score_boxes(runs, palette, several)
    if single := [name for name in instances if name in runs.instances(False)]:
        yield "search", progress_figures.convergence(runs, palette, single, several=False)
        if many:
            yield "search", progress_figures.time_to_target(runs, palette, findings.within)
    if studies := [study for study in findings.studies if study.instance in instances]:
        names = [study.instance for study in studies]
        yield "search", progress_figures.convergence(runs, palette, names, several=True)
        if plane := [study for study in studies if len(study.low) == 2]:
            yield "fronts", front_figures.plane_fronts(runs, palette, plane)
            # With one seed, a surface is only the front again.
            if any(len(group) > 1 for s in plane for group in runs.groups[s.instance].values()):
                yield "fronts", front_figures.attainment(runs, palette, plane)
        solid = [study for study in studies if len(study.low) > 2][:_MOST_MATRICES]
        for number, study in enumerate(solid, 1):
            yield "fronts", front_figures.scatter_matrix(runs, palette, study, number)
        if coverages := {n: findings.coverages[n] for n in names if findings.coverages[n]}:
            yield "fronts", front_figures.coverage_boxes(palette, coverages)
    if not many:
        yield "search", proof_figures.closing_gap(runs)
        yield "islands", run_figures.timeline(runs, findings.contributions)
        yield "shares", share_figures.shares_over_time(course(runs))
