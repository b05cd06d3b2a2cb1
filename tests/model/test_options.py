"""What is not derived from the declaration of options must agree with it."""

import inspect
import json
import re
import subprocess
from pathlib import Path
from typing import get_args

import numpy as np
import pyarrow as pa
import pytest

import islands
from islands.analysis.export import FORMATS
from islands.campaign.design import read_design
from islands.model.job import new_job
from islands.model.options import (
    DEFAULT_SECONDS,
    INPUT,
    OPTIONS,
    RUNNING,
    SEARCH,
    STOPS,
    TABLES,
    Option,
    check,
)
from islands.model.stopping import Stop
from islands.results.schemas import SCHEMAS
from solvers.method.protocol import Replacement
from solvers.method.solution_set import ELITES, FRONT_CAP
from tests.released.surface import commands, offered
from tests.support import EXAMPLES, ISLANDS, small_problem

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = "\n\n".join(page.read_text() for page in sorted(DOCS.rglob("*.md")))


def each(options):
    return pytest.mark.parametrize("option", options.values(), ids=list(options))


@pytest.mark.parametrize(
    ("function", "declared", "own"),
    [
        (islands.solve, [*SEARCH, *RUNNING, "out"], ["problem", "name", "progress"]),
        (islands.resume, [*STOPS, *RUNNING], ["directory", "problem", "solvers", "progress"]),
        (islands.read_tables, TABLES, []),
        (islands.analyse, ["fronts", "within"], ["directory"]),
        (islands.write_report, ["figures", "instances", "fronts", "within"], ["directory"]),
        (islands.read, INPUT.keys() - TABLES, ["path"]),
    ],
)
def test_a_python_call_has_the_declared_options_and_defaults(function, declared, own):
    parameters = inspect.signature(function).parameters
    assert set(parameters) == {*declared, *own}
    described = re.findall(r"^ {4}([\w, ]+):", inspect.getdoc(function), re.MULTILINE)
    assert set(parameters) <= set(", ".join(described).split(", "))
    for name in set(declared) - {"flow"}:
        assert parameters[name].default == (() if OPTIONS[name].repeats else OPTIONS[name].default)


def test_the_code_that_acts_on_an_option_agrees_with_it():
    assert list(vars(Stop())) == list(STOPS)
    assert SEARCH["replacement"].choices == get_args(Replacement)
    assert OPTIONS["form"].choices == tuple(FORMATS)
    assert SEARCH["front_cap"].default == FRONT_CAP
    assert SEARCH["migration_count"].unset.startswith(f"{ELITES},")
    assert f"{DEFAULT_SECONDS:g} seconds" in commands()["solve"].help
    for name in (name for name in TABLES if TABLES[name].choices):
        known = offered(islands.read_tables, "f.csv", locations="l.csv", **{name: "?"})
        assert tuple(known) == TABLES[name].choices


@each(SEARCH)
def test_a_column_of_runs_has_its_options_type(option):
    column = f"stop_{option.name}" if option.name in STOPS else option.name
    if column in SCHEMAS["runs"].names:
        kind = {int: pa.int64(), float: pa.float64(), bool: pa.bool_(), str: pa.string()}
        wanted = pa.list_(kind[option.kind]) if option.repeats else kind[option.kind]
        assert SCHEMAS["runs"].field(column).type == wanted
        assert f"`{column}`" in (DOCS / "results.md").read_text()
    else:
        value = {"pin": [(0, 1)], "forbid": [(0, 1)], "start": np.arange(6)[None]}.get(option.name)
        value = ["cost 2"] if option.name == "maximize_only" else value
        value = other_than_default(option) if value is None else value
        assert new_job(small_problem("mqap", 6), **{option.name: value}).settings()[option.name]


def other_than_default(option):
    if option.choices:
        return next(choice for choice in option.choices if choice != option.default)
    return {bool: True, int: option.low + 1, float: 0.25}.get(option.kind, "text")


