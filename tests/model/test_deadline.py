"""A timed run of a large problem does not wait for a slow step."""

import threading

import pytest

import islands
from solvers.native.search import UNLIMITED
from solvers.problems.generators import grid
from tests.support import advance, build


@pytest.mark.parametrize("name", ["tabu", "soma:local_search=tabu"])
def test_a_large_problem_has_an_answer_before_any_swap_table_is_filled(name):
    problem = grid(610, 1)
    solver = build(name, problem)
    found = advance(solver, 1)
    assert (found.size, solver.evaluations, solver.moves) == (1, 1, 0)
    assert problem.costs(found.assignments) == found.costs


def test_an_abandoned_local_search_ends():
    solver = build("soma:local_search=tabu,tabu_moves=1000000000", grid(30, 1))
    search = threading.Thread(target=solver.advance, args=(10**6, UNLIMITED), daemon=True)
    search.start()
    while not solver.moves:
        search.join(0.01)
    solver.context.ledger.evaluation_limit = -1
    search.join(60)
    assert not search.is_alive()


def test_an_epoch_that_outlasts_the_budget_is_left_out(tmp_path):
    endless = {"solvers": "soma:local_search=tabu,tabu_moves=1000000000", "engine": "threads"}
    result = islands.solve(grid(610, 1), seconds=0.3, islands=1, out=tmp_path, **endless)
    assert (result.stop, result.epochs) == ("seconds", 1)
    assert result.search_seconds >= 0.3
    assert islands.load(tmp_path).best == result.best
