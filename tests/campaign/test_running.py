"""Campaigns on threads. tests/engines and tests/cluster run them on Ray."""

import errno
import re
import shutil
import subprocess
import time

import duckdb
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

import islands
from islands.cli.terminal.campaigns import dry_run_in_terminal
from islands.formats.instances import write_instance
from islands.results import datasets
from islands.results.locking import locked
from islands.results.schemas import SCHEMAS
from tests.support import ISLANDS, small_problem

BASE = """
    instances = "data/a*.dat"
    seeds = 2
    epochs = 3
    [configurations.tabu]
    solvers = "tabu"
    [configurations.soma]
    solvers = "soma"
"""


def run(path):
    return islands.run_campaign(path, path.with_name("out"), engine="threads")


def stored(path, table="runs"):
    return pl.read_parquet(path.with_name("out") / table)


def assert_whole(path, count):
    runs = stored(path)
    assert len(runs) == len(runs.unique(["instance", "configuration", "seed"])) == count
    for table in ("solutions", "trace", "islands"):
        assert set(stored(path, table)["run_id"]) == set(runs["run_id"])


def test_every_reader_opens_the_datasets(study, monkeypatch):
    monkeypatch.setattr(datasets, "_PART_RUNS", 1)
    out = run(study(BASE.replace("a*.dat", "*.dat"))).directory
    for table, schema in SCHEMAS.items():
        arrow = pq.read_table(out / table)
        assert arrow.column_names == schema.names
        counted = duckdb.sql(f"SELECT count(*) FROM '{out / table}/*.parquet'").fetchall()[0][0]
        assert (
            len(arrow)
            == counted
            == len(pd.read_parquet(out / table))
            == len(pl.read_parquet(out / table))
        )
    assert pq.read_table(out / "runs").num_rows == 12


def test_running_again_does_only_what_is_missing(study):
    path = study(BASE)
    assert run(path).completed == 8
    first = set(stored(path)["run_id"])
    assert (run(path).completed, run(path).earlier) == (0, 8)
    more = BASE.replace("seeds = 2", "seeds = 3\ntopology = 'ring'").replace("a*", "*")
    assert run(study(more)).completed == 10
    assert first < set(stored(path)["run_id"])
    assert_whole(path, 18)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"epochs = 3": "epochs = 4"}, "has changed: epochs was 3 and is now 4"),
        ({'= "soma"': '= "soma:prt=0.5"'}, "'soma' has changed: solvers"),
        ({"a*": "m*", "epochs = 3": "epochs = 4"}, "has changed: epochs"),
    ],
)
def test_a_changed_configuration_is_refused(change, message, study):
    run(study(BASE))
    text = BASE
    for old, new in change.items():
        text = text.replace(old, new)
    with pytest.raises(islands.InputError, match=message):
        run(path := study(text))
    assert_whole(path, 8)


def test_the_order_of_a_solvers_parameters_is_no_change(study, tmp_path):
    def run(instance, parameters):
        text = f"instances = 'data/{instance}.dat'\nepochs = 1\nsolvers = 'memetic:{parameters}'"
        return islands.run_campaign(study(text), tmp_path / "out", engine="threads")

    run("a8", "walk=1,population=4")
    with pytest.raises(islands.InputError, match="solvers was"):
        run("a12", "population=5,walk=1")
    assert run("a12", "population=4,walk=1").completed == 1


def test_a_changed_instance_is_refused(study, tmp_path):
    run(path := study(BASE))
    write_instance(tmp_path / "data" / "a8.dat", small_problem("qap", 8, seed=1))
    with pytest.raises(islands.InputError, match="instance 'a8' has changed"):
        run(path)


def test_a_failed_run_is_recorded_and_tried_again(study, tmp_path):
    (tmp_path / "moody.py").write_text(
        "import pathlib\nfrom solvers.local.late_acceptance import LateAcceptance\n"
        "class Moody(LateAcceptance):\n    def start(self):\n"
        "        pathlib.Path(__file__).with_name('mended').stat()\n        super().start()\n"
    )
    path = study(BASE.replace('= "soma"', '= "moody:Moody"'))
    command = [ISLANDS, "campaign", path, "--out", tmp_path / "out", "--engine", "threads"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "4 runs completed, 4 failed" in done.stdout) == (1, True)
    errors = stored(path)["error"].drop_nulls()
    assert [("Moody" in error, "FileNotFound" in error) for error in errors] == [(True, True)] * 4
    assert len(islands.analyse(tmp_path / "out").tables["failures"]) == 4
    (tmp_path / "mended").touch()
    assert run(path).completed == 4
    assert_whole(path, 8)


