"""A cost that no assignment can beat."""

import numpy as np

from solvers.problems.qap import QAP


def gilmore_lawler(problem: QAP) -> float:
    """The Gilmore-Lawler lower bound of a QAP with as many facilities as locations.

    Facility i at location l costs at least its flows, sorted upwards, times that location's
    distances, sorted downwards. The cheapest linear assignment of those costs is the bound.
    """
    from scipy.optimize import linear_sum_assignment

    n, flow, distance = problem.size, problem.flow, problem.distance
    others = ~np.eye(n, dtype=bool)
    flows, distances = (np.sort(m[others].reshape(n, n - 1), axis=1) for m in (flow, distance))
    least = flows @ distances[:, ::-1].T + np.outer(flow.diagonal(), distance.diagonal())
    if problem.linear is not None:
        least += problem.linear
    return float(least[linear_sum_assignment(least)].sum())
