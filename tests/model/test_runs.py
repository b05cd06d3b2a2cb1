"""Whole runs on threads, through the Python interface."""

import os
import signal

import moocore
import numpy as np
import pytest

import islands
from islands.model.topology import sources
from solvers.local.tabu import RobustTabu
from tests.support import every_assignment, small_problem

PROBLEM = small_problem("qap", 30)


def tabu(problem=PROBLEM, **settings):
    return islands.solve(problem, **{"solvers": "tabu", "seed": 1, "islands": 2, **settings})


def answer(result):
    return result.solutions, result.evaluations, result.moves


@pytest.mark.parametrize("size", [1, 2, 7])
@pytest.mark.parametrize("solvers", ["tabu", ()])
def test_asymmetric_decimal_problems_with_a_linear_term_are_solved(size, solvers):
    problem = islands.QAP(*np.random.default_rng(size).normal(size=(3, size, size)))
    optimum = problem.costs(every_assignment(problem)).min()
    result = tabu(problem, solvers=solvers, target=optimum, epochs=30)
    assert result.stop == "target"
    assert result.best.cost == problem.cost(result.best.assignment) == (optimum,)


def test_a_thousand_facilities():
    problem = small_problem("qap", 1000)
    result = tabu(problem, islands=1, evaluations=20_000_000)
    assert result.moves == 41
    assert result.best.cost < (result.tables["trace"]["best_cost"][0][0].as_py(),)


def test_solutions_are_distinct_and_best_first():
    found = tabu(epochs=10).solutions
    assert len({solution.assignment for solution in found}) == len(found) > 1
    assert [s.cost for s in found] == sorted(PROBLEM.cost(s.assignment) for s in found)


def test_each_stop_rule_ends_the_run_and_says_so():
    by_epochs = tabu(epochs=7, seconds=500)
    assert (by_epochs.stop, by_epochs.epochs) == ("epochs", 7)

    by_target = tabu(target=by_epochs.best.cost[0])
    assert (by_target.stop, by_target.epochs) == ("target", by_epochs.best.epoch)

    by_stall = tabu(stall=4)
    assert (by_stall.stop, by_stall.epochs) == ("stall", by_stall.best.epoch + 4)

    by_evaluations = tabu(evaluations=5_000_001)
    assert by_evaluations.stop == "evaluations"
    assert 0 <= by_evaluations.evaluations - 5_000_001 <= 2 * 30 * 29 // 2

    by_seconds = tabu(seconds=0.05)
    assert by_seconds.stop == "seconds"
    assert by_seconds.search_seconds >= 0.05


def test_a_timed_run_with_a_drawn_seed_can_be_replayed():
    timed = tabu(seconds=0.05, seed=None, islands=3)
    assert answer(tabu(epochs=timed.epochs, seed=timed.seed, islands=3)) == answer(timed)


@pytest.mark.parametrize("topology", ["ring", "torus", "full", "star", "none"])
def test_migrations_follow_the_topology(topology):

    result = tabu(islands=4, epochs=6, topology=topology, migration_interval=2, migration_count=3)
    rows = result.tables["migrations"].to_pylist()
    assert bool(rows) == (topology != "none")
    for row in rows:
        assert row["source"] in sources(topology, row["destination"], 4)
        assert row["epoch"] in (4, 6)
        assert row["accepted"] <= row["migrants"] <= 3


def test_the_replacement_rule_decides_who_is_accepted():
    def accepted(replacement):
        table = tabu(epochs=3, replacement=replacement).tables["migrations"]
        return sum(table["accepted"].to_pylist()), sum(table["migrants"].to_pylist())

    assert accepted("if-better")[0] < accepted("worst")[0] <= accepted("worst")[1]


def test_far_more_islands_than_cpus():
    assert tabu(islands=60, epochs=3).tables["islands"]["moves"].to_numpy().min() > 0


@pytest.mark.parametrize(
    ("kind", "solvers"),
    [
        ("qap", ["vnpso", "has-qap", "soma"]),
        ("mqap", ["fuzzy-mopso", "rwaco", "soma"]),
        ("q3ap", [f"{name}:local_search=tabu" for name in ("spv-pso", "has-qap", "soma")]),
    ],
)
def test_mixed_ensembles_exchange_migrants(kind, solvers):
    result = islands.solve(small_problem(kind, 20), solvers=solvers, epochs=20, seed=1, islands=3)
    assert len(set(result.tables["islands"]["solver"].to_pylist())) == 3
    taken = [row for row in result.tables["migrations"].to_pylist() if row["accepted"]]
    assert {row["destination"] for row in taken} == {0, 1, 2}


