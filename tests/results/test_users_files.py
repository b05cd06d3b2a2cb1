"""Nothing replaces or removes a file that it did not write."""

import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import islands
from islands.cli.terminal.analyses import analysis_in_terminal
from islands.results.schemas import SCHEMAS
from tests.support import answer, small_problem

TABLES = [f"{name}.parquet" for name in SCHEMAS]


def solve(out, **settings):
    plain = small_problem("qap", 24)
    named = islands.QAP(plain.flow, plain.distance, facilities=[f"f{k}" for k in range(24)])
    defaults = {"solvers": "tabu", "islands": 2, "seed": 1, "epochs": 5}
    return islands.solve(named, out=out, **defaults | settings)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", [*TABLES, "problem.npz", "placement.csv", "checkpoints"])
def test_a_folder_with_a_name_that_a_run_needs_is_refused(name, tmp_path):
    (tmp_path / name).write_text("mine")
    with pytest.raises(islands.InputError, match=f"already holds {name}"):
        solve(tmp_path)
    assert contents(tmp_path) == {tmp_path / name: b"mine"}


@pytest.mark.parametrize("name", ["solutions.parquet", "runs.parquet"])
def test_a_file_that_appears_in_mid_run_costs_neither_itself_nor_the_result(name, tmp_path):
    mine = tmp_path / name
    with pytest.raises(islands.RunError, match=f"{name} is in the way") as caught:
        solve(tmp_path, progress=lambda _: mine.write_text("mine"))
    with pytest.raises(islands.InputError, match=f"{name}: this run did not write it"):
        islands.resume(tmp_path)
    assert mine.read_text() == "mine"
    mine.unlink()
    assert answer(islands.resume(tmp_path)) == answer(caught.value.result)


def test_checkpoints_and_temporary_files_of_other_programs_stay(tmp_path):
    mine = [tmp_path / "checkpoints/7000.checkpoint", tmp_path / ".0123456789abcdef.tmp"]
    solve(tmp_path, checkpoint_every=1e-9, progress=lambda _: [p.touch() for p in mine])
    islands.resume(tmp_path, epochs=9, checkpoint_every=1e-9)
    assert all(path.exists() for path in mine)


def test_a_run_that_fails_to_start_takes_back_only_its_own_files(tmp_path, monkeypatch):
    def fail(*_):
        mine.write_text("mine")
        raise MemoryError

    mine = tmp_path / "checkpoints/model.checkpoint"
    monkeypatch.setattr("islands.engines.threads.ThreadEngine.start", fail)
    with pytest.raises(MemoryError):
        solve(tmp_path)
    assert contents(tmp_path) == {mine: b"mine"}


def test_resume_refuses_a_foreign_table_and_keeps_a_damaged_one(tmp_path):
    solve(ours := tmp_path / "ours"), solve(tmp_path / "theirs")
    path = ours / "solutions.parquet"
    cut = path.read_bytes()[:100]
    pq.write_table(pa.table({"mine": [1]}), tmp_path / "mine")
    read = pq.read_table(path)
    pq.write_table(read.append_column("mine", read["rank"]), tmp_path / "added to")
    for foreign in (tmp_path / "mine", tmp_path / "added to", tmp_path / "theirs" / path.name):
        shutil.copy(foreign, path)
        before = contents(ours)
        with pytest.raises(islands.InputError, match="this run did not write it"):
            islands.resume(ours, epochs=9)
        assert contents(ours) == before
    path.write_bytes(cut)
    assert answer(islands.resume(ours, epochs=9)) == answer(islands.load(ours))
    assert (ours / "solutions.parquet.damaged").read_bytes() == cut


def test_resume_replaces_its_placement_unless_that_was_edited(tmp_path):
    solve(tmp_path, epochs=1)
    first = (path := tmp_path / "placement.csv").read_bytes()
    islands.resume(tmp_path, epochs=4)
    assert path.read_bytes() != first
    path.write_bytes(edited := path.read_bytes() + b"agreed with the ward\n")
    for epochs in (6, 20):
        best = islands.resume(tmp_path, epochs=epochs).best
    assert path.read_bytes() == edited
    (second,) = tmp_path.glob("placement-*.csv")
    assert dict(row.split(",") for row in second.read_text().split()[1:]) == best.placement


def report(run):
    islands.write_report(run, figures=["pdf", "svg", "png"])


def export(run):
    analysis_in_terminal(run, False, out=run.parent / "tables")


@pytest.mark.parametrize(
    ("make", "names"),
    [
        (report, ["run/report.html", "run/figures/convergence.svg"]),
        (export, ["tables/gaps.csv", "tables/gaps.tex"]),
    ],
)
def test_exports_replace_only_themselves(make, names, tmp_path):
    solve(run := tmp_path / "run", epochs=1, islands=1)
    paths = [tmp_path / name for name in names]
    paths[1].parent.mkdir()
    paths[1].write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(islands.InputError, match="islands did not write it"):
        make(run)
    assert contents(tmp_path) == before

    paths[1].unlink()
    make(run)
    first = paths[0].read_bytes()
    islands.resume(run, epochs=4)
    make(run)
    assert paths[0].read_bytes() != first and not list(tmp_path.rglob("*.old"))

    paths[0].write_bytes(edited := paths[0].read_bytes() + b"a remark")
    with pytest.raises(islands.InputError, match="has changed since"):
        make(run)
    assert paths[0].read_bytes() == edited

    (run / ".islands-exports.json").unlink()  # as release 0.1.0 leaves a directory
    islands.resume(run, epochs=20)
    make(run)
    assert paths[0].with_name(f"{paths[0].name}.old").read_bytes() == edited


def test_two_runs_can_take_turns_at_one_folder_of_exports(tmp_path):
    runs = [solve(tmp_path / name, name=name).run_dir for name in ("one", "two")]
    for run in runs * 2:
        export(run)
        assert f"{run.name},tabu" in (tmp_path / "tables/gaps.csv").read_text()
