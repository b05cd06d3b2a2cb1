"""The multi-start genetic algorithm's operators on worked cases."""

import numpy as np
import pytest

from solvers.evolutionary.msga import cross, mutate, tournament
from solvers.native.random import new_random
from solvers.problems import QAP
from tests.support import build, small_problem


def steps(solver, evaluations):
    solver.advance(10**12, solver.evaluations + evaluations)


def test_crossover_takes_a_segment_and_maps_the_displaced_genes():
    child, donor = np.arange(8), np.array([2, 6, 4, 0, 5, 7, 1, 3])
    cross(child, donor, 3, 6, np.zeros(8, int))
    # The segment maps 0 to 3, and 7 to 5 to 4.
    assert child.tolist() == [3, 1, 2, 0, 5, 7, 6, 4]


def test_a_tournament_favours_members_by_rank():
    random, costs = new_random(0), np.array([5.0, -1.0, 9.0, 0.0])
    winners = [tournament(random, costs) for _ in range(6000)]
    shares = np.bincount(winners, minlength=4) / 6000
    assert shares == pytest.approx([1 / 6, 3 / 6, 0, 2 / 6], abs=0.02)


def test_mutation_swaps_each_gene_with_its_probability():
    genes = np.arange(20_000)
    mutate(new_random(0), genes, 0.07)
    assert np.array_equal(np.sort(genes), np.arange(20_000))
    # A gene stays if it starts no swap and no other gene's swap picks it.
    assert np.mean(genes == np.arange(20_000)) == pytest.approx(0.93 * np.exp(-0.07), abs=0.01)


@pytest.mark.parametrize("kind", ["qap", "q3ap"])
def test_the_best_member_survives_each_generation(kind):
    problem = small_problem(kind, 7)
    solver = build("msga:mutation=1", problem)
    population = solver.state
    steps(solver, 10)
    for _ in range(20):
        best = population.costs.min()
        steps(solver, 9)
        assert population.costs[0] == best
        np.testing.assert_array_equal(problem.costs(population.members)[:, 0], population.costs)


def test_a_stalled_population_is_drawn_anew():
    level = QAP(np.zeros((12, 12)), np.zeros((12, 12)))
    solver = build("msga:population=4,patience=3,crossover=0,mutation=0", level)
    steps(solver, 4)
    founders = set(map(bytes, solver.state.members))
    steps(solver, 4 * 3 - 1)
    assert set(map(bytes, solver.state.members)) <= founders
    steps(solver, 1 + 4)
    assert not set(map(bytes, solver.state.members)) & founders


def test_an_early_migrant_outlives_initialisation_and_breeds():
    solver = build("msga:crossover=0,mutation=0", small_problem("qap"))
    migrant = np.arange(12, dtype=np.int32)[::-1]
    assert solver.adopt(migrant, np.array([-1.0]), "if-better")
    steps(solver, 9 + 5 * 9)
    assert (solver.state.members == migrant).all(axis=1).sum() > 1
