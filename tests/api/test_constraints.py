"""Pins, forbidden places, spare locations, maximising and starts, against brute force."""

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import islands
from solvers.contract import awkward_problem
from solvers.problems.bounds import gilmore_lawler
from solvers.problems.constraints import Constraints
from solvers.problems.reduction import Reduction
from solvers.registry import NAMES, method_for
from tests.support import every_assignment, small_problem, symmetric

PIN, FORBID = {2: 5}, {0: [0, 1, 2], 1: [0, 6], 4: 3}
NAMED = {"facilities": ["Ward", "Lab", "Café"], "locations": ["N", "E", "S", "W"]}
# These honour constraints, but need not reach even a small optimum.
TOO_WEAK = ("msaco", "fuzzy-pso", "vnpso", "mspso", "vtpso")


def lawful(problem, pin, forbid):
    rows = every_assignment(problem)
    pairs = [(f, at) for f, places in forbid for at in np.atleast_1d(places)]
    ok = [rows[:, f] == at for f, at in pin] + [rows[:, f] != at for f, at in pairs]
    return rows[np.all([np.ones(len(rows), bool), *ok], axis=0)]


@st.composite
def cases(draw):
    places = draw(st.integers(1, 5))
    size, m = draw(st.integers(1, places)), draw(st.integers(1, 2))
    rng, scale = np.random.default_rng(draw(st.integers(0, 999))), draw(st.sampled_from([1, 0.37]))
    flows, linear = (
        rng.integers(-9, 9, (m, size, size)) * scale,
        rng.integers(-9, 9, (m, size, places)),
    )
    distance = rng.integers(-9, 9, (places, places))
    problem = (
        islands.QAP(flows[0], distance, linear[0])
        if m == 1
        else islands.MQAP(flows, distance, linear)
    )
    pair = st.tuples(st.integers(0, size - 1), st.integers(0, places - 1))
    return (
        problem,
        draw(st.lists(pair, max_size=3)),
        draw(st.lists(pair, max_size=6)),
        draw(st.booleans()),
    )


@given(cases())
def test_the_reduction_keeps_every_lawful_cost_and_puts_the_rest_behind(case):
    problem, pin, forbid, maximize = case
    allowed = lawful(problem, pin, forbid)
    if not len(allowed):
        with pytest.raises(islands.InputError, match=r"pinned|leave"):
            Constraints(problem, pin, forbid)
        return
    reduction = Reduction(problem, Constraints(problem, pin, forbid), maximize)
    searched = every_assignment(reduction.searched)
    costs, layouts = reduction.searched.costs(searched), reduction.expand(searched)
    met = reduction.constraints.met_by(layouts)
    assert set(map(tuple, layouts[met])) == set(map(tuple, allowed))
    np.testing.assert_allclose(
        reduction.reported(costs[met]), problem.costs(layouts[met]), atol=1e-9
    )
    assert (costs[~met] > costs[met].max(axis=0)).all()
    for row in every_assignment(problem)[:6]:
        nearest = reduction.expand(reduction.contract(row)[None])[0]
        assert (nearest != row).sum() == (allowed != row).sum(axis=1).min()
    if problem.objectives == 1:
        assert gilmore_lawler(reduction.searched) <= costs.min() + 1e-9


def constrained_problem(kind):
    rng = np.random.default_rng(3)
    flows, distance = [symmetric(rng, 5, 4) for _ in "ab"], symmetric(rng, 7, 4)
    return islands.QAP(flows[0], distance) if kind == "qap" else islands.MQAP(flows, distance)


