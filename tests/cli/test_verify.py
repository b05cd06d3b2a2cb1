import json
import subprocess
import sys

import pytest


@pytest.fixture
def verify(tmp_path):
    def run(solution, *options):
        (tmp_path / "a.dat").write_text("2\n0 2\n0 0\n0 3\n5 0\n")
        (tmp_path / "[red]a.sln").write_text(solution)
        command = [sys.executable, "-m", "islands", "verify", "a.dat", "[red]a.sln", *options]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return run


def test_a_confirmed_q3ap_solution(verify):
    done = verify("2 60\n1 2\n2 1\n", "--q3ap")
    assert (done.returncode, done.stdout) == (0, "Confirmed: the cost is 60.\n")


def test_a_wrong_cost_exits_with_1(verify):
    done = verify("2 7\n1 2\n", "--json")
    assert done.returncode == 1
    assert json.loads(done.stdout) == {
        "confirmed": False,
        "counted_from": 1,
        "inverse": False,
        "broken": [],
        "catalogue_name": None,
        "best_known": None,
        "gap_percent": None,
        "solutions": [
            {"line": 2, "cost": [6], "stated_cost": [7], "confirmed": False, "dominated": False}
        ],
    }


def test_unusable_input_exits_with_2_and_one_literal_line(verify):
    done = verify("2 6\n1 [/bold]\n")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "[red]a.sln: line 2: '[/bold]' is not a number" in done.stderr
