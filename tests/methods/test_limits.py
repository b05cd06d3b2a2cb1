"""Stored states: every true one passes its limits, and no false one can harm a kernel."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from solvers.contract import SIZES
from solvers.method.plain import attributes_in
from solvers.method.state import StateError, leaves
from solvers.native.search import UNLIMITED
from solvers.pareto.weighted_sums import WeightedSums
from solvers.registry import KIND_NAMES, NAMES, method_for
from solvers.restoring.fitting import fitted
from tests.support import advance, build, small_problem

pytestmark = pytest.mark.slow

LAYOUTS = Path(__file__).with_name("state_layouts.json")
SEARCHING = [
    ("soma:local_search=tabu", "qap"),
    ("soma:local_search=descent,final_only=true,population=3,migrations=2", "qap"),
    ("rwaco:local_search=descent", "mqap"),
    ("spv-pso:local_search=tabu", "q3ap"),
    ("hybrid:local_search=descent", "qap"),
]
CASES = [(name, kind) for name in NAMES for kind in KIND_NAMES if method_for(name, kind)]
# A method for one objective is the same under weighted sums, so two stand for them all.
CASES = SEARCHING + [
    (name, kind)
    for name, kind in CASES
    if kind in method_for(name, kind).kinds or name in ("memetic", "late-acceptance")
]
every_method = pytest.mark.parametrize(("name", "kind"), CASES)


def layout(solver):
    state = solver.export_state()
    method = solver.enter_round(state) if isinstance(solver, WeightedSums) else solver
    arrays = {name: holder[key] for name, holder, key in leaves(method.parts())}
    shapes = {name: f"{array.dtype}{array.shape}" for name, array in arrays.items()}
    own = sorted(attributes_in(state)) if "plain" in state else []
    return hashlib.sha256(json.dumps([sorted(shapes.items()), own]).encode()).hexdigest()[:12]


@every_method
def test_a_state_changes_its_layout_only_with_its_version(name, kind):
    solver = build(name, small_problem(kind, SIZES[kind]))
    advance(solver, 0.1)
    key, digest = f"{name} {kind} {solver.export_state()['version']}", layout(solver)
    recorded = json.loads(LAYOUTS.read_text()).get(key)
    assert recorded, f'add "{key}": "{digest}" to {LAYOUTS.name}'
    assert recorded == digest, f"raise the state_version of {name}; see docs/solvers.md"


def pauses(solver, problem, rng):
    """At uneven places in a search, some just after a migrant."""
    migrants = advance(build("tabu", problem, seed=9), 0.3)
    yield
    for turn in range(14):
        advance(solver, 0.002 * 2**turn * rng.random())
        if turn % 3 == 1:
            solver.accept(migrants.take(rng.integers(migrants.size, size=1)), "worst")
            solver.elites()
        yield


@every_method
def test_a_true_state_fits_and_goes_on_as_it_would_have(name, kind):
    for size in (SIZES[kind], 2, 1):
        problem, rng = small_problem(kind, size), np.random.default_rng(0)
        solver, copy = build(name, problem, 1), build(name, problem, 2)
        for _ in pauses(solver, problem, rng):
            copy.restore_state(fitted(build(name, problem), solver.export_state()))
            for each in (solver, copy):
                each.advance(30_000, UNLIMITED)
            np.testing.assert_array_equal(solver.elites().assignments, copy.elites().assignments)
            ours, theirs = solver.export_state(), copy.export_state()
            for key in ("search.random", "search.costs", "search.ledger.work"):
                np.testing.assert_array_equal(ours[key], theirs[key])


def damaged(state, n, rng):
    """Each field in turn, with one entry or all of them replaced."""
    for key, values in state.items():
        if key.endswith("work_limit"):  # which only the island can judge
            continue
        if values.dtype.kind == "f":
            wrong = [np.nan, np.inf, -np.inf, 0, -1, 1e37]
        else:
            wrong = [-1, 0, n, 2**14 + 2**30, -(2**30) - 2**14]
        for value in rng.choice(wrong, 3, replace=False):
            changed = values.copy()
            where = slice(None) if rng.random() < 0.5 else rng.integers(max(values.size, 1))
            if values.size:
                changed.reshape(-1)[where] = np.array(value).astype(values.dtype)
            if changed.tobytes() != values.tobytes():
                yield f"{key}[{where}] = {value}", state | {key: changed}


@every_method
def test_a_damaged_state_is_refused_or_runs_within_bounds(name, kind):
    problem, rng = small_problem(kind, SIZES[kind]), np.random.default_rng(0)
    solver, refused = build(name, problem), 0
    advance(solver, 3)
    for change, state in damaged(solver.export_state(), problem.size, rng):
        try:
            state = fitted(copy := build(name, problem), state)
        except StateError:
            refused += 1
            continue
        copy.restore_state(state)
        found = advance(copy, 0.5)
        np.testing.assert_array_equal(problem.costs(found.assignments), found.costs, change)
    assert refused > 10


def test_an_ant_cannot_be_under_way_before_the_first_solution():
    problem = small_problem("mqap")
    solver = build("acomofs", problem)
    while not solver.state.ant.status.steps:
        advance(solver, 0.001)
    state = solver.export_state() | {"search.ledger.evaluations": np.array(0)}
    with pytest.raises(StateError, match="an ant is under way"):
        fitted(build("acomofs", problem), state)
