import numpy as np
import pytest
from scipy.stats import spearmanr

from solvers.errors import InputError
from solvers.problems import features, generators

KINDS = ["uniform", "grid", "taillard-b", "taillard-e", "uniform-mqap", "real-like-mqap"]


@pytest.mark.parametrize("kind", KINDS)
def test_the_seed_decides_the_problem(kind):
    first, again, other = (generators.generate(kind, 9, seed) for seed in (1, 1, 2))
    assert np.array_equal(first.flows, again.flows)
    assert np.array_equal(first.distance, again.distance)
    assert not np.array_equal(first.flows, other.flows)


@pytest.mark.parametrize("size", [1, 2, 13])
@pytest.mark.parametrize("kind", KINDS)
def test_matrices_are_whole_with_zero_diagonals(kind, size):
    problem = generators.generate(kind, size, 0)
    assert problem.size == size and problem.integral
    assert features.is_symmetric(problem.distance)
    for matrix in (*problem.flows, problem.distance):
        assert features.has_zero_diagonal(matrix) and matrix.min() >= 0


def test_grid_distances_are_manhattan():
    assert generators.grid(6, 0).distance[0].tolist() == [0, 1, 2, 1, 2, 3]


def test_taillard_b_is_irregular_and_uniform_is_not():
    irregular, regular = generators.taillard_b(40, 0).flow, generators.uniform(40, 0).flow
    assert features.flow_dominance(irregular) > 200 and not features.is_symmetric(irregular)
    assert features.flow_dominance(regular) < 70 and features.is_symmetric(regular)


@pytest.mark.parametrize("correlation", [-1, -0.7, 0, 0.4, 0.8, 1])
def test_later_flows_have_the_chosen_correlation(correlation):
    above = np.triu_indices(100, 1)
    first, *later = (f[above] for f in generators.uniform_mqap(100, 16, correlation, 0).flows)
    measured = [np.corrcoef(first, flow)[0, 1] for flow in later]
    assert measured == pytest.approx([correlation] * 15, abs=0.05)
    first, *later = (f[above] for f in generators.real_like_mqap(100, 3, correlation, 0).flows)
    measured = [spearmanr(first, flow).statistic for flow in later]
    assert measured == pytest.approx([correlation] * 2, abs=0.08)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("unifrom", 5, 0), "did you mean 'uniform'"),
        (("grid", 0, 0), "at least one"),
        (("grid", 10**9, 0), "over the limit"),
        (("grid", 5, -1), "seed"),
        (("grid", 5, 0, 2), "one objective"),
        (("grid", 5, 0, None, 0.5), "one objective"),
        (("uniform-mqap", 5, 0, 0), "2 to 16"),
        (("uniform-mqap", 5, 0, 17), "2 to 16"),
        (("real-like-mqap", 5, 0, 2, 1.5), "-1 to 1"),
        (("real-like-mqap", 5, 0, 2, float("nan")), "-1 to 1"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        generators.generate(*arguments)
