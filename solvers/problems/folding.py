"""Pins, forbidden places, spare locations and maximising, folded into a QAP's or mQAP's terms.

Pinned facilities leave the problem: their flows become a linear term and a constant. Spare
locations get facilities with no flows. A forbidden place costs more than any two layouts differ,
so every layout that meets the constraints beats every one that does not.
"""

import numpy as np

from solvers.errors import InputError
from solvers.problems.constraints import Constraints
from solvers.problems.qap import MQAP, QAP, FlowProblem
from solvers.problems.validation import Floats


def folded(problem: FlowProblem, constraints: Constraints, sign: int) -> tuple[FlowProblem, Floats]:
    free, places = constraints.free, constraints.open
    pinned, taken, constant = constraints.pinned, constraints.taken, np.zeros(problem.objectives)
    count, size, apart = len(free), len(places) if len(free) else 1, problem.distance
    flows, linears = np.zeros((2, problem.objectives, size, size))
    for k, flow in enumerate(problem.flows * sign):
        linear = np.zeros((problem.size, problem.places))
        linear += 0 if problem.linears is None else sign * problem.linears[k]
        among_pinned = flow[np.ix_(pinned, pinned)] * apart[np.ix_(taken, taken)]
        constant[k] = among_pinned.sum() + linear[pinned, taken].sum()
        if count:
            flows[k, :count, :count] = flow[np.ix_(free, free)]
            linears[k, :count] = linear[np.ix_(free, places)]
            # Not @, whose order of summation, and so the search, would differ by machine.
            for ends, spans in ((flow, apart.T), (flow.T, apart)):
                to_pinned, from_taken = ends[np.ix_(free, pinned)], spans[np.ix_(taken, places)]
                linears[k, :count] += np.einsum("ik,kl->il", to_pinned, from_taken)
        if count and constraints.forbidden:
            barred = ~constraints.allowed[np.ix_(free, places)]
            linears[k, :count][barred] = _penalty(problem, k)
    distance = apart[np.ix_(places, places)] if count else np.zeros((1, 1))
    try:
        if problem.objectives == 1:
            return QAP(flows[0], distance, linears[0] if linears.any() else None), constant
        return MQAP(flows, distance, linears if linears.any() else None), constant
    except InputError as error:
        raise InputError(f"with the constraints, {error}") from None


def _penalty(problem: FlowProblem, objective: int) -> float:
    """Over twice the bound on a cost, since costs may be of either sign."""
    bound = problem.cost_bounds[objective]
    return 2 * bound + 1 if problem.integral else 2.5 * bound or 1.0
