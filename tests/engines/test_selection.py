"""What `auto` chooses. No Ray is started."""

import threading

import pytest

import islands
from tests.support import small_problem


@pytest.mark.parametrize(
    "address", ["http://127.0.0.1:1", "https://127.0.0.1:1", "ray://127.0.0.1:1"]
)
def test_an_address_of_ray_jobs_or_client_is_passed_over(address, monkeypatch, caplog, tmp_path):
    monkeypatch.setenv("RAY_ADDRESS", address)
    first = islands.solve(small_problem("qap"), solvers="tabu", epochs=1, seed=1, out=tmp_path)
    for result in (first, islands.resume(tmp_path, epochs=2)):
        assert result.as_dict()["engine"] == "threads"
    assert caplog.text.count("so this runs locally") == 2
    for insisting in ({"engine": "ray"}, {"address": address}):
        with pytest.raises(islands.InputError, match="give the head's HOST:PORT"):
            islands.solve(small_problem("qap"), epochs=1, **insisting)


def test_an_objective_that_cannot_travel_stays_on_threads(caplog):
    lock = threading.Lock()
    problem = islands.PermutationProblem(lambda order: order[0] + lock.locked(), 4)
    assert islands.solve(problem, seconds=31, epochs=1, seed=1).as_dict()["engine"] == "threads"
    assert "cannot be sent to Ray" in caplog.text
