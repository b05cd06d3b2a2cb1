"""Weights for summing objectives."""

import math

from solvers.native.arrays import Floats, index_of_least
from solvers.native.compilation import inline
from solvers.native.random import Random, uniform


@inline
def _sum_to_one(weights: Floats) -> None:
    whole = 0.0
    for weight in weights:
        whole += weight
    for k in range(len(weights)):
        weights[k] /= whole


@inline
def draw_weights(random: Random, weights: Floats) -> None:
    """Uniform among the weights that sum to 1."""
    for k in range(len(weights)):
        weights[k] = 1e-9 - math.log(1 - uniform(random))
    _sum_to_one(weights)


@inline
def scale_weights(weights: Floats, spans: Floats) -> None:
    """Measure each objective in its span, unless one has none. The weights then sum to 1."""
    if spans[index_of_least(spans)] > 0:
        for k in range(len(weights)):
            weights[k] /= spans[k]
    _sum_to_one(weights)
