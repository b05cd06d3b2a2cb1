"""Shared sites, infinite costs and opposite objectives against brute force; and workbooks out."""

import itertools
import json
import re
import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import scipy.sparse

import islands
from islands.formats.verification import verify
from tests.support import ISLANDS, answer

CASES = Path(__file__).with_name("cases")
ONE = {"islands": 1, "seed": 1, "engine": "threads"}
FLOW = ",a,b,INF\na,0,1,2\nb,3,0,4\nINF,5,6,0\n"
PLACES = "name,x,y\nP,0,0\nQ,1,0\nR,5,0\n"


@pytest.fixture
def read(tmp_path):
    def read(**texts):
        texts = {"flow": FLOW, "locations": PLACES} | texts
        for role, text in texts.items():
            (tmp_path / role).write_text(text, "utf-8")
        return islands.read_tables(**{role: tmp_path / role for role in texts})

    return read


def true_costs(flows, distance, linear, capacity, pin=(), forbid=()):
    """Of every allowed layout, from the definition."""
    n, costs = len(flows[0]), {}
    for p in itertools.product(range(len(distance)), repeat=n):
        fits = all(count <= capacity[site] for site, count in Counter(p).items())
        if fits and all(p[i] == at for i, at in pin) and all(p[i] != at for i, at in forbid):
            rent = linear[:, range(n), p].sum(axis=1)
            if np.isfinite(rent).all():
                costs[p] = tuple((flows * distance[np.ix_(p, p)]).sum(axis=(1, 2)) + rent)
    return costs


def front_of(costs, signs):
    points = np.unique(list(costs), axis=0) * signs
    return {tuple(p * signs) for p in points if (points <= p).all(axis=1).sum() == 1}


@pytest.mark.parametrize("objectives", [1, 2])
def test_the_answer_is_that_of_brute_force(objectives):
    solved = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        n, sites = rng.integers(2, 6), rng.integers(1, 5)
        flows = rng.integers(-3, 9, (objectives, n, n))
        distance = rng.integers(0, 9, (sites, sites)) / (1 + seed % 2)
        linear = rng.integers(0, 30, (objectives, n, sites)).astype(float)
        linear[rng.random(linear.shape) < 0.08] = np.inf
        capacity = rng.integers(0, 4, sites)
        pin, forbid = (
            [(int(rng.integers(n)), int(rng.integers(sites))) for _ in range(rng.integers(3))]
            for _ in range(2)
        )
        signs = rng.choice([1, -1], objectives)
        truth = true_costs(flows, distance, linear, capacity, pin, forbid)
        options = {"pin": pin, "forbid": forbid, "maximize_only": np.flatnonzero(signs < 0)}
        try:
            if objectives == 1:
                flow = scipy.sparse.csr_array(flows[0]) if seed % 3 else flows[0]
                problem = islands.QAP(flow, distance, linear[0], capacity=capacity)
            else:
                problem = islands.MQAP(flows, distance, linear, capacity=capacity)
            result = islands.solve(problem, solvers="exact", **options, **ONE)
        except islands.InputError:
            assert not truth, seed
            continue
        solved += 1
        found = {solution.assignment: solution.cost for solution in result.solutions}
        assert len(found) == len(result.solutions) and found.items() <= truth.items(), seed
        best = {result.best.cost} if objectives == 1 else set(found.values())
        assert best == front_of(truth.values(), signs), seed
        assert result.signs == signs.tolist()
    assert solved > 15


def test_a_bound_and_a_start_respect_shared_sites():
    flow, distance = np.ones((4, 4)) - np.eye(4), np.array([[0, 9], [9, 0]])
    problem = islands.QAP(flow, distance, [[0, np.inf], *[[0, 0]] * 3], capacity=3)
    result = islands.solve(problem, maximize=True, start=[1, 1, 1, 0], epochs=2, **ONE)
    assert result.best.cost == (72,) and result.bound >= 72 and result.start_cost is None
    with pytest.raises(islands.InputError, match="none past its capacity"):
        problem.cost([0, 0, 0, 0])
    assert islands.QAP(flow, flow, capacity=1).fingerprint == islands.QAP(flow, flow).fingerprint


@pytest.mark.parametrize(
    "word", ["inf", "Inf", "∞", "Infinity", "+inf", "1E+30", "1.797E+308", "forbidden"]
)
def test_an_infinite_cost_is_told_from_a_name(read, word):
    matrix = f",P,Q,R\na,1,{word},2\nb,0,0,0\nINF,{word},3,4\n"
    listed = f"facility,location,cost\na,Q,{word}\na,P,1\na,R,2\nINF,Q,3\nINF,R,4\nINF,P,{word}\n"
    remarked = matrix.replace("\n", ",seen\n").replace("seen", "Remarks", 1)
    for text in (matrix, listed, remarked, matrix.replace(",", ";")):
        assert read(linear=text).arrays()["linear"].tolist() == [
            [1, np.inf, 2],
            [0, 0, 0],
            [np.inf, 3, 4],
        ]


