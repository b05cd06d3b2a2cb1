"""Pins, forbidden places and maximising each make another problem."""

import numpy as np
import polars as pl
import pytest

import islands
from islands.formats import catalogue
from islands.formats.instances import write_instance
from tests.support import every_assignment, small_problem

pytestmark = pytest.mark.slow

CONFIGURATIONS = {
    "free": "",
    "brief": "evaluations = 1",
    "pinned": 'pin = "0=1"',
    "elsewhere": 'pin = "0=2"',
    "barred": 'forbid = ["0=0", "0=3"]',
    "most": "maximize = true",
}


def campaign(folder, problem, names, monkeypatch, best_known=None):
    entry = catalogue.Entry("a", problem.size, best_known)
    monkeypatch.setitem(catalogue.entries(), problem.fingerprint, entry)
    write_instance(folder / "a.dat", problem)
    sections = "".join(f"[configurations.{n}]\n{CONFIGURATIONS[n]}\n" for n in names)
    head = 'instances = "a.dat"\nseeds = 2\nepochs = 3\nsolvers = "tabu"\n'
    (folder / "study.toml").write_text(head + sections)
    return islands.run_campaign(folder / "study.toml", folder / "out", engine="threads").directory


def test_each_has_its_own_reference_and_only_like_is_ranked_with_like(tmp_path, monkeypatch):
    problem = small_problem("qap", 6)
    rows = every_assignment(problem)
    costs, first = problem.costs(rows)[:, 0], rows[:, 0]
    out = campaign(tmp_path, problem, CONFIGURATIONS, monkeypatch, costs.min())
    analysis = islands.analyse(out)
    gaps = pl.from_arrow(analysis.tables["gaps"])
    found = {c: rest for c, *rest in gaps["configuration", "instance", "reference"].rows()}
    assert found == {
        "free": ["a", costs.min()],
        "brief": ["a", costs.min()],
        "pinned": ["a (1 pin)", costs[first == 1].min()],
        "elsewhere": ["a (1 pin) #2", costs[first == 2].min()],
        "barred": ["a (2 forbidden places)", costs[(first != 0) & (first != 3)].min()],
        "most": ["a (maximised)", costs.max()],
    }
    assert set(gaps.filter(reference_is="best known")["instance"]) == {"a"}
    ranks = dict(pl.from_arrow(analysis.tables["ranking"])["configuration", "mean_rank"].rows())
    assert ranks == dict.fromkeys(CONFIGURATIONS) | {"free": 1, "brief": 2}
    assert "different problems" in analysis.cautions[0]
    assert "a (1 pin) #2" in islands.write_report(out).read_text()


def test_with_nothing_in_common_there_is_no_verdict(tmp_path, monkeypatch):
    out = campaign(tmp_path, small_problem("qap", 6), ["free", "pinned"], monkeypatch)
    analysis = islands.analyse(out)
    assert analysis.verdict == "No comparison is possible"
    assert analysis.tables["ranking"]["mean_rank"].to_pylist() == [None, None]
    assert "pairs" not in analysis.tables
    assert "No comparison is possible" in islands.write_report(out).read_text()


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["free", "pinned"], {"a": "given", "a (1 pin)": "union of the runs"}),
        (["pinned"], {"a": "union of the runs"}),
    ],
)
def test_a_published_front_is_no_reference_for_pinned_runs(names, expected, tmp_path, monkeypatch):
    problem = small_problem("mqap", 6)
    np.savetxt(tmp_path / "a.PO", problem.costs(every_assignment(problem)), "%d")
    out = campaign(tmp_path, problem, names, monkeypatch)
    references = pl.from_arrow(islands.analyse(out, fronts=tmp_path).tables["references"])
    assert dict(references["instance", "reference_is"].rows()) == expected
