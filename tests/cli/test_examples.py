import pytest
from typer.testing import CliRunner

from islands.cli.app import app
from solvers.errors import InputError
from tests.support import EXAMPLES


def examples(*words):
    return CliRunner().invoke(app, ["examples", *words], catch_exceptions=False).stdout


def test_it_writes_what_is_missing_and_replaces_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples()
    copy = tmp_path / "examples"
    for name in ("grid30.dat", "hospital/rooms.csv", "papers/soma.toml", "own_solver.py"):
        assert (copy / name).read_bytes() == (EXAMPLES / name).read_bytes()

    (copy / "study.toml").write_text("mine")
    for name in ("grid30.dat", "uniform50.dat"):
        (copy / name).unlink()
    (copy / "uniform50.dat").symlink_to(tmp_path / "elsewhere")
    assert examples().splitlines() == [
        "Copied 1 file to examples.",
        "Kept examples/study.toml, which differs from the example.",
        "Kept examples/uniform50.dat, which differs from the example.",
    ]
    assert (copy / "study.toml").read_text() == "mine"
    assert not (tmp_path / "elsewhere").exists()


def test_a_file_in_the_folders_place_is_refused(tmp_path):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(InputError, match=r"taken.*cannot be written"):
        examples(str(tmp_path / "taken"))
    assert (tmp_path / "taken").read_text() == "mine"
