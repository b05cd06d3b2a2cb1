"""Telling whether a function is the one that a run began with, by the costs that it gives."""

import contextlib
from pathlib import Path

import numpy as np

from islands.formats.files import file_error
from solvers.method.protocol import Solutions
from solvers.problems import Problem

_MOST_PROBES, _PROBING_WORK = 32, 10**8
_ROUNDING = 1e-13  # of a cost: another processor may add up in another order


def probes(problem: Problem) -> Solutions | None:
    """Random assignments. The best ones alone would not show, say, that a penalty has changed."""
    count = min(max(_PROBING_WORK // problem.evaluation_work, 2), _MOST_PROBES)
    rows = np.tile(np.arange(problem.size, dtype=np.int32), (count, 1))
    assignments = np.random.default_rng(0).permuted(rows, axis=1)
    with contextlib.suppress(Exception):  # the search reports a function that fails
        return Solutions(assignments, problem.costs(assignments))
    return None


def repeats_itself(problem: Problem, found: Solutions) -> bool:
    """Whether it gives here what it gave on the islands, which may be other processes."""
    some = found.take(np.arange(min(found.size, 4)))
    return np.allclose(problem.costs(some.assignments), some.costs, rtol=_ROUNDING, atol=0)


def check_costs(folder: Path, problem: Problem, stored: Solutions) -> bool:
    """Returns whether the costs are the same to the last digit.

    Raises:
        InputError: if they differ by more than rounding, or the function fails.
    """
    remedy = "give the function that the run began with, or begin a new run with start=..."
    try:
        costs = problem.costs(stored.assignments)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise file_error(
            folder, f"the objective fails on its solutions: {cause}; {remedy}"
        ) from error
    differ = ~np.isclose(costs, stored.costs, rtol=_ROUNDING, atol=0).all(axis=1)
    if differ.any():
        now, before = (values[differ.argmax()].tolist() for values in (costs, stored.costs))
        raise file_error(
            folder,
            f"this is another objective: it gives {now} where the run has {before}; {remedy}",
        )
    return np.array_equal(costs, stored.costs)
