"""Problems answer for themselves: other code asks what they offer, never what they are."""

import ast
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import islands
from islands.model.job import new_job
from solvers import ensembles
from solvers.local.tabu import RobustTabu
from solvers.method.compiled import IslandContext
from solvers.native.routine import NO_ROUTINE
from solvers.problems import Problem
from solvers.problems.base import Offer
from solvers.problems.distances import Distance
from solvers.registry import configure, takes
from tests.support import small_problem

ROOT = Path(__file__).parents[2]


def subclass_names(base):
    return {
        name for each in base.__subclasses__() for name in (each.__name__, *subclass_names(each))
    }


def questions_of_kind(source):
    """The lines that test a problem's class, or compare or look up its kind."""
    classes = re.compile(rf"\b({'|'.join(subclass_names(Problem))})\b")
    kind = re.compile(r"(problem|searched)\.(kind|search_kind)$|^type\(.*(problem|searched)\)$")
    for node in ast.walk(ast.parse(source)):
        asked = []
        match node:
            case ast.Call(func=ast.Name("isinstance" | "issubclass"), args=[_, wanted]):
                if classes.search(ast.unparse(wanted)):
                    yield node.lineno
            case ast.Compare(left=left, comparators=others):
                asked = [left, *others]
            case ast.Subscript(slice=key) | ast.Match(subject=key):
                asked = [key]
            case ast.Call(func=ast.Attribute(attr="get"), args=asked):
                pass
        if any(kind.search(ast.unparse(part)) for part in asked):
            yield node.lineno


@pytest.mark.parametrize(
    "line",
    [
        "isinstance(p, QAP | MQAP)",
        "self.problem.kind != 'q3ap'",
        "NAMES[problem.kind]",
        "NAMES.get(reduction.searched.kind)",
        "type(problem) is QAP",
    ],
)
def test_a_question_of_kind_is_seen(line):
    assert list(questions_of_kind(line)) == [1]


def test_only_the_registry_and_the_defaults_ask_for_a_kind():
    asking = {
        path.relative_to(ROOT).as_posix()
        for package in ("islands", "solvers")
        for path in (ROOT / package).rglob("*.py")
        if path.parent.name != "problems" and any(questions_of_kind(path.read_text("utf-8")))
    }
    assert asking == {"solvers/ensembles.py", "solvers/registry.py"}


def test_a_default_may_follow_features_and_fits_any_number_of_islands(monkeypatch):
    default = ensembles.Default("tabu", lambda problem: ["soma", "msga"] * (problem.size > 8))
    monkeypatch.setitem(ensembles.DEFAULT, "qap", default)

    def chosen(size, **options):
        return new_job(small_problem("qap", size), **options).options()["solvers"]

    assert chosen(8) == ["tabu"]
    assert chosen(9) == chosen(9, islands=3) == ["soma", "msga"]
    assert chosen(9, islands=1) == ["soma"]


def test_a_mismatch_names_what_the_method_needs():
    with pytest.raises(islands.InputError, match=r"since it needs matrices; these can: .*soma"):
        new_job(islands.PermutationProblem(sum, 5), solvers="tabu")


def test_a_method_may_name_its_own_folder_of_moves(monkeypatch):
    class OnGraphs(RobustTabu):
        needs, neighbourhood = (Offer.GRAPH,), "stand_in"

        def initial_state(self):
            return ()

    binding = SimpleNamespace(routine=NO_ROUTINE)
    folder = SimpleNamespace(bind_evaluator=lambda problem: binding)
    monkeypatch.setitem(sys.modules, "solvers.moves.stand_in.evaluation", folder)
    monkeypatch.delattr(Distance, "matrix")
    problem = islands.QAP(np.ones((4, 4)), islands.Grid((2, 2)))
    solver = configure("mine", OnGraphs, {}, problem).build(IslandContext(problem, 0))
    assert solver.evaluator is binding
    assert takes(RobustTabu, "mqap") and not takes(OnGraphs, "mqap")
