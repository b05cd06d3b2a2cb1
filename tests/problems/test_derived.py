"""What is worked out from a problem is worked out once, and freed with it."""

import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from solvers.ensembles import ensemble
from solvers.method.compiled import IslandContext
from solvers.problems.derived import shared, under_weights
from solvers.problems.generators import taillard_e
from tests.support import small_problem


def test_threads_get_one_value_which_lasts_as_long_as_its_problem():
    derive, problem = shared(lambda problem: np.ones(10**6)), small_problem("qap")
    with ThreadPoolExecutor(4) as pool:
        assert len({id(value) for value in list(pool.map(derive, [problem] * 8))}) == 1
    value = weakref.ref(derive(problem))
    assert value() is not None and derive(small_problem("qap")) is not value()
    del problem
    assert value() is None


def test_what_depends_on_weights_lasts_only_while_it_is_held():
    problem, (these, those) = small_problem("mqap"), np.eye(2)
    held = under_weights(problem, these)
    assert held.get("name", lambda: 1) == under_weights(problem, these).get("name", lambda: 2) == 1
    assert under_weights(problem, those).get("name", lambda: 3) == 3
    del held
    assert under_weights(problem, these).get("name", lambda: 4) == 4


def test_the_blocks_that_chose_the_default_serve_its_solver_in_another_process(monkeypatch):
    (choice,) = ensemble([], problem := taillard_e(343, 1))
    assert choice.name == "block-annealing"
    monkeypatch.setattr("solvers.problems.blocks._cuts", None)
    solver = choice.build(IslandContext(pickle.loads(pickle.dumps(problem)), 0))
    assert solver.state.parts.facilities.shape == problem.blocks[0].members.shape
