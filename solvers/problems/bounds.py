"""Costs that no assignment can beat."""

import numpy as np

from solvers.problems.qap import QAP
from solvers.problems.validation import Floats

_LARGEST_EXACT = 600  # past this size the two steps below are bounded in turn, in O(n² log n)
_BLOCKS = 64


def gilmore_lawler(problem: QAP) -> float:
    """The Gilmore-Lawler lower bound of a QAP with as many facilities as locations.

    Facility i at location l costs at least its flows, sorted upwards, times that location's
    distances, sorted downwards. The cheapest linear assignment of those costs is the bound.
    A large problem gets a lower one: by a thousandth, or by a tenth where flows are very uneven.
    """
    n, flow, distance = problem.size, problem.flow, problem.distance
    flows, distances = _sorted_rows(flow), _sorted_rows(distance)[:, ::-1]
    if n > _LARGEST_EXACT:
        # Within a block, Σ f·d ≥ (the product of the means) − (that of the spreads).
        flows, distances = np.hstack(_in_blocks(flows)), np.hstack(_in_blocks(distances))
        flows[:, _BLOCKS:] *= -1
    least = flows @ distances.T
    if flow.diagonal().any():
        least += np.outer(flow.diagonal(), distance.diagonal())
    if problem.linear is not None:
        least += problem.linear
    if n > _LARGEST_EXACT:
        bound = _under_every_assignment(least)
        bound -= 1e-12 * abs(bound)  # for rounding
        return float(np.ceil(bound)) if problem.integral else bound
    from scipy.optimize import linear_sum_assignment

    return float(least[linear_sum_assignment(least)].sum())


def greatest_overlap(problem: QAP) -> float:
    """The most that the quadratic term can be: heaviest on heaviest, diagonals apart."""
    flow = np.pad(problem.flow, (0, problem.places - problem.size))
    first, second = (np.sort(_off_diagonal(m), axis=None) for m in (flow, problem.distance))
    loops = np.sort(flow.diagonal()) * np.sort(problem.distance.diagonal())
    return float((first * second).sum() + loops.sum())


def _off_diagonal(matrix: Floats) -> Floats:
    n = len(matrix)
    return matrix.ravel()[1:].reshape(n - 1, n + 1)[:, :-1].copy().reshape(n, n - 1)


def _sorted_rows(matrix: Floats) -> Floats:
    rows = _off_diagonal(matrix)
    rows.sort(axis=1)
    return rows


def _in_blocks(rows: Floats) -> tuple[Floats, Floats]:
    """Each block's length along the constant vector, and across it."""
    along, across = np.empty((2, len(rows), _BLOCKS))
    for index, block in enumerate(np.array_split(rows, _BLOCKS, axis=1)):
        root = np.sqrt(block.shape[1])
        along[:, index], across[:, index] = block.mean(axis=1) * root, block.std(axis=1) * root
    return along, across


def _under_every_assignment(costs: Floats) -> float:
    """Any prices of the columns give a bound. These are the best if the costs have rank one."""

    def bound(prices: Floats) -> float:
        reduced = costs - prices
        by_row = reduced.min(axis=1, keepdims=True)
        reduced -= by_row
        return float(prices.sum() + by_row.sum() + reduced.min(axis=0).sum())

    columns = np.argsort(costs.sum(axis=0))
    rows = np.argsort(costs[:, columns[0]] - costs[:, columns[-1]])
    rises = costs[rows[1:], columns[1:]] - costs[rows[1:], columns[:-1]]
    prices = np.zeros(len(costs))
    prices[columns[1:]] = np.cumsum(rises)
    return max(bound(prices), bound(costs.mean(axis=0)))
