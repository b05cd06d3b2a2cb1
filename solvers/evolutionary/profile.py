"""What the memetic search makes of a problem's features."""

from dataclasses import dataclass

import numpy as np

from solvers.native.arrays import Assignment, Floats
from solvers.problems.features import RANDOM_RANK, effective_rank, sparsity, twin_classes

_SPARSE_LINKS = 8  # a facility, on average


@dataclass(frozen=True)
class Recipe:
    population: int  # in the first cycle
    population_growth: float  # each cycle
    walk: float  # in n moves without improvement, in the first cycle
    walk_growth: float
    generations: int
    spacing: float
    shares: tuple[float, ...]  # of the operators in `breeding`
    greed: float


RECIPES = {
    # Good solutions share little, so long walks beat large populations.
    "random": Recipe(5, 1.2, 8.0, 1.8, 20, 0.6, (4, 1, 1, 0, 0, 1), 0.0),
    # Good solutions share clusters, which a large population can recombine.
    "structured": Recipe(12, 1.7, 0.1, 1.22, 50, 0.25, (4, 1.5, 1.5, 1.2, 0.3, 0.3), 0.2),
    # Swaps see little where few facilities are linked; growing along the links sees more.
    "sparse": Recipe(6, 1.8, 0.2, 1.1, 50, 0.15, (1, 1, 1, 0.3, 4, 0.3), 0.8),
}


@dataclass(frozen=True)
class Profile:
    """The problem, turned if need be so that `flow` is the matrix that looks like flows.

    Files give the two matrices in either order; turning swaps them and inverts every assignment.
    """

    flow: Floats
    distance: Floats
    linear: Floats
    turned: bool
    classes: Assignment
    kind: str  # a key of RECIPES


def profile(flow: Floats, distance: Floats, linear: Floats) -> Profile:
    n = len(flow)
    classes, other_classes = twin_classes(flow, linear), twin_classes(distance, linear.T)
    turned = _flow_likeness(distance, other_classes) > _flow_likeness(flow, classes)
    if turned:
        flow, distance, linear, classes = distance, flow, linear.T, other_classes
    if (1 - sparsity(flow)) * n <= min(_SPARSE_LINKS, n / 4):
        kind = "sparse"
    elif min(effective_rank(flow), effective_rank(distance)) > RANDOM_RANK * n:
        kind = "random"
    else:
        kind = "structured"
    return Profile(flow, distance, linear, turned, classes, kind)


def _flow_likeness(matrix: Floats, classes: Assignment) -> tuple[bool, float]:
    """Many twins come first, as only facilities' twins are exploited; then how uneven it is."""
    values = np.abs(matrix) / (np.abs(matrix).max() or 1.0)
    return len(np.unique(classes)) < 0.75 * len(matrix), float(
        values.std() / (values.mean() or 1.0)
    )
