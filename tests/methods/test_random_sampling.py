from collections import Counter

import numpy as np
import pytest
from scipy import stats

from tests.support import advance, build, small_problem


@pytest.mark.parametrize(("kind", "size", "assignments"), [("qap", 4, 24), ("q3ap", 3, 36)])
def test_every_assignment_is_equally_likely_whatever_came_before(kind, size, assignments):
    solver, drawn = build("random-sampling", small_problem(kind, size)), []
    for evaluations in range(1, 6001):
        solver.advance(10**9, evaluations)
        drawn.append(solver.state.sample.tobytes())
    pairs = Counter(zip(drawn[::2], drawn[1::2], strict=True))
    assert len(set(drawn)) == assignments
    counts = [pairs[first, second] for first in set(drawn) for second in set(drawn)]
    assert stats.chisquare(counts).pvalue > 0.001


def test_a_migrant_changes_no_sample():
    problem = small_problem("qap")
    alone, visited = build("random-sampling", problem), build("random-sampling", problem)
    assert not visited.accept(advance(build("tabu", problem), 1), "worst").any()
    for solver in (alone, visited):
        advance(solver, 0.1)
    np.testing.assert_array_equal(alone.state.sample, visited.state.sample)
