"""Figures of fronts."""

import itertools
from collections.abc import Mapping
from typing import Any

import moocore
import numpy as np

from islands.analysis.fronts import FrontStudy
from islands.analysis.runs import Run, Runs
from islands.report.drawing import GREY, Palette, Picture, canvas, legend, panels, short
from islands.report.progress_figures import boxes
from solvers.problems.validation import Floats

_MOST_POINTS = 3000  # of one front
_MOST_OBJECTIVES = 5
_MOST_COVERED = 5
_POOLED = "Each configuration's runs are pooled."


def _objectives(run: Run) -> list[str]:
    names = run["objective_names"] or [f"cost {k + 1}" for k in range(run["objectives"])]
    return [short(name, 24) for name in names]


def _thinned(points: Floats) -> Floats:
    return points[:: -(-len(points) // _MOST_POINTS)]


def _scatter(panel: Any, study: FrontStudy, run: Run, palette: Palette, pair: list[int]) -> None:
    def dots(front: Floats, **style: Any) -> None:
        x, y = run["sign"] * _thinned(front)[:, pair].T
        size = style.pop("grow", 1) * (14 if len(front) < 150 else 6 if len(front) < 1500 else 2)
        panel.scatter(x, y, size, rasterized=len(x) > 150, **style)

    if study.reference_is == "given":
        dots(study.reference, grow=3.5, facecolors="none", edgecolors=GREY, linewidths=0.6)
    for name in reversed([name for name in palette if name in study.pooled]):
        dots(study.pooled[name], color=palette[name], linewidths=0, alpha=0.85)
    if run["start_cost"]:
        start = [run["start_cost"][k] for k in pair]
        panel.scatter(*start, 60, "#1b1f24", marker="x")
        panel.annotate("start", start, (-6, -3), textcoords="offset points", ha="right", va="top")
    panel.locator_params(nbins=4)
    panel.ticklabel_format(scilimits=(-3, 5))


def _caption(runs: Runs, studies: list[FrontStudy]) -> str:
    rings = any(study.reference_is == "given" for study in studies)
    return _POOLED * (len(runs.all) > 1) + " Grey rings are the reference front." * rings


def plane_fronts(runs: Runs, palette: Palette, studies: list[FrontStudy]) -> Picture:
    first = runs.of(studies[0].instance)[0]
    figure, axes = panels([study.instance for study in studies], *_objectives(first))
    for panel, study in zip(axes, studies, strict=True):
        _scatter(panel, study, runs.of(study.instance)[0], palette, [0, 1])
    legend(figure, palette)
    return Picture("fronts", "Fronts", _caption(runs, studies), figure)


def scatter_matrix(runs: Runs, palette: Palette, study: FrontStudy, number: int) -> Picture:
    run = runs.of(study.instance)[0]
    names = _objectives(run)[:_MOST_OBJECTIVES]
    side = len(names) - 1
    figure = canvas(0.5 + min(3.0 * side, 8.5))
    for across, down in itertools.combinations(range(len(names)), 2):
        panel = figure.add_subplot(side, side, (down - 1) * side + across + 1)
        _scatter(panel, study, run, palette, [across, down])
        panel.set(xlabel=names[across] * (down == side), ylabel=names[down] * (across == 0))
    legend(figure, palette)
    caption = f"Every pair of the first {len(names)} objectives. {_caption(runs, [study])}"
    return Picture(f"front-{number}", f"Front of {study.instance}", caption, figure)


def attainment(runs: Runs, palette: Palette, studies: list[FrontStudy]) -> Picture:
    first = runs.of(studies[0].instance)[0]
    figure, axes = panels([study.instance for study in studies], *_objectives(first))
    for panel, study in zip(axes, studies, strict=True):
        for name, group in runs.groups[study.instance].items():
            if name not in palette:
                continue
            fronts = [runs.fronts[run["run_id"]] for run in group]
            sets = np.repeat(np.arange(len(fronts)), list(map(len, fronts)))
            levels = {100 / len(fronts): (":", 0.8), 100: ("--", 0.8), 50: ("-", 1.6)}
            for level, (dashes, width) in levels.items():
                surface = moocore.eaf(np.concatenate(fronts), sets, percentiles=[level])[:, :2]
                corners = surface[np.argsort(surface[:, 0])][:: -(-len(surface) // 400)]
                ends = [corners[0, 0], study.high[1]], [study.high[0], corners[-1, 1]]
                x, y = group[0]["sign"] * np.vstack([ends[0], corners, ends[1]]).T
                panel.step(x, y, dashes, where="post", color=palette[name], linewidth=width)
        panel.locator_params(nbins=4)
        panel.ticklabel_format(scilimits=(-3, 5))
    legend(figure, palette)
    caption = "What at least one run attains (dotted), half of them (solid), and all (dashed)."
    return Picture("attainment", "Attainment surfaces", caption, figure)


def coverage_boxes(
    palette: Palette, coverages: Mapping[str, Mapping[tuple[str, str], list[float]]]
) -> Picture:
    """As the RWACO paper draws it: a row for A, a column for B, a box an instance."""
    names = list(palette)[:_MOST_COVERED]
    figure = canvas(0.4 + 1.35 * len(names))
    grid = figure.subplots(len(names), len(names), squeeze=False)
    for (down, a), (across, b) in itertools.product(enumerate(names), repeat=2):
        panel = grid[down, across]
        if a == b:
            panel.axis("off")
            label = short(a, 100 // len(names))
            panel.text(0.5, 0.5, label, ha="center", va="center", color=palette[a], weight="bold")
            continue
        samples = [pairs.get((a, b), []) for pairs in coverages.values()]
        boxes(panel, samples, [palette[a]] * len(samples))
        panel.set(ylim=(-0.06, 1.06), yticks=[0, 0.5, 1], xticks=[])
    caption = (
        "C(A, B): the share of B's points (column) that A (row) dominates or equals, between runs "
        f"with one seed. From left to right the boxes are {', '.join(coverages)}."
    )
    return Picture("coverage", "Coverage", caption, figure)
