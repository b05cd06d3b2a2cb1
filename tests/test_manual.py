"""The manual against the product. scripts/docs checks its links, and builds the reference."""

import inspect
import re
import shlex
import tomllib
from pathlib import Path

import pytest
import yaml

import islands
from solvers.problems import Problem
from tests.released.surface import commands

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
PAGES = [README, ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
MADE_FOR_THE_USER = ("Analysis", "Campaign", "Progress", "Result", "Solution", "Solver")


def described(subject, section):
    entries = re.search(rf"^{section}:\n((?: .*\n?)+)", inspect.getdoc(subject), re.MULTILINE)
    names = re.findall(r"^ {4}([\w, ]+):", entries[1] if entries else "", re.MULTILINE)
    return {name for shared in names for name in shared.split(", ")}


def public_calls():
    yield from (Problem.cost, Problem.costs, islands.Q3AP.from_qap)
    for name in islands.__all__:
        subject = getattr(islands, name)
        if name in MADE_FOR_THE_USER:
            methods = inspect.getmembers(subject, inspect.isfunction)
            yield from (method for called, method in methods if not called.startswith("_"))
        elif subject is not islands.InputError:
            yield subject


@pytest.mark.parametrize("call", [*public_calls()], ids=lambda call: call.__qualname__)
def test_a_public_call_describes_its_arguments_and_result(call):
    signature = inspect.signature(call)
    assert described(call, "Args") == set(signature.parameters) - {"self"}
    if call.__qualname__ in islands.__all__ and signature.return_annotation is not None:
        assert "\nReturns:\n" in inspect.getdoc(call)


@pytest.mark.parametrize("name", MADE_FOR_THE_USER)
def test_a_public_class_describes_its_attributes(name):
    subject = getattr(islands, name)
    assigned = re.findall(r"\bself\.([a-z]\w*)(?=:| =|, self)", inspect.getsource(subject))
    attributes = {*assigned, *inspect.get_annotations(subject)} - set(dir(subject))
    assert {each for each in attributes if each[0] != "_"} <= described(subject, "Attributes")


def test_every_command_argument_and_option_has_help():
    for name, command in commands().items():
        assert command.help and all(each.help for each in command.params), name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_pages_commands_parse(page):
    text = page.read_text(encoding="utf-8").replace("\\\n", "")
    known = commands()
    blocks = re.findall(r"^```(.*)\n((?:.*\n)*?)```", text, re.MULTILINE)
    typed = "".join(block for language, block in blocks if language != "text")
    for line in re.findall(r"^(?:islands|scripts/run) (\w[^>&\n]*)", typed, re.MULTILINE):
        name, *words = shlex.split(line, comments=True)
        known[name].make_context(name, words)
        for example in re.findall(r"(?<!\S)examples/\S+", line):
            assert (ROOT / example).exists()


def test_the_readmes_links_lead_somewhere():
    """The site's build checks those of every other page."""
    links = re.findall(r"\]\(([^)#]+)#?([^)]*)\)", README.read_text(encoding="utf-8"))
    assert links
    for path, anchor in links:
        assert (ROOT / path).is_file()
        if anchor:
            heading = f"# {anchor.replace('-', ' ')}\n"
            assert heading in (ROOT / path).read_text(encoding="utf-8").lower()


def test_the_citation_is_of_this_release():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert (citation["version"], citation["license"]) == (project["version"], project["license"])
    assert citation["title"] in (ROOT / "docs/citing.md").read_text(encoding="utf-8")
