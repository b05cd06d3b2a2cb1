"""Solvers that share islands, and the record of their shares."""

import threading
from pathlib import Path

import pytest

import islands
from islands.model.island import Island
from islands.model.job import new_job
from solvers.local.tabu import RobustTabu
from solvers.problems import generators
from tests.support import answer, every_assignment, small_problem


class Idler(islands.Solver):
    """Finds nothing, and remembers what it is told."""

    def start(self):
        self.heard = 0

    def step(self):
        self.evaluate(list(range(self.problem.size)) * self.problem.permutations)

    def adopt(self, assignment, cost):
        self.heard += 1
        TOLD.append(cost)
        return False


TOLD = []


def solve(kind, solvers, **options):
    options = {"islands": 2, "seed": 1, "share_work": len(solvers) > 1} | options
    return islands.solve(small_problem(kind, 14), solvers=solvers, **options)


def shares(result, table):
    return result.tables[table]["shares"].to_pylist()


def test_work_moves_to_the_solver_that_pays_and_the_other_hears_what_it_finds():
    TOLD.clear()
    problem, solvers = generators.uniform_mqap(25, 3, 0, 1), [Idler, "pareto-tabu"]
    result = islands.solve(problem, solvers=solvers, share_work=True, islands=1, epochs=20, seed=1)
    ((idle, paying),) = shares(result, "islands")
    assert paying["method"] == "pareto-tabu"
    assert 0.05 < idle["share"] < 0.2
    assert idle["gains"] <= 1 < 100 < paying["gains"]
    assert len(TOLD) > 100


@pytest.mark.parametrize(
    ("kind", "solvers"),
    [
        ("qap", ["tabu", "late-acceptance", "hybrid"]),
        ("mqap", ["pareto-tabu", "tabu"]),
        ("mqap", ["hybrid"]),
        ("q3ap", ["hybrid"]),
    ],
)
def test_a_resumed_run_is_an_undisturbed_one(kind, solvers, tmp_path):
    solve(kind, solvers, epochs=4, out=tmp_path)
    resumed, whole = islands.resume(tmp_path, epochs=16), solve(kind, solvers, epochs=16)
    assert resumed.as_dict()["faults"] == []
    assert answer(resumed) == answer(whole)
    for table in ("islands", "trace"):
        assert shares(resumed, table) == shares(whole, table)
    for method, total in enumerate(shares(whole, "trace")[-1]):
        for column in ("work", "gains"):
            assert total[column] == sum(own[method][column] for own in shares(whole, "islands"))


def test_a_member_that_has_changed_starts_its_island_again(tmp_path, monkeypatch, caplog):
    before = solve("qap", ["late-acceptance", "tabu"], epochs=4, out=tmp_path)
    monkeypatch.setattr(RobustTabu, "state_version", 99)
    after = islands.resume(tmp_path, epochs=8)
    assert "in tabu, it is of version" in caplog.text
    assert after.best.cost <= before.best.cost


def test_a_budget_of_evaluations_holds_for_all_together():
    result = solve("qap", ["late-acceptance", "soma"], evaluations=5000)
    assert result.stop == "evaluations"
    assert 5000 <= result.evaluations < 5020


def test_abandoning_an_island_ends_a_members_endless_step():
    solvers = ["soma:local_search=tabu,tabu_moves=1000000000", "tabu"]
    island = Island(new_job(small_problem("qap"), solvers=solvers, share_work=True).plan, 0)
    search = threading.Thread(target=island.run_epoch, args=(1, None), daemon=True)
    search.start()
    while not island._context.guests[0].ledger.moves:
        search.join(0.01)
    island.abandon()
    search.join(60)
    assert not search.is_alive()


def test_an_enumeration_among_them_still_proves():
    problem = small_problem("qap", 7)
    result = islands.solve(problem, solvers=["tabu", "exact"], share_work=True, islands=3)
    assert result.proven
    assert result.best.cost[0] == problem.costs(every_assignment(problem)).min()


@pytest.mark.parametrize("solvers", [["hybrid"], ["tabu", "late-acceptance"], ["tabu"]])
def test_the_report_shows_shares_where_there_are_any(solvers, tmp_path):
    result = solve("qap", solvers, epochs=12, islands=1, out=tmp_path)
    page, tables = (
        Path(islands.write_report(tmp_path)).read_text(),
        islands.analyse(tmp_path).tables,
    )
    (own,) = shares(result, "islands")
    assert ("Work and gains by method" in page) == ("shares" in tables) == (solvers != ["tabu"])
    if solvers == ["tabu"]:
        assert own is None
    else:
        stated = tables["shares"]["work_percent"].to_pylist()
        assert stated == pytest.approx([100 * part["share"] for part in own])
        assert sum(stated) == pytest.approx(100)
