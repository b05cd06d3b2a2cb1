import errno
import shutil
from pathlib import Path

import numpy as np
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest

import islands
from islands.results import store
from islands.results.schemas import SCHEMAS, VERSION_KEY
from tests.support import small_problem

FORMAT_1 = Path(__file__).with_name("format-1")


def run(out, kind="qap", **settings):
    return islands.solve(
        small_problem(kind), solvers="tabu", islands=2, epochs=5, out=out, **settings
    )


def lopsided(kind):
    """Its class, its arrays, none symmetric, and the cost of an assignment by the definition."""
    a, b, c, linear = np.random.default_rng(0).integers(1, 99, (4, 5, 5))
    names, rows = {"facilities": tuple("vwxyz")}, np.arange(5)

    def pairs(flow, p, q=None):
        return (flow * b[np.ix_(p, p)] * (1 if q is None else c[np.ix_(q, q)])).sum()

    if kind == "qap":
        arrays = {"flow": a, "distance": b, "linear": linear, **names}
        return islands.QAP, arrays, lambda p: (pairs(a, p) + linear[rows, p].sum(),)
    if kind == "mqap":
        arrays = {"flows": [a, c], "distance": b, **names}
        return islands.MQAP, arrays, lambda p: (pairs(a, p), pairs(c, p))
    return islands.Q3AP, {"factors": [a, b, c]}, lambda p: (pairs(a, p[:5], p[5:]),)


@pytest.mark.parametrize("kind", ["qap", "mqap", "q3ap"])
def test_a_run_reads_back_whole(kind, tmp_path):
    build, arrays, cost = lopsided(kind)
    out = tmp_path / "ünï [a]:b%20"
    solver = "tabu" if kind == "q3ap" else "late-acceptance"
    result = islands.solve(build(**arrays), solvers=solver, epochs=3, seed=1, out=out)
    stored = islands.load(out)
    assert stored.as_dict() == result.as_dict()
    assert stored.tables == result.tables
    assert len(stored.solutions) > 1
    assert [s.cost for s in stored.solutions] == [cost(s.assignment) for s in stored.solutions]
    problem = islands.read(out / "problem.npz")
    np.testing.assert_equal({**problem.arrays(), **problem.labels()}, arrays)


def test_the_tables_agree_with_each_other(tmp_path):
    result = run(tmp_path)
    tables = {name: pq.read_table(tmp_path / f"{name}.parquet") for name in SCHEMAS}
    last = tables["trace"].to_pylist()[-1]
    assert (last["epoch"], last["best_cost"]) == (5, list(result.best.cost))
    assert last["moves"] == result.moves == sum(tables["islands"]["moves"].to_pylist())
    for table in tables.values():
        assert set(table["run_id"].to_pylist()) == {result.run_id} or table is tables["faults"]
        assert table.schema.metadata[VERSION_KEY] == b"1"


def test_one_glob_reads_runs_of_every_kind(tmp_path):
    ids = {run(tmp_path / kind, kind).run_id for kind in ("qap", "mqap")}
    table = ds.dataset(list(tmp_path.glob("*/solutions.parquet"))).to_table()
    assert set(table["run_id"].to_pylist()) == ids


def test_a_finished_run_is_never_overwritten(tmp_path):
    first = run(tmp_path)
    with pytest.raises(islands.InputError, match="holds a finished run"):
        run(tmp_path)
    assert islands.load(tmp_path).run_id == first.run_id


def test_two_runs_cannot_share_a_directory(tmp_path):
    with store.claimed(tmp_path), pytest.raises(islands.InputError, match="another run"):
        run(tmp_path)


def test_a_full_disk_does_not_lose_the_result(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(store, "write_together", full)
    with pytest.raises(islands.RunError, match="No space left") as caught:
        run(tmp_path)
    assert caught.value.result.epochs == 5
    with pytest.raises(islands.InputError, match="not a finished run"):
        islands.load(tmp_path)


def test_format_1_opens():
    stored = islands.load(FORMAT_1)
    assert (stored.seed, stored.epochs, stored.stop) == (1, 5, "epochs")
    assert {name: set(table.column_names) for name, table in stored.tables.items()} == {
        name: set(schema.names) for name, schema in SCHEMAS.items()
    }
    problem = islands.read(FORMAT_1 / "problem.npz")
    assert problem.cost(stored.best.assignment) == stored.best.cost


def test_damaged_and_newer_files_are_named(tmp_path):
    shutil.copytree(FORMAT_1, tmp_path, dirs_exist_ok=True)
    trace = tmp_path / "trace.parquet"
    pq.write_table(pq.read_table(trace).replace_schema_metadata({VERSION_KEY: "99"}), trace)
    with pytest.raises(islands.InputError, match=r"trace\.parquet: format 99 is newer"):
        islands.load(tmp_path)
    trace.write_bytes(trace.read_bytes()[:100])
    with pytest.raises(islands.InputError, match=r"trace\.parquet: cannot be read"):
        islands.load(tmp_path)
