"""The limits of the relaxations' states. None depends on the piece that a program has reached."""

import numpy as np

from solvers.relaxation import assignment, breeding, colours, faq, graduated, workspace
from solvers.restoring.limits import HUGE, MOST, Verdicts, counts, limits_of, permutations, within


@limits_of(assignment.Matching)
def _matching(matching: assignment.Matching, n: int) -> Verdicts:
    place, partial, holder, prices = matching
    rows, columns = np.flatnonzero(partial >= 0), np.flatnonzero(holder >= 0)
    paired = (
        within([partial, holder], -1, n - 1)
        and np.array_equal(holder[partial[rows]], rows)
        and len(rows) == len(columns)
    )
    return {
        "place": permutations(place, n),
        "partial": paired,
        "holder": paired,
        "prices": within(prices, -HUGE, HUGE),
    }


@limits_of(workspace.Arrays)
def _arrays(arrays: workspace.Arrays, n: int) -> Verdicts:
    matrices = {name: getattr(arrays, name) for name in ("gradient", "target", "target_gradient")}
    matrices |= {f"scratch.{index}": matrix for index, matrix in enumerate(arrays.scratch)}
    return {
        **{name: within(matrix, -HUGE, HUGE) for name, matrix in matrices.items()},
        "point": within(arrays.point, 0, 2),
        "scaling.stretch": within(arrays.scaling.stretch, 0, HUGE),
        "scaling.status.sweeps": 0 <= arrays.scaling.status.sweeps <= MOST,
        "rounded": permutations(arrays.rounded, n),
        "position.piece": 0 <= arrays.position.piece < arrays.position.pieces,
    }


@limits_of(faq.State)
def _faq(state: faq.State, n: int) -> Verdicts:
    return {
        "migrant": permutations(state.migrant, n),
        **counts(state, "descent", "steps"),
        **counts(state, "status", "barycentre_due migrant_due"),
    }


@limits_of(graduated.State)
def _graduated(state: graduated.State, n: int) -> Verdicts:
    course = ("convexity", "travel", "pace", "fading")
    return {
        "best": permutations(state.best, n),
        "status.steps": within(state.status.steps, 2, 10**6),
        **counts(state, "status", "start_due descent_due in_prelude round began path favourite"),
        **counts(state, "mirror", "step"),
        "mirror.steps": 1 <= state.mirror.steps <= MOST,
        **{f"mirror.{name}": within(state.mirror[name], 0, 100) for name in course},
        **counts(state, "cooling", "step"),
        "cooling.steps": 2 <= state.cooling.steps <= MOST,
        **counts(state, "descent", "steps most"),
        **counts(state, "windows", "until refresh_at began failures patience gained"),
    }


@limits_of(breeding.State)
def _breeding(state: breeding.State, n: int) -> Verdicts:
    return counts(state, "status", "until")


@limits_of(colours.State)
def _colours(state: colours.State, n: int) -> Verdicts:
    return {"settled": True, "trial": True, **counts(state, "status", "classes candidate work")}
