"""Campaign files."""

import json
import subprocess
import sys

import pytest

import islands
from islands.campaign.design import read_design
from tests.support import EXAMPLES, ISLANDS

GRID = """
    instances = ["data/a*.dat", "data/a8.dat"]
    seeds = 3
    topology = "full"
    [stop]
    seconds = "0.5 * n^2"
    [configurations."größe"]
    solvers = ["tabu", "soma:prt=0.2"]
    stop.epochs = "n / 3"
    [configurations."größe".grid]
    soma.population = [10, 20]
    topology = ["ring"]
    [configurations.wide]
    islands = 2
    seeds = [7]
"""


def facts(path):
    return [
        (c.instance, c.configuration, c.settings, c.seeds, c.cpus) for c in read_design(path).cells
    ]


def test_grids_defaults_and_formulas(study):
    cells = {(instance, name): rest for instance, name, *rest in facts(study(GRID))}
    assert len(cells) == 6
    settings, seeds, cpus = cells["a8", "größe[population=20, topology=ring]"]
    assert settings["solvers"] == ["tabu", "soma:population=20,prt=0.2"]
    assert (settings["epochs"], settings["seconds"], seeds, cpus) == (3, None, [1, 2, 3], 1)
    settings, seeds, cpus = cells["a12", "wide"]
    assert (settings["seconds"], settings["topology"], seeds, cpus) == (72, "full", [7], 2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_file_as_people_save_it_reads_like_a_clean_one(encoding, newline, study):
    clean = facts(path := study(GRID))
    text = path.read_text().replace("seeds", "Seeds").replace('"full"', '" Full"')
    path.write_bytes(text.replace("\n", " " + newline).encode(encoding))
    assert facts(path) == clean


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seedz = 3", "seedz: unknown key 'seedz': did you mean 'seeds'"),
        ("[stop]\nsecnds = 1", "stop.secnds: .*did you mean 'seconds'"),
        ("[configurations.x]\nsolvrs = []", "configurations.x.solvrs: .*did you mean 'solvers'"),
        ("[configurations.x]\nsolvers = 'tabo'", "configurations.x on a8: .*did you mean 'tabu'"),
        ("[configurations.x]\nislands = 'two'", "configurations.x.islands: it must be .*integer"),
        ("[configurations.x]\nengine = 'ray'", "give it to `islands campaign`"),
        ("checkpoint_every = 5", "give it to `islands campaign`"),
        pytest.param(f"seconds = {10**400}", "must be a finite number", id="past floats"),
        pytest.param(f"epochs = {10**400}", "epochs is", id="past counts"),
        pytest.param("epochs = " + "9" * 5000, "not valid TOML", id="past reading"),
        ("[configurations.x.grid]\ntopolgy = ['ring']", "grid.topolgy: .*did you mean 'topology'"),
        ("[configurations.x.grid]\nislands = 2", "must be a list"),
        ("[configurations.x.grid]\ntabu.horizon = [1]", "unknown solver 'tabu'"),
        ("solvers = 'rwaco'", "cannot take QAP"),
        ("seconds = \"__import__('os')\"", "is not a formula"),
        ("seconds = '9 ^ 9 ^ 9'", "has no value"),
        ("seconds = 0,5", "line 2: .*decimals with a point"),
        ('seeds = "8"', "seeds: it must be a whole number without quotes"),
        ("seeds = 0", "seeds: a count of seeds must be 1 to"),
        ("target = 'best-known'", "no best known cost"),
    ],
)
def test_faults_are_named_before_any_work(text, message, study, tmp_path):
    with pytest.raises(islands.InputError, match=rf"study\.toml: .*{message}"):
        islands.run_campaign(study(f"instances = 'data/a8.dat'\n{text}"), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_grid_gives_parameters_in_the_order_of_the_file(study):
    values = {"walk": 1, "spacing": 1, "population": 4, "generations": 2, "recipe": "auto"}
    grid = "\n".join(f"memetic.{key} = [{value!r}]" for key, value in values.items())
    text = f"instances = 'data/a8.dat'\nsolvers = 'memetic'\n[configurations.x.grid]\n{grid}"
    (cell,) = read_design(study(text)).cells
    assert cell.options["solvers"] == [
        "memetic:walk=1,spacing=1,population=4,generations=2,recipe=auto"
    ]


def test_tables_that_are_listed_twice_are_one_instance(study, tmp_path):
    (tmp_path / "f.csv").write_text("0,1,2\n1,0,3\n2,3,0\n")
    entry = "{flow = 'f.csv', distance = 'f.csv'}"
    assert len(read_design(study(f"instances = [{entry}, {entry}]")).cells) == 1


def test_a_solver_keeps_what_it_adds_to_the_import_path(study, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(before := sys.path))
    source = (EXAMPLES / "own_solver.py").read_text()
    (tmp_path / "pathfinder.py").write_text(f"{source}\nimport sys\nsys.path.append('helpers')")
    read_design(study("instances = 'data/a8.dat'\nsolvers = 'pathfinder:Climber'"))
    assert sys.path == [*before, "helpers"]


def test_missing_instances_are_named(study, monkeypatch, tmp_path):
    monkeypatch.delenv("ISLANDS_INSTANCES", raising=False)
    monkeypatch.setenv("ISLANDS_CACHE", str(tmp_path / "cache"))
    faults = {"x/*.dat": "no file in", "nug12": "islands fetch nug12", "nugg12": "mean 'nug12'"}
    faults |= dict.fromkeys(["~$plan.xlsx", "long" * 100 + ".dat"], "no file in")
    for entry, message in faults.items():
        with pytest.raises(islands.InputError, match=message):
            read_design(study(f"instances = '{entry}'"))


def test_a_dry_run_lists_the_runs_and_writes_nothing(study, tmp_path):
    path = study("instances = 'data/a*.dat'\nseeds = 9\nseconds = '20 * n'")
    command = [ISLANDS, "campaign", path, "--dry-run"]
    printed = json.loads(subprocess.check_output([*command, "--json"], cwd=tmp_path))
    assert (len(printed["runs"]), printed["cpu_hours"]) == (18, 1)
    assert b"18 runs to do and 0 done: 1 CPU hours" in subprocess.check_output(
        command, cwd=tmp_path
    )
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.toml")), ids=lambda path: path.stem)
def test_the_shipped_campaigns_are_valid(path, request):
    if path.parent.name == "papers":
        request.getfixturevalue("public")
    assert read_design(path).cells
