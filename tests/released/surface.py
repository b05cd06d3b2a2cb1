"""The public surface of the installed `islands`, as facts under headings.

Run it to print them. surface.toml is its output for the last release; nothing leaves that file.
"""

import contextlib
import inspect
import io
import json
import re
import tempfile
import textwrap
from collections import defaultdict
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import typer

import islands
from islands.cli.app import app

STUDY = """
    Instance = ["a.dat", "b.dat", "front.dat"]
    seeds = 2
    islands = 2
    migration-interval = 1
    [configuration]
    long = { solver = "tabu", epochs = 6 }
    short = { solver = "tabu", epochs = 4 }
    least = { solver = "tabu", evaluations = 30 }
"""
BROKEN = """
    import islands

    class Broken(islands.Solver):
        def step(self):
            raise ValueError("broken")

        def adopt(self, assignment, cost):
            return False
"""
SECTIONS = {
    "top": "instances = 'a.dat'\nunheard = 1",
    "stop": "instances = 'a.dat'\nstop.unheard = 1",
    "configuration": "instances = 'a.dat'\nconfigurations.one.unheard = 1",
    "grid": "instances = 'a.dat'\nconfigurations.one.grid.unheard = [1]",
    "tables": "instances = [{ unheard = 1 }]",
}


def surface(folder):
    """{heading: {subject: facts}}. It leaves files in `folder`."""
    with contextlib.chdir(folder):
        command("generate", "uniform", "12", "--out", "a.dat")
        command("generate", "grid", "12", "--out", "b.dat")
        command("generate", "uniform-mqap", "8", "--out", "front.dat")
        Path("study.toml").write_text(STUDY)
        printed, objects = json_keys(), examples()
        return {
            "names": {"islands": [name for name in islands.__all__ if hasattr(islands, name)]},
            "bases": {name: bases(cls) for name, cls in public(islands, inspect.isclass)},
            "attributes": {name: attributes(value) for name, value in objects.items()},
            "arguments": {name: arguments(function) for name, function in callables().items()},
            "flags": flags(),
            "choices": choices(),
            "solvers": solver_parameters(),
            "campaign": {name: campaign_keys(text) for name, text in SECTIONS.items()},
            "json": printed,
            "parquet": {path.stem: columns(path) for path in sorted(Path("run").glob("*.parquet"))},
        }


def public(owner, wanted):
    return [(n, v) for n, v in inspect.getmembers(owner, wanted) if not n.startswith("_")]


def bases(cls):
    return [base.__name__ for base in cls.__mro__[1:-1] if base.__module__ == "builtins"]


def examples():
    """An object of each public class, since most attributes are set by a constructor."""
    seen, told, ones = [], [], np.ones((3, 3))

    class Watched(islands.Solver):
        def step(self):
            seen.append(self)
            self.evaluate(self.random_assignment())

        def adopt(self, assignment, cost):
            return False

    result = islands.solve("a.dat", solvers=Watched, islands=1, epochs=1, progress=told.append)
    found = [
        *(result, result.best, told[0], islands.analyse("study")),
        islands.run_campaign("study.toml", "study", engine="threads"),
        *(islands.QAP(ones, ones), islands.MQAP([ones, ones], ones)),
        *(islands.Q3AP(factors=[ones] * 3), islands.PermutationProblem(sum, 3)),
        *(islands.RunError("", result), islands.Interrupted(result)),
    ]
    return {"Solver": seen[0]} | {type(value).__name__: value for value in found}


def attributes(value):
    inherited = dir(Exception) if isinstance(value, BaseException) else ()
    return [name for name in dir(value) if not name.startswith("_") and name not in inherited]


def callables():
    found = dict(public(islands, inspect.isfunction))
    for name, cls in public(islands, inspect.isclass):
        if inspect.isfunction(cls.__init__):
            found[name] = cls
        for method, function in public(cls, inspect.isroutine):
            if callable(function) and not hasattr(Exception, method):
                found[f"{name}.{method}"] = function
    return found


def arguments(function):
    """`1: name` can be given second, `name` by keyword, and `name=value` can be left out."""
    facts = []
    listed = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, each in enumerate(listed):
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            facts.append(f"{position}: {each.name}")
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            facts.append("*" if each.kind is each.VAR_POSITIONAL else "**")
        elif each.kind is not each.POSITIONAL_ONLY:
            facts.append(each.name)
        if each.default is not each.empty:
            facts.append(f"{each.name}={each.default!r}")
    return facts


