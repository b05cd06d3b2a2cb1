"""Figures of fronts."""

import itertools
import re
import textwrap
from collections.abc import Mapping
from typing import Any

import moocore
import numpy as np
from matplotlib.figure import Figure

from islands.analysis.fronts import FrontStudy
from islands.analysis.runs import Run, Runs
from islands.report.drawing import (
    Palette,
    Picture,
    canvas,
    cost_axes,
    labels,
    legend,
    line,
    mark,
    panels,
    short,
)
from islands.report.progress_figures import boxes
from islands.results.schemas import objective_titles
from solvers.problems.validation import Floats

_MOST_POINTS = 3000  # of one front
_MOST_OBJECTIVES = 5
_MOST_COVERED = 5
_MOST_BANDS = 2
_POOLED = "Each configuration's runs are pooled."


def _objectives(run: Run) -> list[str]:
    names = objective_titles(run)
    mixed = len(set(run["signs"])) > 1
    ways = [f" ({'lower' if sign > 0 else 'higher'} is better)" * mixed for sign in run["signs"]]
    return [short(name, 24) + way for name, way in zip(names, ways, strict=True)]


def _thinned(points: Floats) -> Floats:
    return points[:: -(-len(points) // _MOST_POINTS)]


def _scatter(panel: Any, study: FrontStudy, run: Run, palette: Palette, pair: list[int]) -> None:
    names = [name for name in palette if name in study.pooled]
    most = max((len(study.pooled[name]) for name in names), default=0)
    size = 5.5 if most < 60 else 4 if most < 200 else 2.5 if most < 1500 else 1.5

    def dots(front: Floats, size: float, **style: Any) -> None:
        x, y = (run["signs"] * _thinned(front))[:, pair].T
        panel.plot(x, y, markersize=size, rasterized=len(x) > 150, **style)

    if study.reference_is == "given":
        dots(study.reference, 2 * size, color="#d5d9df", marker="o", linestyle="", mew=0)
    for name in names:
        dots(study.pooled[name], size, markeredgewidth=size / 7, **mark(palette, name))
    if run["start_cost"]:
        start = [run["start_cost"][k] for k in pair]
        panel.scatter(*start, 60, "#1b1f24", marker="x")
        panel.annotate("start", start, (-6, -3), textcoords="offset points", ha="right", va="top")
    cost_axes(panel)


def _planes(runs: Runs, studies: list[FrontStudy]) -> tuple[Figure, list[Any]]:
    """A panel an instance. Each has its own axis labels unless all agree."""
    names = [_objectives(runs.of(study.instance)[0]) for study in studies]
    figure, axes = panels([study.instance * (len(runs.all) > 1) for study in studies], *names[0])
    if any(own != names[0] for own in names):
        for panel, (across, up) in zip(axes, names, strict=True):
            panel.set(xlabel=across, ylabel=up)
    return figure, axes


def _caption(runs: Runs, studies: list[FrontStudy]) -> str:
    rings = any(study.reference_is == "given" for study in studies)
    return _POOLED * (len(runs.all) > 1) + " Grey discs are the reference front." * rings


def plane_fronts(runs: Runs, palette: Palette, studies: list[FrontStudy]) -> Picture:
    figure, axes = _planes(runs, studies)
    for panel, study in zip(axes, studies, strict=True):
        _scatter(panel, study, runs.of(study.instance)[0], palette, [0, 1])
    legend(figure, palette, mark)
    return Picture("fronts", "Non-dominated solutions", _caption(runs, studies), figure)


def scatter_matrix(runs: Runs, palette: Palette, study: FrontStudy, number: int) -> Picture:
    run = runs.of(study.instance)[0]
    names = _objectives(run)[:_MOST_OBJECTIVES]
    side = len(names) - 1
    figure = canvas(0.5 + min(3.0 * side, 8.5))
    for across, down in itertools.combinations(range(len(names)), 2):
        panel = figure.add_subplot(side, side, (down - 1) * side + across + 1)
        _scatter(panel, study, run, palette, [across, down])
        panel.set(xlabel=names[across] * (down == side), ylabel=names[down] * (across == 0))
    legend(figure, palette, mark)
    which = f"the first {len(names)} " * (run["objectives"] > len(names))
    caption = f"Every pair of {which}objectives. {_caption(runs, [study])}"
    return Picture(f"front-{number}", f"Front of {study.instance}", caption, figure)


def _staircase(fronts: list[Floats], percent: float, far: Floats) -> Floats:
    """The corners of what that share of the fronts attains, out to the point `far`."""
    sets = np.repeat(np.arange(len(fronts)), list(map(len, fronts)))
    surface = moocore.eaf(np.concatenate(fronts), sets, percentiles=[percent])[:, :2]
    x, y = surface[np.argsort(surface[:, 0])][:: -(-len(surface) // 400)].T
    return np.c_[np.r_[np.repeat(x, 2), far[0]], np.r_[far[1], np.repeat(y, 2)]]


def attainment(runs: Runs, palette: Palette, studies: list[FrontStudy]) -> Picture:
    figure, axes = _planes(runs, studies)
    banded = list(palette)[:_MOST_BANDS]
    for panel, study in zip(axes, studies, strict=True):
        for name, group in runs.groups[study.instance].items():
            if name not in palette:
                continue
            fronts, sign = [runs.fronts[run["run_id"]] for run in group], group[0]["signs"]
            panel.plot(*(sign * _staircase(fronts, 50, study.high)).T, **line(palette, name))
            if name in banded:
                best, worst = (_staircase(fronts, p, study.high) for p in (100 / len(fronts), 100))
                outline = (sign * np.vstack([best, worst[::-1]])).T
                panel.fill(*outline, color=palette[name], alpha=0.16, linewidth=0)
        cost_axes(panel)
    legend(figure, palette, line)
    caption = (
        "A line is what half of the runs attain. A band goes from what one run attains to what "
        f"all do{f', for the {_MOST_BANDS} best configurations' * (len(palette) > _MOST_BANDS)}."
    )
    return Picture("attainment", "Attainment surfaces", caption, figure)


def _wrapped(name: str, width: int) -> str:
    """A long name from a grid breaks before each setting."""
    parts = re.split(r"(?=\[)|(?<=,) ", name) if len(name) > width else [name]
    return "\n".join(textwrap.fill(part, width) for part in parts if part)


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
            label = _wrapped(labels(names)[down], 90 // len(names))
            panel.text(0.5, 0.5, label, ha="center", va="center", color=palette[a], weight="bold")
            continue
        samples = [pairs.get((a, b), []) for pairs in coverages.values()]
        boxes(panel, samples, [palette[a]] * len(samples))
        panel.set(ylim=(-0.06, 1.06), yticks=[0, 0.5, 1], xticks=[])
        if len(samples) > 1:
            panel.set_xticks(
                range(1, len(samples) + 1), map(str, range(1, len(samples) + 1)), size=7
            )
            panel.grid(False, axis="x")
    key = ", ".join(f"{number} is {name}" for number, name in enumerate(coverages, 1))
    caption = (
        "C(A, B): the share of B's points (column) that A (row) dominates or equals, between runs "
        "with the same seed. Higher is better for A." + f" Box {key}." * (len(coverages) > 1)
    )
    return Picture("coverage", "Coverage", caption, figure)