@pytest.mark.slow
@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(
    ("name", "kind"), [(n, k) for k in ("qap", "mqap") for n in NAMES if method_for(n, k)]
)
def test_every_solver_honours_the_constraints(name, kind, maximize):
    problem, sign = constrained_problem(kind), -1 if maximize else 1
    allowed = lawful(problem, PIN.items(), FORBID.items())
    settings = {"pin": PIN, "forbid": FORBID, "maximize": maximize, "islands": 1, "seed": 1}
    result = islands.solve(problem, solvers=name, epochs=10, **settings)
    assignments, costs = result.arrays()
    assert set(map(tuple, assignments)) <= set(map(tuple, allowed))
    assert len(set(map(tuple, assignments))) == len(assignments)
    apart = problem.distance[assignments[:, :, None], assignments[:, None, :]]
    np.testing.assert_array_equal(costs, np.einsum("kij,sij->sk", problem.flows, apart))
    assert (sign * costs).tolist() == sorted((sign * costs).tolist())
    assert kind == "qap" or moocore.is_nondominated(sign * costs).all()
    truth = moocore.filter_dominated(np.c_[sign * problem.costs(allowed), np.zeros(len(allowed))])
    truth = sign * np.unique(truth[:, :-1], axis=0)
    if name in ("exact", "pareto-tabu"):
        np.testing.assert_array_equal(costs[: len(truth)], truth)
    elif kind == "qap" and name not in TOO_WEAK:
        assert result.best.cost[0] == truth[0, 0]
    assert result.tables["trace"]["best_cost"][-1] == result.tables["runs"]["best_cost"][0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"pin": {"Wart": "N"}}, "pin: unknown facility 'Wart'; did you mean 'Ward'"),
        ({"forbid": {"Ward": 4}}, "no location 4; they are numbered 0 to 3"),
        ({"pin": ["Ward=N"]}, "mapping or .* pairs"),
        ({"pin": {"ward": "n", "Lab": " N "}}, "'Ward' and 'Lab' are both pinned to 'N'"),
        ({"pin": [("Lab", "N"), ("Lab", "S")]}, "'Lab' is pinned to both 'N' and 'S'"),
        ({"pin": {"Lab": "N"}, "forbid": {"Lab": "N"}}, "both pinned to and forbidden from 'N'"),
        ({"forbid": {"Lab": list("NESW")}}, "leave 'Lab' no place"),
        (
            {"pin": {"Café": "E"}, "forbid": {"Ward": ["S", "W"], "Lab": ["S", "W"]}},
            r"leave 2 facilities \('Ward', 'Lab'\) only 'N'",
        ),
        ({"start": {"Ward": "N"}}, "start: it gives no location for 'Lab'"),
        ({"start": [0, 0, 1]}, "start: an assignment must be 3 different numbers of 0..3"),
    ],
)
def test_conflicts_are_named(settings, message):
    with pytest.raises(islands.InputError, match=message):
        islands.solve(islands.QAP(np.ones((3, 3)), np.ones((4, 4)), **NAMED), **settings)


def test_everything_can_be_pinned():
    problem = small_problem("qap", 4)
    result = islands.solve(problem, pin=enumerate([2, 0, 3, 1]), solvers="tabu", epochs=1, seed=1)
    assert [s.assignment for s in result.solutions] == [(2, 0, 3, 1)]
    assert result.bound == result.best.cost[0]


@pytest.mark.parametrize("kind", ["qap", "mqap", "q3ap"])
def test_a_start_is_never_lost(kind, tmp_path):
    problem = small_problem(kind, 20)
    good = islands.solve(problem, solvers="tabu", epochs=12, seed=1, out=tmp_path)
    for start in (good, tmp_path, good.arrays()[0]):
        again = islands.solve(problem, solvers="msga", epochs=1, seed=1, start=start).arrays()[1]
        assert all(
            (again <= cost).all(axis=1).any()
            for cost in good.arrays()[1][: 1 if kind != "mqap" else None]
        )


def test_the_saving_is_over_the_start_as_given_and_a_target_follows_the_sense():
    problem, start = small_problem("qap", 7), list(range(7))
    best = problem.costs(lawful(problem, [(0, 3)], [])).max()
    settings = {"solvers": "tabu", "pin": {0: 3}, "maximize": True}
    result = islands.solve(problem, start=start, target=best, **settings)
    assert (result.stop, result.best.cost, result.start_cost) == (
        "target",
        (best,),
        problem.cost(start),
    )
    assert result.saving == best - problem.cost(start)[0]
    assert result.as_dict()["upper_bound"] >= best


def test_a_q3ap_can_be_maximised():
    problem = small_problem("q3ap", 4)
    result = islands.solve(problem, solvers="exact", maximize=True)
    assert result.best.cost[0] == problem.costs(every_assignment(problem)).max()


@pytest.mark.parametrize(("name", "bound"), [("nug12", 493), ("nug20", 2057), ("nug30", 4539)])
def test_the_bound_is_the_published_one(name, bound, public):
    assert gilmore_lawler(islands.read(public / "qaplib" / f"{name}.dat")) == bound


def test_a_start_with_a_decimal_cost_is_not_listed_twice():
    for seed in range(8):
        problem, settings = awkward_problem("qap", 12, seed), {"solvers": "tabu", "epochs": 3}
        first = islands.solve(problem, islands=2, seed=1, **settings)
        again = islands.solve(problem, islands=2, seed=1, start=first, **settings).solutions
        assert len({solution.assignment for solution in again}) == len(again)
