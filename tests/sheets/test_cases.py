"""Files that are easily misread. Each folder of `cases` states its command and its answer."""

import os
import re
import subprocess
from pathlib import Path

import pytest

import islands
from islands.formats.inputs import gather
from tests.support import ISLANDS, every_assignment

CASES = Path(__file__).with_name("cases")


def stated(case):
    text = (CASES / case / "EXPECT.txt").read_text("utf-8")
    return dict(re.findall(r"--(\w+) (\S+)", text)), re.search(r"Right: cost (\d+)", text)


@pytest.mark.parametrize("case", sorted(p.name for p in CASES.iterdir() if stated(p.name)[1]))
def test_the_least_cost_is_the_stated_one(case, monkeypatch):
    monkeypatch.chdir(CASES / case)
    options, right = stated(case)
    tables = {role: [options[role]] for role in ("flow", "linear") if role in options}
    inputs = gather(None, locations="places.csv", metric=options["metric"], **tables)
    layouts = every_assignment(inputs.problem)
    for facility, place in inputs.constraints([options["pin"]] if "pin" in options else [])["pin"]:
        layouts = layouts[layouts[:, facility] == place]
    assert inputs.problem.costs(layouts).min() == int(right[1])


def test_sizes_are_not_coordinates():
    folder = CASES / "sizes-as-coordinates"
    with pytest.raises(islands.InputError, match="'width' and 'height' may not be positions"):
        islands.read_tables(folder / "flow.csv", locations=folder / "places.csv")


def test_a_terminal_that_lacks_a_letter_shows_its_code(tmp_path):
    tables = ["--flow", "flow.csv", "--locations", "places.csv", "--metric", "manhattan"]
    printed = subprocess.run(
        [ISLANDS, "solve", *tables, "--solver", "exact", "--out", tmp_path / "倉庫"],
        cwd=CASES / "names-the-terminal-cannot-show",
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        check=True,
    ).stdout.decode("cp1252")
    assert "Best cost   353" in printed and r"\u5009\u5eab" in printed
