"""A new start from the assignments in a state that no longer fits, whatever its layout."""

import contextlib
from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from solvers.method.compiled import MOST_ADOPTED, IslandContext
from solvers.method.plain import attributes_in
from solvers.method.protocol import Solutions, Solver, joined
from solvers.method.state import StateError
from solvers.native.arrays import Assignment
from solvers.problems import Problem
from solvers.problems.base import Offer
from solvers.restoring.costing import costed

_MOST_SEEDS = 2048  # that a method is asked to adopt; the rest of a front only joins its found set


def held_solutions(context: IslandContext, state: Any) -> list[Solutions]:
    """Every row of numbers in a state that is an assignment, an array at a time.

    A method may search the problem with flows and distances exchanged, and so hold inverses. Each
    array is therefore read the way that costs less.
    """
    problem, parts = context.problem, []
    if isinstance(state, Mapping):
        with contextlib.suppress(StateError):
            state = [state, attributes_in(state)]
    for rows in _assignments(state, problem):
        ways = [costed(context, rows)]
        if Offer.MATRICES in problem.offers and problem.permutations == 1:
            ways.append(costed(context, np.argsort(rows).astype(np.int32)))
        parts.append(min(ways, key=lambda way: way.costs.sum()))
    return parts


def start_from(solver: Solver, parts: list[Solutions]) -> None:
    """Give a new solver these solutions: the best first, or for a front the smallest part first."""
    seeds = joined(sorted(parts, key=lambda part: part.size))
    seeds = seeds.take(np.sort(np.unique(seeds.assignments, axis=0, return_index=True)[1]))
    if seeds.costs.shape[1] == 1:
        seeds = seeds.take(np.argsort(seeds.costs[:, 0], kind="stable"))
    for first in range(0, min(seeds.size, _MOST_SEEDS), MOST_ADOPTED):
        solver.accept(seeds.take(slice(first, first + MOST_ADOPTED)), "if-better")
    solver.accept(seeds.take(slice(_MOST_SEEDS, None)), "if-better")


def _assignments(value: Any, problem: Problem) -> Iterator[Assignment]:
    if isinstance(value, list | tuple) and all(isinstance(v, int | np.integer) for v in value):
        value = np.array(value)
    if isinstance(value, Mapping):
        value = [*value.keys(), *value.values()]
    if isinstance(value, list | tuple | set | frozenset | deque):
        for item in value:
            yield from _assignments(item, problem)
    elif isinstance(value, np.ndarray) and value.shape[-1:] == (problem.length,):
        rows = value.reshape(-1, problem.length)
        if rows.dtype.kind in "iuf":
            ordered = np.sort(rows.reshape(len(rows), problem.permutations, problem.size))
            valid = (ordered == np.arange(problem.size)).all(axis=(1, 2))
            if valid.any():
                yield rows[valid].astype(np.int32)
