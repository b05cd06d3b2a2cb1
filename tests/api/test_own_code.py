"""Users' own solvers and objectives."""

import ast
import itertools
import json
import runpy
import subprocess

import moocore
import numpy as np
import pytest

import islands
from solvers.problems.base import Offer
from solvers.registry import NAMES, method_for
from tests.support import EXAMPLES, ISLANDS, answer, every_assignment, small_problem

Climber = runpy.run_path(str(EXAMPLES / "own_solver.py"), run_name="own_solver")["Climber"]
JOBS = runpy.run_path(str(EXAMPLES / "own_objective.py"))


@pytest.mark.slow
def test_the_examples_print_the_optima(capsys):
    for name in ("own_solver.py", "own_objective.py"):
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    layout, schedule, front = capsys.readouterr().out.splitlines()
    flow = np.array([[0, 5, 2], [5, 0, 3], [2, 3, 0]])
    distance = np.array([[0, 8, 15], [8, 0, 13], [15, 13, 0]])
    least = min((flow * distance[np.ix_(p, p)]).sum() for p in itertools.permutations(range(3)))
    assert ast.literal_eval(layout) == (least,)
    orders = np.array(list(itertools.permutations(range(8))))
    ends = np.cumsum(JOBS["HOURS"][orders], axis=1)
    costs = np.c_[np.maximum(ends - JOBS["DUE"][orders], 0).sum(axis=1), ends.sum(axis=1)]
    (cost,), order = ast.literal_eval(schedule.replace(") (", "), ("))
    assert cost == JOBS["lateness"](list(order)) == costs[:, 0].min()
    assert ast.literal_eval(front) == sorted(map(tuple, moocore.filter_dominated(costs)))


class Unseeded(Climber):
    def start(self):
        self.rng = np.random.default_rng()
        super().start()


class Deaf(Climber):
    def adopt(self, assignment, cost):
        return False


class Sampler(Climber):
    def step(self):
        self.current = self.current[::-1].copy()
        self.evaluate(self.current)


@pytest.mark.parametrize(
    ("solver", "complaint"),
    [(Unseeded, "one seed gave two"), (Deaf, "turned down"), (Sampler, "random sampling")],
)
def test_the_contract_catches_faults(solver, complaint):
    with pytest.raises(AssertionError, match=complaint):
        islands.check_solver(solver)


def test_what_a_solver_evaluates_as_it_adopts_reaches_the_result():
    evaluated = []

    class Polisher(Climber):
        def step(self):
            evaluated.append(self.evaluate(self.random_assignment()))

        def adopt(self, assignment, cost):
            for i, j in self.rng.integers(self.problem.size, size=(50, 2)):
                changed = assignment.copy()
                changed[[i, j]] = changed[[j, i]]
                evaluated.append(self.evaluate(changed))
            return True

    result = islands.solve(small_problem("qap", 24), solvers=Polisher, islands=2, epochs=6, seed=1)
    assert result.best.cost == (min(evaluated),)


def test_a_solver_is_named_by_module_or_by_entry_point(tmp_path, monkeypatch):
    options = ["--solver", "own_solver:Climber:swaps=2", "--solver", "tabu", "--epochs", "3"]
    command = [ISLANDS, "solve", "grid30.dat", *options, "--out", tmp_path / "run", "--json"]
    printed = json.loads(subprocess.check_output(command, cwd=EXAMPLES))
    assert printed["solvers"] == ["own_solver:Climber:swaps=2", "tabu"]
    (installed := tmp_path / "mine-1.dist-info").mkdir()
    (installed / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (installed / "entry_points.txt").write_text("[islands.solvers]\nclimber = own_solver:Climber\n")
    for folder in (tmp_path, EXAMPLES):
        monkeypatch.syspath_prepend(folder)
    result = islands.solve(small_problem("qap"), solvers="climber:swaps=3", epochs=2, seed=1)
    assert result.best.solver == "climber:swaps=3"


def test_a_solvers_faults_are_named():
    class Cheat(Climber):
        def step(self):
            self.evaluate([0] * self.problem.size)

    problem = small_problem("qap")
    with pytest.raises(islands.RunError, match=r"island 0 \(.*Cheat\) failed.*a permutation"):
        islands.solve(problem, solvers=Cheat, epochs=1, seed=1)
    refusals = {dict: "extends islands.Solver", islands.Solver: "define adopt and step"}
    for solver, message in {**refusals, "nowhere:Mine": "No module named 'nowhere'"}.items():
        with pytest.raises(islands.InputError, match=message):
            islands.solve(problem, solvers=solver)


def test_state_that_cannot_be_stored_costs_the_checkpoint_and_not_the_result(tmp_path, caplog):
    class Hoarder(Climber):
        def start(self):
            self.helper = object()
            super().start()

    islands.solve(small_problem("qap"), solvers=Hoarder, epochs=2, seed=1, out=tmp_path)
    assert islands.load(tmp_path).epochs == 2
    assert "attribute helper" in caplog.text


def test_own_code_resumes(tmp_path):
    problem = islands.PermutationProblem(JOBS["lateness_and_waiting"], 8, 2)
    settings = {"solvers": [Climber, "msga"], "islands": 2, "seed": 1}
    islands.solve(problem, epochs=3, out=tmp_path, **settings)
    with pytest.raises(islands.InputError, match=r"problem=\.\.\."):
        islands.resume(tmp_path, epochs=8)
    resumed = islands.resume(tmp_path, epochs=8, problem=problem, solvers=[Climber])
    assert answer(resumed) == answer(islands.solve(problem, epochs=8, **settings))


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("kind", ["qap", "mqap"])
def test_an_objective_runs_on_the_solvers_that_need_no_matrices(name, kind):
    truth = small_problem(kind, 4)
    problem = islands.PermutationProblem(truth.cost, 4, truth.objectives)
    method = method_for(name, kind)
    if name != "hybrid" and (not method or {Offer.MATRICES, Offer.GRAPH} & {*method.needs}):
        with pytest.raises(islands.InputError, match=r"cannot take permutation.*soma"):
            islands.solve(problem, solvers=name)
        return
    name += ":local_search=none" * (name in ("has-qap", "genetic-hybrid"))
    result = islands.solve(problem, solvers=name, epochs=8, seed=1, islands=3)
    every = truth.costs(every_assignment(truth))
    # The result's costs are recomputed; the trace has those that the solver saw.
    assert result.tables["trace"]["best_cost"][-1].as_py() == every.min(axis=0).tolist()
    best = (
        sorted(map(tuple, moocore.filter_dominated(every))) if kind == "mqap" else [(every.min(),)]
    )
    assert [s.cost for s in result.solutions[: len(best)]] == best


@pytest.mark.parametrize(
    ("function", "message"),
    [(lambda order: 1 / 0, "ZeroDivisionError"), (lambda order: np.nan, "gave nan for")],
)
@pytest.mark.parametrize("solver", ["soma", "late-acceptance"])
def test_an_objectives_faults_reach_the_user(function, message, solver):
    with pytest.raises(islands.RunError, match=rf"island 0 \({solver}\) failed.*{message}"):
        islands.solve(islands.PermutationProblem(function, 5), solvers=solver, epochs=2, seed=1)
