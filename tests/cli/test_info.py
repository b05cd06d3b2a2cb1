import json

import numpy as np
import pytest
from typer.testing import CliRunner

from islands.cli.app import app
from islands.formats.instances import write_instance
from solvers.problems import MQAP, Q3AP, QAP

FLOW, ZERO = [[1, 3], [0, 0]], np.zeros((2, 2))


def info(path, *options):
    done = CliRunner().invoke(app, ["info", str(path), *options])
    assert done.exit_code == 0
    return done.stdout


def test_facts_of_a_qap(tmp_path):
    write_instance(tmp_path / "a.dat", QAP(FLOW, ZERO, FLOW))
    facts = json.loads(info(tmp_path / "a.dat", "--json"))
    flow, distance = facts.pop("matrices")
    assert facts == {
        "kind": "qap",
        "size": 2,
        "places": 2,
        "objectives": 1,
        "linear": True,
        "catalogue_name": None,
        "best_known": None,
    }
    assert flow == {
        "name": "flow",
        "symmetric": False,
        "zero_diagonal": False,
        "sparsity": 0.5,
        "flow_dominance": pytest.approx(100 * 2**0.5),
    }
    assert distance["flow_dominance"] is None
    assert "flow no non-zero 50.0 % 141.4" in " ".join(info(tmp_path / "a.dat").split())


@pytest.mark.parametrize(
    ("problem", "options", "kind", "last_matrix"),
    [
        (MQAP([FLOW, FLOW], ZERO), [], "mQAP", "flows[1]"),
        (QAP(FLOW, ZERO), ["--q3ap"], "Q3AP", "factors[2]"),
        (Q3AP(np.ones([2] * 6)), [], "Q3AP", "tensor"),
    ],
)
def test_every_kind_is_described(problem, options, kind, last_matrix, tmp_path):
    write_instance(tmp_path / "a.npz", problem)
    assert {kind, last_matrix} <= set(info(tmp_path / "a.npz", *options).split())


def test_a_public_instance_shows_its_best_known_cost(public):
    assert "Catalogue   esc16f\nBest known  0\n" in info(public / "qaplib/esc16f.dat")
