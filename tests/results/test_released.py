"""What release 0.1.0 stored opens, reports and resumes.

Each run was interrupted after 3 of its 8 epochs, with two more in flight. NAME.json has what that
release read from it, and what it found when undisturbed. The campaign has one of its three seeds.
"""

import json
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import islands
from islands.cli.terminal.campaigns import dry_run_in_terminal
from islands.results.checkpoints import read_checkpoint
from solvers.ensembles import DEFAULT, Default
from solvers.registry import method_for

pytestmark = pytest.mark.slow

RELEASED = Path(__file__).with_name("released")
every_run = pytest.mark.parametrize(
    "name", ["memetic", "hybrid", "pareto-tabu", "iterated-tabu", "late-acceptance"]
)


def copied(name, tmp_path):
    return shutil.copytree(RELEASED / name, tmp_path / name)


def known(name):
    return json.loads((RELEASED / f"{name}.json").read_text())


def methods(folder):
    kind = islands.read(folder / "problem.npz").kind
    texts = read_checkpoint(folder)[0].options["solvers"]
    return [method_for(text.partition(":")[0], kind) for text in texts]


@every_run
def test_a_run_opens_with_every_value(name):
    result, stored = islands.load(RELEASED / name), known(name)["stored"]
    read = json.loads(json.dumps(result.as_dict()))
    assert {key: read[key] for key in stored} == stored
    for path in (RELEASED / name).glob("*.parquet"):
        table = pq.read_table(path)
        assert result.tables[path.stem].select(table.column_names).to_pylist() == table.to_pylist()


@every_run
def test_a_run_reports(name, tmp_path):
    folder = copied(name, tmp_path)
    page = Path(islands.write_report(folder)).read_text()
    assert all(solver in page for solver in known(name)["stored"]["solvers"])


@every_run
def test_a_run_resumes_as_if_undisturbed_while_its_methods_are_of_version_1(name, tmp_path):
    folder = copied(name, tmp_path)
    result, undisturbed = islands.resume(folder), known(name)["undisturbed"]
    assert (result.epochs, result.run_id) == (8, known(name)["stored"]["run_id"])
    if all(method.state_version == 1 for method in methods(folder)):
        assert result.as_dict()["faults"] == []
        assert undisturbed == {
            "solutions": [[list(s.assignment), list(s.cost)] for s in result.solutions],
            "evaluations": result.evaluations,
            "moves": result.moves,
        }
    else:
        assert not result.as_dict()["replayable"]


@every_run
def test_a_run_outlives_its_methods(name, tmp_path, monkeypatch, caplog):
    folder, before = copied(name, tmp_path), islands.load(RELEASED / name)
    for method in methods(folder):
        monkeypatch.setattr(method, "state_version", 99)
    result = islands.resume(folder)
    summary, sign = result.as_dict(), -1 if name == "late-acceptance" else 1
    assert (result.epochs, summary["replayable"]) == (8, False)
    assert len(summary["faults"]) == summary["islands"]
    assert "starts again from the checkpoint's assignments" in caplog.text
    assert "of version 1, and the solver's of version 99" in caplog.text
    for old in sign * before.arrays()[1]:
        assert (sign * result.arrays()[1] <= old).all(axis=1).any()
    trace = result.tables["trace"].to_pydict()
    assert result.tables["trace"][:2] == before.tables["trace"][:2]
    for counter in ("evaluations", "moves"):
        assert trace[counter] == sorted(trace[counter])
    later = islands.resume(folder, epochs=10).as_dict()
    assert (later["faults"], later["replayable"]) == (summary["faults"], False)


def test_a_half_done_campaign_keeps_the_hybrid_that_it_began_with(tmp_path, caplog):
    folder = copied("campaign", tmp_path)
    study, out = folder / "study.toml", folder / "out"
    study.write_text(study.read_text() + '[configurations.new]\nsolvers = ["hybrid"]\n')
    islands.run_campaign(study, out, engine="threads")
    assert caplog.text.count("was begun when hybrid meant three solvers") == 1
    assert islands.run_campaign(study, out, engine="threads").earlier == 9
    runs = pq.read_table(out / "runs").to_pylist()
    used = {(run["configuration"], *run["solvers"]) for run in runs}
    members = [f"{name}:local_search=tabu" for name in ("vnpso", "has-qap", "soma")]
    assert used == {("default", "memetic"), ("hybrid", *members), ("new", "hybrid")}
    assert set(islands.analyse(out).tables["shares"]["configuration"].to_pylist()) == {"new"}


def test_a_half_done_campaign_keeps_the_default_that_it_began_with(tmp_path, caplog, monkeypatch):
    monkeypatch.setitem(DEFAULT, "qap", Default("tabu"))
    folder = copied("campaign", tmp_path)
    study, out = folder / "study.toml", folder / "out"
    study.write_text(study.read_text() + "[configurations.new]\n")
    assert dry_run_in_terminal(study, out, "threads", None, as_json=True) == 0
    caplog.clear()
    islands.run_campaign(study, out, engine="threads")
    assert caplog.text.count("was begun when the default was memetic") == 1
    runs = pq.read_table(out / "runs").to_pylist()
    used = {(run["configuration"], *run["solvers"]) for run in runs}
    assert {pair for pair in used if pair[0] != "hybrid"} == {
        ("default", "memetic"),
        ("new", "tabu"),
    }


def test_a_half_done_campaign_opens_reports_and_goes_on(tmp_path):
    folder = copied("campaign", tmp_path)
    out = folder / "out"
    before = {path.name: pq.read_table(path).to_pylist() for path in out.iterdir()}
    assert "hybrid" in Path(islands.write_report(out)).read_text()
    campaign = islands.run_campaign(folder / "study.toml", out, engine="threads")
    assert (campaign.earlier, campaign.completed, campaign.failures) == (2, 4, [])
    for table, rows in before.items():
        now = pq.read_table(out / table).to_pylist()
        assert all(any(row.items() <= other.items() for other in now) for row in rows)
    columns = ("configuration", "seed", "best_cost", "evaluations", "moves")
    runs = sorted([run[key] for key in columns] for run in pq.read_table(out / "runs").to_pylist())
    assert [run[:2] for run in runs] == [run[:2] for run in known("campaign")]
    assert runs[::3] == known("campaign")[::3]