@each(OPTIONS)
def test_the_manual_gives_each_option_with_its_default_and_limits(option):
    named = re.compile(rf"[` ]{option.flag}[ `]")
    about = "\n".join(part for part in MANUAL.split("\n\n") if named.search(part))
    assert about
    for choice in set(option.choices) - {"rectilinear"}:  # another name for manhattan
        assert re.search(rf"\b{choice}\b", about, re.IGNORECASE) or choice == option.default
    if option.kind is int and option.high != Option.high:
        assert f"{option.high:,}" in about
    for table in re.findall(r"^\| option \| default \|.*?\n\n", MANUAL, re.MULTILINE | re.DOTALL):
        for flag, stated in re.findall(r"^\| `(\S+?)[ `][^|]*\|([^|]*)\|", table, re.MULTILINE):
            if flag == option.flag and option.default:
                assert stated.strip(" `").replace(",", "") == str(option.default)


@each({name: option for name, option in (INPUT | SEARCH).items() if name not in (*TABLES, "seed")})
def test_the_manual_lists_each_key_of_a_campaign(option):
    assert f"`{option.name}`" in (DOCS / "campaigns.md").read_text()


@each({name: option for name, option in SEARCH.items() if option.kind is int})
def test_limits_hold_at_their_edges(option):
    check(**{option.name: option.low})
    check(**{option.name: np.int64(option.high)})
    for value in (option.low - 1, option.high + 1, True, 1.5, "3"):
        with pytest.raises(islands.InputError, match=option.name.replace("_", " ")):
            new_job(small_problem("qap", 6), **{option.name: value})


def test_a_flag_is_true_or_false():
    assert new_job(small_problem("qap", 6), maximize=np.True_).options()["maximize"] is True
    for value in (1, "no", None):
        with pytest.raises(islands.InputError, match="must be true or false"):
            new_job(small_problem("qap", 6), maximize=value)


def test_a_later_option_is_stored_only_when_it_is_used(monkeypatch):
    problem = small_problem("qap", 6)
    before = new_job(problem).settings()
    for options in (SEARCH, OPTIONS):
        monkeypatch.setitem(options, "later", Option("later", int, "N", "", default=3))
    assert new_job(problem).settings() == new_job(problem, later=3).settings() == before
    stored = new_job(problem, later=4).options()
    assert new_job(problem, **stored).settings() == before | {"later": 4}


def test_a_campaign_stores_the_text_that_format_1_did(tmp_path):
    (tmp_path / "s.sln").write_text(f"30 0\n{' '.join(map(str, range(1, 31)))}\n")
    (tmp_path / "study.toml").write_text(f"""
        instances = '{EXAMPLES / "grid30.dat"}'
        [configurations.plain]
        solvers = "memetic"
        [configurations.full]
        solvers = ["tabu", "soma:population=20"]
        islands = 3
        cpus = 2
        q3ap = false
        stop = {{ seconds = 2, epochs = "n / 4", evaluations = 1e6, target = 7, stall = 5 }}
        topology = " Star"
        migration = "async"
        migration-interval = 2
        migration_count = 3
        selection = "random"
        replacement = "worst"
        front_cap = 50
        pin = "1=1"
        forbid = ["2=3"]
        maximize = true
        start = "s.sln"
    """)
    cells = read_design(tmp_path / "study.toml").cells
    texts = [text for cell in cells for text in (cell.definition, json.dumps(cell.settings))]
    assert texts == Path(__file__).with_name("format-1-settings.txt").read_text().splitlines()


def test_info_and_verify_take_a_problem_as_solve_does(tmp_path):
    def command(line):
        return subprocess.run(
            [ISLANDS, *line.split()], cwd=tmp_path, capture_output=True, text=True
        )

    (tmp_path / "f.csv").write_text(",A,B\nA,0,2\nB,0,0\n")
    (tmp_path / "l.csv").write_text("name,x,y\nP,0,0\nQ,3,4\n")
    (tmp_path / "a.sln").write_text("2 14\n1 2\n")
    tables = "--flow f.csv --locations l.csv"
    assert json.loads(command(f"info {tables} --json").stdout)["size"] == 2
    assert command(f"verify {tables} --metric manhattan a.sln").returncode == 0
    assert command(f"verify {tables} a.sln").returncode == 1
    for line in ("info", "verify a.sln", f"verify {tables}"):
        done = command(line)
        assert (done.returncode, done.stderr.count("\n")) == (2, 1)
        assert done.stderr.startswith("error: give an instance")
