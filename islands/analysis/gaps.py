"""With one objective: each run's gap and time to target, and their summaries."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from islands.analysis.runs import Run, Runs
from islands.formats.catalogue import gap_percent


def add_gaps(runs: Runs, within: float) -> None:
    """Give each run its `reference`, `gap`, `score` and `time_to_target`.

    The reference is the best known cost, or else the best that any run found. The target lies
    `within` percent of it, unless the run had a target of its own.
    """
    for instance in runs.instances(several_objectives=False):
        own = runs.of(instance)
        costs = [run["sign"] * run["best_cost"][0] for run in own]
        known = next((run["best_known"] for run in own if run["best_known"] is not None), None)
        reference = min(costs) if known is None else known
        stated = {run["stop_target"] for run in own}
        target = reference + abs(reference) * within / 100
        if len(stated) == 1 and None not in stated and not within:
            target = own[0]["sign"] * stated.pop()
        for run, cost in zip(own, costs, strict=True):
            trace = runs.traces[run["run_id"]]
            reached = trace.seconds[trace.cost <= target + 1e-12 * abs(target)]
            run["reference"], run["target"] = run["sign"] * reference, run["sign"] * target
            run["reference_is"] = "best found" if known is None else "best known"
            run["gap"] = gap_percent(cost, reference)
            # A reference of 0 gives no percentages, but the runs can still be ranked.
            run["score"] = cost / (max(map(abs, costs)) or 1) if reference == 0 else run["gap"]
            run["time_to_target"] = float(reached[0]) if len(reached) else None


def mean_and_spread(values: Iterable[Any]) -> tuple[float | None, float | None]:
    """The mean and the sample standard deviation, where there are enough values."""
    known = [value for value in values if value is not None]
    spread = float(np.std(known, ddof=1)) if len(known) > 1 else None
    return float(np.mean(known)) if known else None, spread


def gap_rows(runs: Runs) -> list[dict[str, Any]]:
    return [
        {"instance": instance, "configuration": configuration, **_summary(own)}
        for instance in runs.instances(several_objectives=False)
        for configuration, own in runs.groups[instance].items()
    ]


def _summary(own: list[Run]) -> dict[str, Any]:
    best = min(own, key=lambda run: run["score"])
    times = [run["time_to_target"] for run in own]
    hits = sum(time is not None for time in times)
    spent = sum(r["search_seconds"] if t is None else t for r, t in zip(own, times, strict=True))
    median = float(np.median([math.inf if time is None else time for time in times]))
    mean, spread = mean_and_spread([run["gap"] for run in own])
    return {
        "runs": len(own),
        "reference": best["reference"],
        "reference_is": best["reference_is"],
        "best_cost": best["best_cost"][0],
        "mean_cost": float(np.mean([run["best_cost"][0] for run in own])),
        "best_gap": best["gap"],
        "mean_gap": mean,
        "sd_gap": spread,
        "success_rate": hits / len(own),
        "median_seconds_to_target": median if math.isfinite(median) else None,
        "expected_seconds_to_target": spent / hits if hits else None,
    }