def test_a_killed_campaign_goes_on(study, tmp_path):
    path = study(BASE.replace("epochs = 3", "epochs = 20"))
    command = [ISLANDS, "campaign", path, "--out", tmp_path / "out", "--engine", "threads"]
    with subprocess.Popen(command) as campaign:
        while not list(tmp_path.glob("out/runs/*")):
            assert campaign.poll() is None
            time.sleep(0.005)
        campaign.kill()
    assert 0 < run(path).earlier < 8
    assert_whole(path, 8)


def test_rows_left_by_a_kill_between_two_tables_are_dropped(study, tmp_path):
    run(path := study(BASE))
    part = tmp_path / "out" / "runs" / "part-00000.parquet"
    pq.write_table(pq.read_table(part).slice(0, 5), part)
    shutil.copy(
        tmp_path / "out/trace/part-00000.parquet", tmp_path / "out/trace/part-00001.parquet"
    )
    assert run(path).completed == 3
    assert (tmp_path / "out/leftovers/trace-part-00001.parquet").exists()
    assert_whole(path, 8)


def test_a_full_disk_leaves_the_earlier_runs(study, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    run(path := study(BASE))
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(islands.RunError, match="No space left"):
        run(study(BASE.replace("seeds = 2", "seeds = 3")))
    assert_whole(path, 8)


def test_one_directory_has_one_writer(study, tmp_path):
    with locked(tmp_path / "out"), pytest.raises(islands.InputError, match="is using it"):
        run(study(BASE))
    run(study(BASE))
    with pytest.raises(islands.InputError, match="already holds solutions"):
        islands.solve(small_problem("qap"), out=tmp_path / "out")


@pytest.mark.parametrize("kind", [OSError, SystemExit, StopIteration])
def test_what_the_callback_raises_arrives_once_the_finished_runs_are_stored(kind, study, tmp_path):
    def fail(now):
        if now.completed > 2:
            seen.append(now.completed)
            raise error

    path, error, seen = study(BASE), kind("mine"), []
    with pytest.raises(kind) as caught:
        islands.run_campaign(path, tmp_path / "out", engine="threads", progress=fail)
    assert (caught.value, len(seen)) == (error, 1)
    assert_whole(path, seen[0])


@pytest.mark.parametrize("begun", [False, True])
@pytest.mark.parametrize(
    "name", ["solutions/part-00000.parquet", "trace/part-0-a1.parquet", "runs/part-00007.parquet"]
)
def test_a_foreign_part_is_neither_replaced_nor_removed(name, begun, study, tmp_path):
    if begun:
        run(study(BASE))
    (mine := tmp_path / "out" / name).parent.mkdir(parents=True, exist_ok=True)
    pl.DataFrame({"run_id": ["mine"]}).write_parquet(mine)
    with pytest.raises(islands.InputError, match=f"{name}: this campaign did not write it"):
        run(study(BASE.replace("seeds = 2", "seeds = 3")))
    assert pl.read_parquet(mine)["run_id"].to_list() == ["mine"]


def test_a_table_copied_from_another_campaign_is_foreign(study, tmp_path):
    run(path := study(BASE))
    shutil.copytree(tmp_path / "out/solutions", tmp_path / "other/solutions")
    with pytest.raises(islands.InputError, match="did not write it"):
        islands.run_campaign(path, tmp_path / "other", engine="threads")


def test_a_part_that_appears_while_it_runs_is_passed_over(study, tmp_path, monkeypatch):
    def intrude(self, tables):
        mine.parent.mkdir(exist_ok=True)
        mine.exists() or mine.write_text("mine")
        add(self, tables)

    mine, add = tmp_path / "out/trace/part-00000.parquet", datasets.DatasetWriter.add
    monkeypatch.setattr(datasets.DatasetWriter, "add", intrude)
    run(path := study(BASE))
    assert mine.read_text() == "mine"
    mine.unlink()
    assert_whole(path, 8)


def test_a_target_as_the_only_stop_is_warned_of(study, tmp_path, caplog, capsys):
    text = BASE.replace("epochs = 3", "target = 1e9").replace('= "soma"', '= "soma"\n    stall = 9')
    warning = r"warning: in 'tabu', the only stop is a target.*never ends.*add seconds"
    for as_json in (False, True):
        dry_run_in_terminal(study(text), tmp_path / "out", "threads", None, as_json)
        assert re.search(warning, capsys.readouterr().err)
    run(study(text))
    assert re.search(warning, caplog.text)
    caplog.clear()
    run(study(text))  # nothing is left to do
    assert "warning" not in caplog.text