def commands():
    group = typer.main.get_command(app)
    return {"islands": group, **group.commands}


def flags():
    """`--flag` stands alone, `--flag type` takes a value, and `--flag ...` can be repeated."""
    found = defaultdict(list)
    for name, each in commands().items():
        positional = [p for p in each.params if p.param_type_name == "argument"]
        found[name] += [f"{position}: {p.name}" for position, p in enumerate(positional)]
        for option in (p for p in each.params if p not in positional):
            annotation = str(inspect.signature(each.callback).parameters[option.name].annotation)
            kind = re.search(r"\b(bool|int|float|str|Path)\b", annotation)[0]
            for flag in option.opts:
                found[name].append(flag if option.is_flag else f"{flag} {kind}")
                found[name] += [f"{flag} ..."] * option.multiple
    return found


def offered(function, *positional, **keywords):
    """The names that the error for an unknown one lists."""
    try:
        function(*positional, **keywords)
    except islands.InputError as error:
        return str(error).partition("choose from ")[2].split(", ")
    return []


def choices():
    of_solve = ("topology", "migration", "selection", "replacement", "engine")
    return {
        **{name: offered(islands.solve, "a.dat", **{name: "?"}) for name in of_solve},
        **{
            name: offered(islands.read_tables, "f.csv", locations="l.csv", **{name: "?"})
            for name in ("metric", "triangle")
        },
        "format": offered(islands.analyse("study").export, "gaps", "?"),
        "figures": offered(islands.write_report, "study", figures=["?"]),
        "generate": offered(command, "generate", "?", "5"),
    }


def solver_parameters():
    found = defaultdict(dict)
    for entry in json.loads(command("solvers", "--json"))["solvers"]:
        for kind in entry["problems"]:
            parameters = [parameter["name"] for parameter in entry["parameters"]]
            found[entry["name"]] |= dict.fromkeys([f"for {kind}", *parameters])
    return {name: list(facts) for name, facts in found.items()}


def campaign_keys(text):
    Path("keys.toml").write_text(text)
    return offered(command, "campaign", "keys.toml", "--dry-run")


def command(*words):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        app(list(words), standalone_mode=False)
    return output.getvalue()


def json_keys():
    def printed(line):
        return list(dict.fromkeys(keys(json.loads(command(*line.split(), "--json")))))

    Path("broken_solver.py").write_text(textwrap.dedent(BROKEN))
    Path("failing.toml").write_text("instances = 'a.dat'\nsolver = 'broken_solver:Broken'")
    found = {
        "solve": printed("solve a.dat --solver tabu --epochs 2 --seed 1 --out run --write a.sln")
    }
    Path("run/checkpoints/000099.checkpoint").write_text("damaged, so that there is a fault")
    found["resume"] = printed("resume run --epochs 3")
    found["verify"] = printed("verify a.dat a.sln")
    found["info"] = printed("info a.dat")
    found["solvers"] = printed("solvers")
    found["campaign --dry-run"] = printed("campaign study.toml --out study --dry-run")
    found["campaign"] = printed("campaign failing.toml --out study --engine threads")
    printed("campaign study.toml --out study --engine threads")
    found["analyse"] = printed("analyse study")
    return found


def keys(value, path=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield path + key
            yield from keys(inner, f"{path}{key}.")
    elif isinstance(value, list):
        for inner in value:
            yield from keys(inner, path)


def columns(path):
    return [f"{column.name}: {column.type}" for column in pq.read_schema(path)]


if __name__ == "__main__":
    print("# What was released, as surface.py prints it. Add to it; never take anything out.")
    with tempfile.TemporaryDirectory() as scratch:
        for heading, subjects in surface(scratch).items():
            print(f"\n[{heading}]")
            for subject, facts in subjects.items():
                whole = " ".join(json.dumps(fact).replace(" ", "\0") + "," for fact in facts)
                lines = textwrap.wrap(whole, 96, break_on_hyphens=False, break_long_words=False)
                body = "".join(f"\n    {line}" for line in lines) + "\n" * bool(lines)
                key = subject if subject.isidentifier() else json.dumps(subject)
                print(f"{key} = [{body}]".replace("\0", " "))
