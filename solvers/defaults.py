"""The solvers that a QAP gets when the user names none, by its features."""

import numpy as np

from solvers.problems import QAP
from solvers.problems.base import Offer
from solvers.problems.distances import DistanceMatrix
from solvers.problems.features import effective_rank, is_matching, is_unstructured

SMALL = 256  # locations; up to here tabu searches are hard to beat
_CHAINED = range(35, 641)  # the sizes at which an ejection chain was measured to win
_RELAXED = 300  # past this size, starts from relaxations pay on dense problems of every kind
_MOST_LEVELS, _MANY_DIMENSIONS = 8, 12  # of a hierarchy; and as an effective rank
_SPARSE = 0.1  # the share of flows that are not 0


def for_qap(problem: QAP) -> tuple[str, ...]:
    """Empty for the usual one."""
    if Offer.MATRICES not in problem.offers:
        return ("multilevel",)
    if problem.size <= SMALL:
        return _chain_if_it_suits(problem)
    if _is_mapping(problem):
        return ("graduated",) if _has_no_regions(problem) else ("multilevel",)
    if is_matching(problem.flow, problem.distance):
        return ("graduated",)
    if problem.blocks:
        return ("block-annealing",)
    # A relaxation stays beside a chain, since a hidden copy looks random too.
    return (("graduated",) if problem.size > _RELAXED else ()) + _chain_if_it_suits(problem)


def is_large_mapping(problem: QAP) -> bool:
    """Whether sparse swaps serve it better than a swap table."""
    return Offer.MATRICES not in problem.offers or (problem.size > SMALL and _is_mapping(problem))


def _chain_if_it_suits(problem: QAP) -> tuple[str, ...]:
    if problem.size not in _CHAINED or is_matching(problem.flow, problem.distance):
        return ()
    suits = is_unstructured(problem.flow) and is_unstructured(problem.distance)
    return ("ejection-chain",) if suits else ()


def _is_mapping(problem: QAP) -> bool:
    """Few flows that attract, over distances that are mostly not 0; in either order."""
    form, pairs = problem.distance_form, problem.size**2
    dense_distance = not isinstance(form, DistanceMatrix) or np.mean(form.values > 0) >= _SPARSE
    if (
        dense_distance
        and problem.flow_count > _SPARSE * form.places**2
        and problem.size == form.places
    ):
        return False  # without building the graph, which is slow for dense flows
    flow = problem.graph().flow
    if flow.data.sum() <= 0:
        return False
    if not isinstance(form, DistanceMatrix):
        return bool(flow.nnz < _SPARSE * pairs)
    fewer, more = sorted([flow.nnz / pairs, np.mean(form.values > 0)])
    return bool(fewer < _SPARSE and more > 1 - _SPARSE and form.values.min() >= 0)


def _has_no_regions(problem: QAP) -> bool:
    """Distances in many dimensions, such as those between strings, which no cut divides well."""
    if not isinstance(problem.distance_form, DistanceMatrix):
        return False
    distance = max(problem.flow, problem.distance, key=np.count_nonzero)
    some = distance[:: len(distance) // 32]
    if len(np.unique(some)) <= _MOST_LEVELS:
        return False
    rank, nearest = effective_rank(distance), np.partition(some, 1)[:, 1].mean()
    return bool(rank > problem.size / 5 or (rank > _MANY_DIMENSIONS and nearest > some.mean() / 3))
