"""A weighted sum of an mQAP's objectives, as swap terms that compiled code can weight anew."""

from typing import NamedTuple

import numpy as np

from solvers.moves.dense.swap_table import SwapTable
from solvers.moves.dense.swap_terms import ROUNDING, SwapTerms, folded, value_bound
from solvers.native.arrays import Floats, copy, differences
from solvers.native.compilation import Scalars, inline
from solvers.native.simd import aligned_zeros, lanes, load, padded_rows, pointer, row, splat, store
from solvers.problems.flow_problem import FlowProblem
from solvers.problems.validation import frozen


class Blend(NamedTuple):
    parts: Floats  # by objective: its flow terms and its linear term, end to end
    mixed: Floats  # their weighted sum; the table's terms are views of it
    weights: Floats


def new_blend(problem: FlowProblem) -> tuple[Blend, SwapTerms]:
    """A blend and the terms that follow it. Call `reweight` before using them."""
    m = problem.objectives
    given = np.zeros_like(problem.flows) if problem.linears is None else problem.linears
    flows, distances, linears = folded(problem.flows, problem.distance, given)
    parts = padded_rows(np.stack([*flows, linears], axis=1), np.float64)
    mixed = aligned_zeros(parts.shape[1:], np.float64)
    *mixed_flows, mixed_linear = (frozen(matrix) for matrix in mixed)
    bound = max(value_bound([f[k] for f in flows], distances, linears[k]) for k in range(m))
    terms = SwapTerms(
        tuple(mixed_flows),
        tuple(padded_rows(matrix, np.float64) for matrix in distances),
        mixed_linear,
        1.0,
        bound * ROUNDING,
    )
    return Blend(parts.reshape(m, -1), mixed.reshape(-1), np.full(m, -1.0)), terms


def objective_terms(blend: Blend, terms: SwapTerms) -> list[SwapTerms]:
    """The terms of each objective alone, of the same type as the blend's."""
    parts = blend.parts.reshape(len(blend.weights), -1, *terms.linear.shape)
    return [terms._replace(flows=tuple(part[:-1]), linear=part[-1]) for part in parts]


@inline
def reweight(blend: Blend, table: SwapTable, weights: Floats, ledger: Scalars) -> None:
    """Mix the objectives with weights that sum to 1. If they changed, the table is emptied."""
    if differences(weights, blend.weights) == 0:
        return
    copy(blend.weights, weights)
    mixed = pointer(blend.mixed)
    for at in range(0, len(blend.mixed), lanes(mixed)):
        weighted = splat(0, load(mixed, at))
        for k in range(len(weights)):
            weighted += splat(weights[k], weighted) * load(row(blend.parts, k), at)
        store(mixed, at, weighted)
    table.status.age = -1
    ledger.work += blend.parts.size // 4
