"""The commands on graphs, as a user runs them."""

import json
import shlex
import subprocess
from pathlib import Path

import pytest
from typer.testing import CliRunner

import islands
from islands.cli.app import app
from islands.cli.terminal.solving import resume_in_terminal, solve_in_terminal
from tests.support import ISLANDS

LISTS = Path(__file__).with_name("two-lists")
MACHINE = "--flow g.graph --hierarchy 4:16:40 --level-costs 1:10:100"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, shlex.split(line), catch_exceptions=False).stdout


@pytest.mark.parametrize("order", [("left", "right"), ("right", "left")])
def test_two_lists_of_unequal_size_are_matched_by_name(order, tmp_path):
    files = [LISTS / f"{name}.csv" for name in order]
    command = [ISLANDS, "match", *files, "--epochs", "10", "--seed", "1", "--json"]
    found = json.loads(subprocess.check_output(command, cwd=tmp_path))
    first, second = (
        {(a, b): int(w) for a, b, w in (line.split(",") for line in f.read_text().split()[1:])}
        for f in files
    )
    partner = found["solutions"][0]["placement"].get
    laid = [w * second.get((partner(a), partner(b)), 0) for (a, b), w in first.items()]
    assert found["solutions"][0]["cost"] == [337] == [sum(laid)]
    assert found["matched_share"] == sum(map(bool, laid)) / 13


def test_a_generated_copy_is_matched_in_full(run):
    run("generate random-graph 60 --degree 8 --out a.mtx --copy b.csv")
    assert "Matched     100 % of the edges" in run("match a.mtx b.csv --epochs 30 --seed 1 --out m")
    assert "Matched     100 % of the edges" in run("resume m")
    assert json.loads(run("resume m --epochs 31 --json"))["matched_share"] == 1


def test_a_large_problem_goes_through_every_command(run):
    run("generate geometric 2500 --out g.graph")
    assert json.loads(run(f"info {MACHINE} --json"))["places"] == 2560
    printed = run(f"solve {MACHINE} --epochs 3 --islands 1 --pin 7=2559 --out one --write a.map")
    assert "the first 10 of 2,500" in printed and len(printed) < 1500
    run("resume one --epochs 5 --write b.map")
    best = islands.load("one").best
    assert tuple(map(int, Path("b.map").read_text().split())) == best.assignment
    assert best.assignment[7] == 2559
    assert f"costs {best.cost[0]:.0f}." in run(f"verify {MACHINE} b.map")
    again = json.loads(run(f"solve {MACHINE} --start b.map --epochs 1 --islands 1 --json"))
    assert again["start_cost"] == list(best.cost)
    Path("study.toml").write_text("""
        instances = [{ flow = "g.graph", hierarchy = "4:16:40", level_costs = "1:10:100" }]
        stop = { epochs = 2 }
        seeds = 2
    """)
    run("campaign study.toml --out study --engine threads")
    assert "g" in run("analyse study").split()
    run("report one")
    assert Path("one/report.html").stat().st_size < 3_000_000


def test_the_summary_names_the_file_that_has_the_placement(saved, tmp_path, capsys):
    flow, out = saved("a b\nb c\nc a\n"), tmp_path / "run"
    solve_in_terminal(None, False, flow=[flow], grid="5", solvers="tabu", epochs=1, out=out)
    assert "with the names in placement.csv" in capsys.readouterr().out
    (out / "placement.csv").write_text("my notes")
    resume_in_terminal(out, False, epochs=2)
    assert "with the names in placement-2.csv" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        ("mesh 4by4", "give a shape such as 32x32"),
        ("mesh 4x4 --degree 3", "mesh takes no --degree"),
        ("geometric 9 --noise 0.1", "give --copy FILE too"),
        ("geometric 9 --out g.dat", "must end in .graph"),
    ],
)
def test_generate_refuses_what_does_not_fit_the_kind(words, fault, run):
    with pytest.raises(islands.InputError, match=fault):
        run(f"generate {words}")


@pytest.mark.parametrize("name", ["run", "run/runs.parquet", "run/problem.npz"])
def test_write_may_not_replace_a_part_of_the_run(name, saved, tmp_path):
    options = {"flow": [saved("a b\nb c\n")], "grid": "3", "epochs": 1, "out": tmp_path / "run"}
    with pytest.raises(islands.InputError, match="the run needs that name"):
        solve_in_terminal(None, False, tmp_path / name, **options)