def test_capacities_go_by_name_beside_distances(read):
    distance = ",P,Q,R\nP,0,1,2\nQ,1,0,3\nR,2,3,0\n"
    problem = read(distance=distance, locations="Table,Capacity\nR,unlimited\nP,0\nQ,2\nTotal,2\n")
    assert problem.capacity.tolist() == [0, 2, 3] and problem.coordinates is None


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ({"locations": "name,x,y,capacity\nP,0,0,1\nQ,1,0,1\nR,2,0,0\n"}, "add up to only 2"),
        ({"locations": "name,x,y,capacity\nP,0,0,2.5\nQ,1,0,1\n"}, "D2: the capacity is '2.5'"),
        ({"locations": "name,x,y,capacity\nP,0,0,4\nQ,1,0,-1\n"}, "D3: the capacity is '-1'"),
        ({"locations": "name,x,y,capacity\nP,0,0,4\nQ,1,0,\n"}, "D3: the capacity is missing"),
        ({"linear": ",P,Q,R\na,1,-inf,2\nb,0,0,0\nINF,1,3,4\n"}, "C2: '-inf' is not a number"),
        ({"linear": ",P,Q,R\na,1,x,2\nb,0,0,0\nINF,1,3,4\n"}, "or write inf to forbid the place"),
        ({"locations": "name,x,y,seats\nP,0,0,4\nQ,1,0,4\n"}, "a column headed 'capacity'"),
        ({"flow": FLOW.replace("4", "∞")}, "only a placement cost may be infinite"),
    ],
)
def test_a_fault_in_a_table_is_named(read, texts, message):
    with pytest.raises(islands.InputError, match=re.escape(message)):
        read(**texts)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pin": dict.fromkeys(["a", "b", "INF"], "P")}, "'P' has a capacity of 2, too little"),
        ({"pin": {"a": "R"}}, "'R' has a capacity of 0"),
        ({"pin": {"a": "Q"}}, "'a' is pinned to 'Q', where its cost is infinite"),
        ({"forbid": {"b": "Q", "INF": "Q"}}, "only 'P', with room for 2"),
        ({"maximize_only": "noise"}, "with one, use maximize"),
    ],
)
def test_constraints_that_no_layout_meets(read, options, message):
    sites = "name,x,y,capacity\nP,0,0,2\nQ,1,0,2\nR,2,0,0\n"
    problem = read(locations=sites, linear="facility,location,cost\na,Q,inf\n")
    with pytest.raises(islands.InputError, match=message):
        islands.solve(problem, **options)


@pytest.mark.parametrize("objectives", [1, 2])
def test_a_plan_survives_resuming_writing_verifying_and_reporting(objectives, tmp_path):
    rng = np.random.default_rng(2)
    who = ["=1+1", "007", "<r>a</r>", "https://a.b", "{=A1}", "Küche"]
    flows, linear = rng.integers(0, 9, (objectives, 6, 6)), np.zeros((objectives, 6, 3))
    linear[0, 0, 1] = np.inf
    points = islands.Coordinates([[0, 0], [1, 3], [4, 1]])
    labels = {"facilities": who, "locations": ["@1", "2", "-"], "capacity": {"@1": 3, "2": 3}}
    if objectives == 1:
        problem, ways = islands.QAP(flows[0], points, linear[0], **labels), []
    else:
        problem = islands.MQAP(flows, points, linear, objective_names=["trips", "noise"], **labels)
        ways = ["noise"]
    whole = islands.solve(problem, maximize_only=ways, epochs=4, **ONE)
    islands.solve(problem, maximize_only=ways, epochs=2, out=tmp_path / "run", **ONE)
    result = islands.resume(tmp_path / "run", epochs=4)
    assert answer(result) == answer(whole)
    truth = true_costs(flows, problem.distance, linear, [3, 3, 1])
    best = sorted(front_of(np.round(list(truth.values()), 9), result.signs))
    assert np.allclose(result.arrays()[1][: len(best)], best)
    for name in ("plan.xlsx", "plan.csv", "plan.txt"):
        islands.load(tmp_path / "run").write(tmp_path / name)
        verdict = verify(problem, tmp_path / name, ways)
        assert verdict.confirmed and np.array_equal(verdict.costs, result.arrays()[1][: len(best)])
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    cells = [cell for sheet in book for row in sheet.rows for cell in row if cell.value is not None]
    assert {cell.value for cell in cells if cell.data_type == "s"} >= set(who)
    numbers = [cell.value for cell in cells if cell.data_type != "s"]
    assert numbers == result.arrays()[1][: len(best)].ravel().tolist()
    again = islands.solve(
        problem, maximize_only=ways, start=tmp_path / "plan.xlsx", epochs=1, **ONE
    )
    assert again.best.cost == pytest.approx(result.best.cost)
    assert "Küche" in islands.write_report(tmp_path / "run").read_text("utf-8")
    if ways:
        assert not verify(problem, tmp_path / "plan.xlsx").confirmed
        assert islands.analyse(tmp_path / "run").tables["references"]["points"][0].as_py() == len(
            best
        )
        assert np.array_equal(result.plot().axes[0].lines[0].get_xydata(), result.arrays()[1])