@pytest.mark.parametrize(("kind", "size"), [("qap", 7), ("mqap", 7), ("q3ap", 4)])
@pytest.mark.parametrize("solvers", [["exact"], ["exact", "tabu"]])
def test_enumeration_ends_the_run_with_a_proof(kind, size, solvers):
    problem = small_problem(kind, size)
    result = islands.solve(problem, solvers=solvers, islands=3)
    costs = problem.costs(every_assignment(problem))
    assert (result.stop, result.proven) == ("enumerated", True)
    if kind == "mqap":
        assert [s.cost for s in result.solutions] == sorted(
            map(tuple, moocore.filter_dominated(costs))
        )
    else:
        assert result.best.cost == (costs.min(),)


def test_a_thinned_front_says_so_and_proves_nothing():
    rng = np.random.default_rng(0)
    problem = islands.MQAP(rng.integers(0, 99, (4, 7, 7)), rng.integers(0, 99, (7, 7)))
    result = islands.solve(problem, solvers="exact", front_cap=20)
    assert (result.thinned, result.proven) == (True, False)
    extremes = np.min([s.cost for s in result.solutions], axis=0)
    np.testing.assert_array_equal(extremes, problem.costs(every_assignment(problem)).min(axis=0))


def test_an_islands_exception_names_it_and_keeps_the_results(monkeypatch, tmp_path):
    def fail(*_):
        raise ZeroDivisionError("no luck")

    monkeypatch.setattr(RobustTabu, "adopt", fail)
    with pytest.raises(
        islands.RunError, match=r"island 0 \(tabu\) failed: ZeroDiv.*no luck"
    ) as caught:
        tabu(epochs=9, out=tmp_path)
    stored = islands.load(tmp_path)
    assert (stored.stop, stored.epochs) == ("error", 2)
    assert stored.solutions == caught.value.result.solutions


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_at_a_whole_epoch(number, tmp_path):
    handler = signal.getsignal(number)
    with pytest.raises(islands.Interrupted) as caught:
        tabu(out=tmp_path, progress=lambda now: now.epoch == 5 and os.kill(os.getpid(), number))
    assert caught.value.result.stop == "interrupted"
    assert answer(islands.load(tmp_path)) == answer(tabu(epochs=5))
    assert signal.getsignal(number) is handler


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"solvers": "tabo"}, "did you mean 'tabu'"),
        ({"solvers": "tabu:horizn=1"}, "solver tabu: unknown parameter 'horizn'"),
        ({"solvers": "tabu:horizon=long"}, "horizon is 'long'; it must be a number"),
        ({"solvers": "tabu:horizon=nan"}, "horizon is nan"),
        ({"solvers": "tabu:horizon"}, "not of the form key=value"),
        ({"solvers": "rwaco"}, "rwaco cannot take QAP problems; these can: .*tabu"),
        ({"solvers": "exact"}, "solver exact: .*12"),
        ({"solvers": ["tabu"] * 3}, "3 solvers need at least as many islands"),
        ({"solvers": "soma:population=999999999"}, "over the limit of 2 GB"),
        ({"islands": 0}, "islands is 0"),
        ({"islands": 10**9}, "at most 4,096"),
        ({"seconds": -1}, "seconds is -1"),
        ({"seconds": float("inf")}, "finite"),
        ({"epochs": 1.5}, "whole number"),
        ({"seed": -1}, "seed is -1"),
        ({"topology": "rign"}, "did you mean 'ring'"),
        ({"engine": "threads", "address": "127.0.0.1:1"}, "needs the ray engine"),
        ({"problem": small_problem("mqap"), "target": 1}, "one objective"),
    ],
)
def test_bad_settings_are_refused_and_leave_nothing(settings, message, tmp_path):
    with pytest.raises(islands.InputError, match=message):
        tabu(out=tmp_path / "runs" / "one", **settings)
    assert not list(tmp_path.iterdir())
