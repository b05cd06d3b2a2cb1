import threading

import pytest

import islands
from islands.engines import threads
from islands.model import history
from islands.model.island import Island
from tests.support import small_problem


def solve(**settings):
    return islands.solve(small_problem("qap", 24), solvers="tabu", islands=2, seed=1, **settings)


def test_a_fast_island_runs_ahead_of_one_that_is_held_up(monkeypatch, tmp_path):
    released, run_epoch = threading.Event(), Island.run_epoch
    fast, slow = done = [], []

    def held_up(self, epoch, migrants):
        assert self._index == 0 or released.wait(60)
        done[self._index].append(epoch)
        return run_epoch(self, epoch, migrants)

    monkeypatch.setattr(threads, "available_cpus", lambda: 2)
    monkeypatch.setattr(Island, "run_epoch", held_up)
    release = {"progress": lambda now: now.epoch == 12 and released.set()}
    result = solve(migration="async", epochs=30, out=tmp_path, **release)
    assert fast[:12] == list(range(1, 13))
    assert slow[:3] == [1, 2, 3] and slow[3] > 12
    assert (result.replayable, result.as_dict()["migration"]) == (False, "async")
    assert set(result.tables["migrations"]["destination"].to_pylist()) == {0, 1}
    resumed = islands.resume(tmp_path, epochs=33)
    assert (resumed.epochs, resumed.best.cost <= result.best.cost) == (33, True)


@pytest.mark.parametrize("stop", ["evaluations", "stall"])
def test_every_stop_ends_an_asynchronous_run(stop):
    assert solve(migration="async", **{stop: 10**5 if stop == "evaluations" else 3}).stop == stop


def test_a_long_record_of_migrations_is_added_up_without_loss(monkeypatch):
    problem, settings = small_problem("mqap", 24), {"islands": 2, "epochs": 25, "seed": 1}
    whole = islands.solve(problem, **settings).tables["migrations"]
    monkeypatch.setattr(history, "_MOST_ARRIVALS", 8)
    short = islands.solve(problem, **settings).tables["migrations"]
    assert len(short) < len(whole) / 2
    for column in ("migrants", "accepted"):
        assert sum(short[column].to_pylist()) == sum(whole[column].to_pylist())