def test_verify_refuses_a_layout_that_breaks_the_tables(read, tmp_path):
    sites = "name,x,y,capacity\nP,0,0,2\nQ,1,0,2\n"
    problem = read(locations=sites, linear="facility,location,cost\na,Q,inf\n")
    for name, text, message in [
        ("a.csv", "a,P\nb,P\nINF,P\n", "cell A3: location 'P' has a capacity of 2, and is full"),
        ("a.csv", "a,Q\nb,P\nINF,P\n", "'a' at 'Q', which an infinite cost forbids"),
        ("a.sln", "3 0\n1 1 1\n", "line 2: 1 is past its capacity"),
        ("a.map", "0\n0\n0\n", "line 3: 0 is past its capacity"),
    ]:
        (tmp_path / name).write_text(text)
        with pytest.raises(islands.InputError, match=message):
            verify(problem, tmp_path / name)


def test_no_point_stays_on_a_front_by_the_rounding_of_a_sum(tmp_path):
    points = islands.Coordinates([[0, 0], [4, 3], [9, 1]])
    for seed in range(25):
        flows = np.random.default_rng(seed).integers(0, 2, (2, 7, 7))
        problem = islands.MQAP(flows, points, capacity=3)
        result = islands.solve(problem, maximize_only=[1], pin={0: 0}, epochs=3, **ONE)
        truth = true_costs(flows, problem.distance, np.zeros((2, 7, 3)), [3] * 3, [(0, 0)])
        best = sorted(front_of(np.round(list(truth.values()), 9), result.signs))
        assert result.arrays()[1] == pytest.approx(np.array(best)), seed


def test_verify_holds_a_plan_to_the_workbook_and_the_direction(tmp_path):
    book = openpyxl.Workbook()
    for sheet, text in {
        "flow": FLOW,
        "locations": PLACES,
        "pins": "a,P",
        "mine": "a,Q\nb,R\nINF,P",
    }.items():
        cells = book.create_sheet(sheet)
        for line in text.splitlines():
            cells.append(line.split(","))
    book.save(tmp_path / "in.xlsx")
    command = [ISLANDS, "verify", "in.xlsx", "in.xlsx:mine", "--forbid", "b=R", "--maximize"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "'pins' as pin" in done.stderr
    assert done.stdout.splitlines() == [
        "Not confirmed: it breaks a constraint, and costs 73.",
        "'a' is at 'Q', but is pinned to 'P'.",
        "'b' is at 'R', which is forbidden.",
    ]


def test_the_command_takes_a_workbook_and_gives_one(tmp_path):
    book = openpyxl.Workbook()
    for sheet, file in {
        "flow trips": "repeated-pairs/trips.csv",
        "flow noise": "closeness-letters/chart.csv",
        "locations": "shared-sites/places.csv",
    }.items():
        cells = book.create_sheet(sheet)
        for line in (CASES / file).read_text().splitlines():
            cells.append(line.split(","))
    book.save(tmp_path / "in.xlsx")
    given = ["in.xlsx", "--ratings", "X=9", "--maximize-only", "flow noise", "--json"]
    command = [ISLANDS, "solve", *given, "--solver", "exact", "--write", "plan.xlsx"]
    found = json.loads(subprocess.check_output(command, cwd=tmp_path))
    assert found["signs"] == [1, -1] and found["proven"]
    checked = json.loads(
        subprocess.check_output([ISLANDS, "verify", *given, "plan.xlsx"], cwd=tmp_path)
    )
    assert [s["cost"] for s in checked["solutions"]] == [s["cost"] for s in found["solutions"]]
