"""The figure of a proof."""

import numpy as np

from islands.analysis.runs import Runs
from islands.report.drawing import COLOURS, Picture, legend, logarithmic_seconds, panels


def closing_gap(runs: Runs) -> Picture | None:
    """Of a single run, if it had a proof that bounded anything."""
    trace = runs.table("trace", ["seconds", "best_cost", "bound"])
    seconds, bounds = (np.array(trace[name].to_pylist(), float) for name in ("seconds", "bound"))
    if np.isfinite(bounds).sum() < 2:
        return None
    costs = np.array(trace["best_cost"].to_pylist())[:, 0]
    palette = {"best cost": COLOURS[0], "bound": COLOURS[1]}
    figure, (panel,) = panels([""], "seconds of search", "cost")
    panel.fill_between(seconds, bounds, costs, step="post", color=COLOURS[1], alpha=0.15, lw=0)
    for values, colour in zip((costs, bounds), palette.values(), strict=True):
        panel.step(seconds, values, color=colour, where="post")
    logarithmic_seconds(panel)
    legend(figure, palette)
    return Picture("proof", "Proof", "The optimum lies between the two lines.", figure)
