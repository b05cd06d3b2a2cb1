"""Bounds, against the exact forms that they stand in for."""

import itertools

import numpy as np
import pytest

from solvers.problems import QAP, bounds
from solvers.problems.generators import grid, taillard_b, uniform


@pytest.mark.parametrize("generate", [grid, taillard_b, uniform])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_quick_bound_lies_under_gilmore_and_lawlers(generate, sign, monkeypatch):
    flow, distance = generate(200, 1).arrays().values()
    problem = QAP(sign * flow, distance)
    exact = problem.bound()
    monkeypatch.setattr(bounds, "_LARGEST_EXACT", 100)
    assert exact - (0.2 if generate is taillard_b else 0.02) * abs(exact) < problem.bound() <= exact


@pytest.mark.parametrize("size", [3, 5])
def test_no_assignment_passes_the_greatest_overlap(size):
    flow, distance = np.random.default_rng(size).integers(-3, 9, (2, 5, 5))
    problem = QAP(flow[:size, :size], distance)
    costs = problem.costs(list(itertools.permutations(range(5), size)))
    assert costs.max() <= bounds.greatest_overlap(problem)
    assert bounds.greatest_overlap(QAP(flow, flow[::-1, ::-1])) == (flow * flow).sum()
