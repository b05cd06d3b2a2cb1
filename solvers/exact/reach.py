"""Which problems branch and bound takes, and how far a proof has come. It loads no kernel."""

from typing import NamedTuple

from solvers.problems import Problem
from solvers.problems.base import Offer

MOST_PROVEN, MOST_BOUNDED = 64, 127  # locations, without those of pinned facilities


class Standing(NamedTuple):
    bound: float | None  # None until the whole problem has been bounded once
    proven: bool
    nodes: int
    work: int
    work_left: float | None  # an estimate


def can_branch(problem: Problem, most: int = MOST_PROVEN) -> bool:
    return problem.offers >= {Offer.GRAPH, Offer.MATRICES} and problem.size <= most


def opening_work(n: int) -> int:
    """Of each island's heuristic before a proof begins: as a rule, enough to find the optimum."""
    return min(100 * n**4, 200_000_000)
