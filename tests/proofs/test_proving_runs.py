"""Proofs as a user meets them."""

import json
import math
import subprocess

import numpy as np
import pytest

import islands
from islands.api import solving
from islands.cli.terminal.summary import describe, duration_text
from islands.model.messages import PACKER
from islands.results.checkpoints import read_checkpoint, write_checkpoint
from scripts.benchmarks.simulated_cluster import Costs, Losses, SimulatedCluster
from solvers.exact.forks import volume
from solvers.exact.pool import Pool
from solvers.problems.distances import Grid
from tests.proofs.cases import optimum, random_case
from tests.support import EXAMPLES, ISLANDS, answer, small_problem, symmetric

SETTINGS = {"prove": True, "seed": 1, "islands": 3}


def grid(rows, columns):
    return islands.QAP(symmetric(np.random.default_rng(0), rows * columns), Grid((rows, columns)))


def course(result):
    return answer(result), result.stop, result.bound, result.nodes


@pytest.fixture(scope="module")
def whole():
    return islands.solve(grid(3, 5), **SETTINGS)


@pytest.mark.parametrize("seed", range(1000, 1022))
def test_a_run_proves_what_brute_force_finds(seed):
    case = random_case(seed)
    rules, (wanted, tolerance) = case.constraints, optimum(case)
    given = {"pin": rules.pins, "forbid": rules.forbidden, "maximize": case.maximize}
    result = islands.solve(case.problem, solvers="spv-pso", **given, **SETTINGS)
    assert result.proven and result.stop == "proven" and result.bound == result.best.cost[0]
    assert abs(result.best.cost[0] - wanted) <= tolerance


def test_the_proof_finds_what_a_weak_solver_does_not(whole):
    result = islands.solve(grid(3, 5), solvers="spv-pso", migration="async", **SETTINGS)
    assert result.proven and result.best.cost == whole.best.cost


@pytest.mark.parametrize("maximize", [False, True])
def test_an_unfinished_proof_has_a_true_bound_that_tightens(maximize):
    problem, sign, seen = grid(4, 6), -1 if maximize else 1, []
    result = islands.solve(problem, maximize=maximize, epochs=32, progress=seen.append, **SETTINGS)
    bounds = [sign * each.bound for each in seen if each.bound is not None]
    assert not result.proven and bounds == sorted(bounds) and bounds[0] < bounds[-1]
    assert bounds[-1] == sign * result.bound < sign * result.best.cost[0]
    assert result.tables["trace"]["bound"][-1].as_py() == result.bound
    assert result.as_dict()["upper_bound" if maximize else "lower_bound"] == result.bound
    assert result.proof_seconds_left > result.search_seconds
    assert "unfinished after" in describe(result)


def test_a_resumed_proof_ends_as_an_undisturbed_one(whole, tmp_path):
    part = islands.solve(grid(3, 5), epochs=whole.epochs - 4, out=tmp_path, **SETTINGS)
    assert part.nodes and not part.proven and part.bound < whole.bound
    assert course(islands.resume(tmp_path, epochs=10**6)) == course(whole)
    assert islands.resume(tmp_path, seconds=1000).epochs == whole.epochs


@pytest.mark.parametrize("migration", ["sync", "async"])
def test_the_subproblems_cover_the_space_while_islands_die(whole, migration, monkeypatch):
    def merge_and_count(pool, replies, merge=Pool.merge):
        merge(pool, replies)
        counts.append(pool.unfinished().volume() + volume(pool.export_state()["closed"]))

    counts, slow = [], Costs(0, 0.01, 0.01, work_a_second=1e6)
    cluster = SimulatedCluster(3, 1, slow, Losses(11, 1, 0.05, 3), 1)
    monkeypatch.setattr(solving, "open_engine", lambda *_: cluster)
    monkeypatch.setattr(Pool, "merge", merge_and_count)
    with cluster.clock():
        result = islands.solve(grid(3, 5), migration=migration, **SETTINGS)
    assert len(result.tables["faults"]) >= 3 and set(counts) == {math.factorial(15)}
    assert result.proven and result.best.cost == whole.best.cost
    assert migration == "async" or course(result) == course(whole)


def test_a_proof_that_does_not_fit_starts_again(whole, tmp_path):
    part = islands.solve(grid(3, 5), epochs=whole.epochs - 2, out=tmp_path, **SETTINGS)
    checkpoint = read_checkpoint(tmp_path)[0]
    *others, pool = PACKER.unpack(checkpoint.snapshot.archive)
    pool |= {name: pool[name][:0] for name in ("places", "lines", "bounds", "sizes", "leases")}
    snapshot = checkpoint.snapshot._replace(archive=PACKER.pack([*others, pool]))
    write_checkpoint(tmp_path, checkpoint._replace(snapshot=snapshot))
    soon = islands.resume(tmp_path, epochs=whole.epochs + 1)
    assert not soon.proven and not soon.replayable and soon.bound <= whole.bound
    again = islands.resume(tmp_path, epochs=10**6)
    assert again.proven and again.best.cost == whole.best.cost and again.nodes > part.nodes


def test_with_no_stop_and_no_solver_a_problem_in_reach_is_proven(whole, tmp_path):
    result = islands.solve(grid(3, 5), seed=1, islands=3, out=tmp_path)
    assert course(result) == course(whole)
    assert json.loads(result.tables["runs"]["settings"][0].as_py())["prove"]
    assert "between the two lines" in islands.write_report(tmp_path).read_text()


def test_one_out_of_reach_is_searched_as_ever():
    def stop(progress):
        assert progress.nodes is None
        raise StopIteration

    assert islands.solve(grid(5, 6), progress=stop).stop == "callback"


def test_a_share_of_a_long_run_buys_a_better_bound():
    problem = grid(4, 6)
    result = islands.solve(problem, solvers="tabu", islands=1, epochs=45)
    assert problem.bound() < result.bound < result.best.cost[0] and not result.proven


def test_other_kinds_are_enumerated_or_refused():
    assert islands.solve(small_problem("mqap", 5), prove=True).proven
    for problem, options, cause in (
        (small_problem("mqap", 5), {"solvers": "tabu"}, "only the solver exact"),
        (small_problem("mqap", 13), {}, "up to n = 12"),
        (grid(5, 13), {}, "at most 64 open locations.*give a stop"),
    ):
        with pytest.raises(islands.InputError, match=cause):
            islands.solve(problem, prove=True, **options)
    large = islands.solve(grid(5, 13), prove=True, epochs=2)
    assert not large.proven and large.bound < large.best.cost[0]


def test_the_hospital_is_optimal(tmp_path):
    tables = [
        f"--flow={EXAMPLES}/hospital/supplies.csv",
        f"--locations={EXAMPLES}/hospital/rooms.csv",
    ]
    done = subprocess.run([ISLANDS, "solve", *tables], cwd=tmp_path, capture_output=True, text=True)
    assert "(proven optimal)" in done.stdout and "the proof was complete" in done.stdout


def test_estimates_are_rough():
    texts = ["1 s", "94 s", "21 min", "3 days", "1,200 years", "10^12 years"]
    assert list(map(duration_text, (0.2, 94.3, 1234, 2.6e5, 3.9e10, 3e19))) == texts
