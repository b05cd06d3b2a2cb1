"""Figures of how good the runs became, and how soon."""

from typing import Any

import numpy as np

from islands.analysis.runs import Run, Runs
from islands.report.drawing import (
    Palette,
    Picture,
    canvas,
    labels,
    legend,
    line,
    logarithmic_seconds,
    panels,
)
from solvers.problems.validation import Floats

_STEPS = 80
_MOST_OUTLIERS = 200


def boxes(panel: Any, samples: list[list[float]], colours: list[str], **options: Any) -> None:
    drawn = panel.boxplot(
        samples,
        patch_artist=True,
        widths=0.6,
        showfliers=sum(map(len, samples)) <= 25 * _MOST_OUTLIERS,
        medianprops={"color": "#1b1f24", "linewidth": 1.5},
        flierprops={"markersize": 3, "markeredgewidth": 0.5},
        **options,
    )
    for box, colour in zip(drawn["boxes"], colours, strict=True):
        box.set(facecolor=f"{colour}80", edgecolor=colour)


def score_boxes(runs: Runs, palette: Palette, several: bool) -> Picture | None:
    """Gaps, or with several objectives the shortfall in hypervolume."""
    own = [run for instance in runs.instances(several) for run in runs.of(instance)]
    own = [run for run in own if several or run["gap"] is not None]
    samples = {n: [run["score"] for run in own if run["configuration"] == n] for n in palette}
    if not (samples := {name: sample for name, sample in samples.items() if sample}):
        return None
    if len({score for sample in samples.values() for score in sample}) == 1:
        return None  # the ranking says it all
    figure = canvas(0.8 + 0.42 * len(samples))
    panel = figure.add_subplot()
    colours, names = [palette[name] for name in samples], labels(list(samples))
    boxes(panel, list(samples.values()), colours, orientation="horizontal", tick_labels=names)
    panel.invert_yaxis()
    panel.grid(False, axis="y")
    what = "hypervolume shortfall" if several else "gap to the reference cost"
    panel.set_xlabel(f"{what}, %")
    title = "Hypervolume" if several else "Gaps"
    caption = "Every run on every instance. A box spans the middle half; further left is better."
    caption += " The shortfall is the share of the reference front's that a run lacks." * several
    return Picture(title.lower(), title, caption, figure)


def convergence(runs: Runs, palette: Palette, instances: list[str], several: bool) -> Picture:
    lone = len(runs.all) == 1 and runs.all[0]["best_known"] is None
    label = "points in the front" if several else "best cost" if lone else "gap, %"
    warped = False
    figure, axes = panels(
        [name * (len(runs.all) > 1) for name in instances], "seconds of search", label
    )
    for panel, instance in zip(axes, instances, strict=True):
        tops, ends = [], []
        for name, group in runs.groups[instance].items():
            if name in palette:
                seconds, curves = _curves(runs, group, several, lone)
                low, middle, high = np.quantile(curves, [0.25, 0.5, 0.75], axis=0)
                style = {"color": palette[name], "alpha": 0.2, "linewidth": 0}
                panel.fill_between(seconds, low, high, step="post", **style)
                panel.step(seconds, middle, where="post", **line(palette, name))
                tops.append(high.max())
                ends.append(middle[-1])
        logarithmic_seconds(panel)
        if several:
            panel.set_ylim(0, 1.08 * max(tops, default=1))
            panel.locator_params(axis="y", integer=True, nbins=5)
        elif not lone:
            if runs.of(instance)[0]["gap"] is None:
                panel.set_ylabel("best cost")
            elif max(tops, default=0) > max(2, 10 * min(ends, default=0)):
                warped = True
                panel.set_yscale("symlog", linthresh=0.1, linscale=0.5)
                panel.yaxis.set_major_formatter("{x:g}")
                panel.set_ylim(bottom=min(-0.02, 1.2 * min(r["gap"] for r in runs.of(instance))))
            elif max(tops, default=0) == 0 == min(run["gap"] for run in runs.of(instance)):
                panel.set_ylim(-0.05, 1)  # a flat line, around which negative gaps would be shown
    legend(figure, palette, line)
    seeded = any(len(group) > 1 for i in instances for group in runs.groups[i].values())
    caption = "The median over seeds, in a band that holds the middle half of the runs." * seeded
    caption += " Where gaps range widely, the scale is logarithmic above 0.1." * warped
    name, title = ("growth", "Growth of the fronts") if several else ("convergence", "Convergence")
    return Picture(name, title, caption.strip(), figure)


def _curves(runs: Runs, group: list[Run], several: bool, lone: bool) -> tuple[Floats, Floats]:
    """On one time axis, from when every run has a solution. A finished run keeps its last value."""
    traces = [runs.traces[run["run_id"]] for run in group]
    first, last = (max(trace.seconds[end] for trace in traces) for end in (0, -1))
    seconds = np.geomspace(first, max(last, 1.5 * first), _STEPS)
    rows = [np.maximum(np.searchsorted(t.seconds, seconds * (1 + 1e-9)) - 1, 0) for t in traces]
    if several:
        return seconds, np.array([t.solutions[r] for t, r in zip(traces, rows, strict=True)], float)
    costs, run = np.array([t.cost[r] for t, r in zip(traces, rows, strict=True)]), group[0]
    if lone or run["gap"] is None:
        return seconds, run["sign"] * costs
    return seconds, 100 * (costs - run["sign"] * run["reference"]) / abs(run["reference"])


def time_to_target(runs: Runs, palette: Palette, within: float) -> Picture:
    figure, (panel,) = panels([""], "seconds of search", "runs at the target, %")
    own = [run for run in runs.all if run["objectives"] == 1]
    start = min(runs.traces[run["run_id"]].seconds[0] for run in own) / 1.5
    end = max(run["search_seconds"] for run in own)
    for name in palette:
        if times := [run["time_to_target"] for run in own if run["configuration"] == name]:
            hits = np.sort([time for time in times if time is not None])
            kept = np.unique(np.linspace(0, len(hits) - 1, min(len(hits), 300)).astype(int))
            shares = 100 * np.array([0, *(kept + 1), len(hits)]) / len(times)
            panel.step([start, *hits[kept], end], shares, where="post", **line(palette, name))
    logarithmic_seconds(panel)
    panel.set_ylim(-2, 102)
    legend(figure, palette, line)
    target = f"within {within:g} % of the reference cost" if within else "the reference cost"
    if not within and any(run["target"] != run["reference"] for run in own):
        target = "the one that the runs were given"
    caption = f"Over all instances. The target is {target}; higher and further left is better."
    return Picture("time-to-target", "Time to target", caption, figure)
