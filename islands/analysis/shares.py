"""How the methods on an island shared its work, and what each gained."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from islands.analysis.runs import Runs
from solvers.problems.validation import Floats


class Course(NamedTuple):
    """Running totals of one run: a row for each moment, and a column for each method."""

    methods: list[str]
    seconds: Floats
    work: Floats
    gains: Floats


def share_rows(runs: Runs) -> list[dict[str, Any]]:
    """By configuration and method, over all runs and islands."""
    names = {run["run_id"]: run["configuration"] for run in runs.all}
    totals: dict[str, dict[str, Floats]] = defaultdict(lambda: defaultdict(lambda: np.zeros(2)))
    for island in runs.table("islands", ["run_id", "shares"]).drop_null().to_pylist():
        for part in island["shares"] if island["run_id"] in names else []:
            totals[names[island["run_id"]]][part["method"]] += part["work"], part["gains"]
    return [
        {
            "configuration": configuration,
            "method": method,
            "work_percent": 100 * float(work / max(sum(own[0] for own in methods.values()), 1)),
            "gains": int(gains),
        }
        for configuration, methods in sorted(totals.items())
        for method, (work, gains) in methods.items()
    ]


def course(runs: Runs) -> Course | None:
    """Of a single run. None unless its methods shared islands."""
    rows = runs.table("trace", ["seconds", "shares"]).drop_null().to_pylist()
    if not rows:
        return None
    methods = list(dict.fromkeys(part["method"] for row in rows for part in row["shares"]))
    work, gains = np.zeros((2, len(rows), len(methods)))
    for moment, row in enumerate(rows):
        for part in row["shares"]:
            at = moment, methods.index(part["method"])
            work[at], gains[at] = part["work"], part["gains"]
    return Course(methods, np.array([row["seconds"] for row in rows]), work, gains)
