"""A square QAP as a proof sees it: scaled by a power of 2, which is exact, to costs within ±1."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solvers.native.arrays import Floats
from solvers.problems import QAP
from solvers.problems.derived import shared
from solvers.problems.validation import EXACT_INTEGERS, frozen

TOLERANCE = 1e-12  # with decimals, as a share of the `reach` that no cost passes
_MOST_DECIMALS = 6


class Terms(NamedTuple):
    """Facilities i and k at j and l cost flow[i,k]·distance[j,l] together, each pair once.

    If `directed`, flow[k,i]·distance[l,j] comes on top. Diagonals are in the linear term.
    """

    flow: Floats
    distance: Floats
    linear: Floats
    directed: bool


class Scaled(NamedTuple):
    terms: Terms
    exponent: int  # a cost of the problem is 2^exponent times that of the terms
    step: Fraction  # every cost of the problem is a multiple of it; 0 if there is none
    margin: float  # in the terms: an assignment is better only if it saves at least this


@shared
def scaled(problem: QAP) -> Scaled:
    flow, distance = np.array(problem.flow), np.array(problem.distance)
    linear = np.outer(flow.diagonal(), distance.diagonal())
    linear += 0 if problem.linear is None else problem.linear
    np.fill_diagonal(flow, 0)
    np.fill_diagonal(distance, 0)
    if not (flow.any() and distance.any()):
        flow[:] = distance[:] = 0
    farthest = np.abs(distance).max()
    reach = math.fsum([*(np.abs(flow) * farthest).flat, *np.abs(linear).max(axis=1)])
    exponent, of_distance = math.frexp(reach)[1], math.frexp(farthest)[1]
    shifts = of_distance - exponent, -of_distance, -exponent
    flow, distance, linear = map(np.ldexp, (flow, distance, linear), shifts)
    directed = False
    if np.array_equal(distance, distance.T):
        flow = flow + flow.T
    elif np.array_equal(flow, flow.T):
        distance = distance + distance.T
    else:
        directed = True
    with np.errstate(over="ignore"):
        step = _common_step(*map(np.ldexp, (flow, distance, linear), np.negative(shifts)))
    varies = linear.any() or (flow.any() and distance.any())
    margin = float(min(step / Fraction(2) ** exponent, Fraction(4))) if varies else 1.0
    if not problem.integral:
        tolerance = TOLERANCE * math.frexp(reach)[0]
        margin = max(margin - tolerance, tolerance)
    terms = Terms(frozen(flow), frozen(distance), frozen(linear), directed)
    return Scaled(terms, exponent, step, margin)


def _common_step(flow: Floats, distance: Floats, linear: Floats) -> Fraction:
    """Whole numbers, and decimals such as 2.5 or 0.01, leave gaps between the possible costs."""
    of_flow, of_distance, of_linear = map(_step, (flow, distance, linear))
    if of_flow is None or of_distance is None or of_linear is None:
        return Fraction(0)
    unit = 10 ** (2 * _MOST_DECIMALS)
    return Fraction(math.gcd(int(of_flow * of_distance * unit), int(of_linear * unit)), unit)


def _step(values: Floats) -> Fraction | None:
    for decimals in range(_MOST_DECIMALS + 1):
        if not np.abs(values).max() < EXACT_INTEGERS / 10**decimals:
            break
        shifted = values * 10**decimals
        whole = np.rint(shifted)
        if (np.abs(shifted - whole) <= TOLERANCE / 100 * np.abs(shifted)).all():
            return Fraction(int(np.gcd.reduce(whole.astype(np.int64), axis=None)), 10**decimals)
    return None
