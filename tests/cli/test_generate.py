import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from islands.cli.app import app
from islands.formats.inputs import read
from solvers.errors import InputError
from solvers.problems import generators
from tests.support import fingerprint

ROOT = Path(__file__).parents[2]


def generate(words, *more):
    arguments = ["generate", *words.split(), *map(str, more)]
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


def test_the_examples_are_what_the_documented_commands_make():
    manual = (ROOT / "docs/formats.md").read_text(encoding="utf-8")
    commands = re.findall(r"^islands generate (.*) --out examples/(\S+)$", manual, re.MULTILINE)
    examples = {path.name: path.read_text() for path in (ROOT / "examples").glob("*.dat")}
    assert examples and {name: generate(words) for words, name in commands} == examples


@pytest.mark.parametrize("name", ["a.dat", "a.npz"])
def test_options_reach_the_generator(name, tmp_path):
    path = tmp_path / name
    assert generate("uniform-mqap 7 --seed 3 --objectives 4 --correlation -0.5 --out", path) == ""
    assert fingerprint(read(path)) == fingerprint(generators.uniform_mqap(7, 4, -0.5, 3))


def test_a_file_is_never_overwritten(tmp_path):
    (tmp_path / "a.dat").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        generate("grid 4 --out", tmp_path / "a.dat")
    assert (tmp_path / "a.dat").read_text() == "mine"


def test_a_missing_folder_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        generate("grid 4 --out", tmp_path / "absent" / "a.dat")
