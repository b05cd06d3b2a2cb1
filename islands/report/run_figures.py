"""Figures of one run: its islands at work, and its layout."""

import numpy as np
import pyarrow.compute as pc
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from islands.analysis.contributions import Contributions
from islands.analysis.runs import Runs
from islands.report.drawing import (
    COLOURS,
    GREY,
    Picture,
    canvas,
    legend,
    logarithmic_seconds,
    short,
)
from solvers.problems import Problem

_MOST_ISLANDS = 32
_MOST_MARKS = 400
_MOST_FLOWS = 15
_MOST_LABELS = 80
_MOST_SHARING = 12  # names at one place


def timeline(runs: Runs, contributions: Contributions) -> Picture | None:
    solvers = runs.table("islands", ["solver"])["solver"].to_pylist()[:_MOST_ISLANDS]
    shown = pc.field("island") < len(solvers)
    gains = contributions.improvements.filter(shown).to_pydict()
    if not gains["island"] or len(solvers) < 2:
        return None
    palette = {name: COLOURS[k % len(COLOURS)] for k, name in enumerate(dict.fromkeys(solvers))}
    figure = canvas(1.3 + 0.3 * len(solvers))
    panel = figure.add_subplot()
    links = contributions.followed.filter(shown & (pc.field("source") < len(solvers))).to_pylist()
    for link in links[:: max(1, len(links) // _MOST_MARKS)]:
        path = [0.9 * link["seconds"], link["seconds"]], [link["source"], link["island"]]
        panel.plot(*path, color=GREY, linewidth=0.7, zorder=1)
    colours = [palette[solvers[island]] for island in gains["island"]]
    panel.scatter(gains["seconds"], gains["island"], 26, colours, rasterized=len(colours) > 500)
    seconds = runs.traces[runs.all[0]["run_id"]].seconds
    panel.set_xlim(seconds[0] / 1.2, seconds[-1] * 1.1)
    logarithmic_seconds(panel)
    panel.set(xlabel="seconds of search", ylabel="island", yticks=range(len(solvers)))
    panel.set_ylim(len(solvers) - 0.5, -0.5)
    legend(figure, palette)
    caption = "A dot is an improvement."
    caption += " A line leads from an island whose migrant had just arrived." * bool(links)
    return Picture("islands", "Improvements by island", caption, figure)


def layout(problem: Problem, assignment: NDArray, caption: str) -> Picture:
    points = problem.coordinates
    assert points is not None
    who, where = (directory.names for directory in problem.directories())
    width, depth = np.maximum(np.ptp(points, axis=0), 1e-9)
    figure = canvas(float(np.clip(9 * depth / width + 1.4, 3.5, 9)))
    panel, at = figure.add_subplot(), points[assignment]
    palette, flows = {}, problem.heaviest_flows(_MOST_FLOWS, assignment)[: len(COLOURS)]
    for k, (i, j, amounts) in enumerate(flows):
        palette[problem.objective_titles()[k] if problem.objectives > 1 else "flow"] = COLOURS[k]
        widths = 0.6 + 6 * abs(amounts) / abs(amounts).max(initial=1e-300)
        style = {"colors": COLOURS[k], "alpha": 0.55, "capstyle": "round"}
        style["linestyles"] = ["-" if amount > 0 else (0, (1, 2)) for amount in amounts] or "-"
        arcs = _arcs(points[i], points[j], k)
        panel.add_collection(LineCollection(arcs, linewidths=widths, **style))
    crowded = len(points) > _MOST_MARKS  # then dots shrink, become pixels and lie under the flows
    dots = {"rasterized": True, "linewidths": 0, "zorder": 1} if crowded else {"zorder": 3}
    area = 46 * min(1, _MOST_MARKS / len(points))
    empty = np.delete(points, assignment, axis=0)
    panel.scatter(*empty.T, area, "#d5d9de" if crowded else "white", edgecolors=GREY, **dots)
    panel.scatter(*at.T, area, "#1b1f24", **dots)
    if problem.places <= _MOST_LABELS:
        plate = {"boxstyle": "round,pad=0.15", "facecolor": "#ffffffd0", "linewidth": 0}
        text = {"textcoords": "offset points", "ha": "center", "zorder": 5, "bbox": plate}
        font = {"weight": "bold"} if np.bincount(assignment).max() < 5 else {"size": 7.5}
        for place, point in enumerate(points):
            panel.annotate(
                short(where[place], 16), point, (0, -14), color="#5b626c", size=7.5, **text
            )
            if names := [short(who[i], 20) for i in np.flatnonzero(assignment == place)]:
                if len(names) > _MOST_SHARING:
                    names[_MOST_SHARING - 1 :] = [f"and {len(names) - _MOST_SHARING + 1} more"]
                panel.annotate("\n".join(names), point, (0, 8), **font, **text)
    panel.set_aspect("equal", "datalim")
    panel.margins(0.1)
    panel.axis("off")
    legend(figure, palette)
    kinds = " of each kind" * (problem.objectives > 1)
    note = f"Lines are the heaviest flows, up to {_MOST_FLOWS}{kinds}; wider is heavier."
    note += " A dotted one is negative." * any((amounts < 0).any() for *_, amounts in flows)
    note += " A pale dot is an empty place." * bool(len(empty))
    return Picture("layout", "Layout", f"{caption} {note}", figure)


def _arcs(starts: NDArray, ends: NDArray, objective: int) -> list[NDArray]:
    """Bowed, each objective differently, so that flows along one row do not hide each other."""
    t = np.linspace(0, 1, 16)[:, None]
    bow = 0.3 * (1 + objective // 2) * (-1) ** objective * t * (1 - t)
    pairs = (sorted(pair, key=tuple) for pair in zip(starts, ends, strict=True))
    return [a + t * (b - a) + bow * (b - a)[::-1] * [-1, 1] for a, b in pairs]
