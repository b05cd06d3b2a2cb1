"""Indicators against their definitions, whole and from samples."""

from types import SimpleNamespace

import moocore
import numpy as np
import pytest

from islands.analysis import fronts, indicators


def sphere(points, m, seed, radius=1.0):
    drawn = abs(np.random.default_rng(seed).normal(size=(points, m)))
    return radius * drawn / np.linalg.norm(drawn, axis=1)[:, None]


def study(*found, given=None):
    """A run for each front, each of a configuration of its own."""
    own = [
        {"run_id": k, "objectives": front.shape[1], "signs": 1, "seed": 1}
        for k, front in enumerate(found)
    ]
    groups = {"a": {str(run["run_id"]): [run] for run in own}}
    runs = SimpleNamespace(of=lambda _: own, fronts=found, groups=groups)
    return fronts.FrontStudy(runs, "a", given), own


def defined(front, whole):
    apart = whole._scaled(front)[:, None] - whole._scaled(whole.reference)
    return np.linalg.norm(np.maximum(apart, 0), axis=2).min(0).mean(), apart.max(2).min(0).max()


@pytest.mark.parametrize("radius", [None, 0.5, 1.5])
def test_small_fronts_are_measured_exactly(radius):
    given = radius and sphere(30, 4, 3, radius)
    found = sphere(60, 4, 1), np.r_[sphere(60, 4, 1)[:20], sphere(40, 4, 2)]
    whole, runs = study(*found, given=given)
    assert whole.exact and not whole.sampled
    for run, front in zip(runs, found, strict=True):
        assert (run["igd_plus"], run["epsilon"]) == pytest.approx(defined(front, whole))
        assert run["otnvg"] == (front[:, None] == whole.reference).all(axis=2).sum()


def test_past_the_limits_the_figures_are_near_and_said_to_be_sampled(monkeypatch):
    found = sphere(900, 5, 1), sphere(900, 5, 2, 1.15)
    exact, truths = study(*found)
    covered = exact.coverages(["0", "1"])["0", "1"]
    monkeypatch.setattr(fronts, "_COMPARISONS", 1)
    near, runs = study(*found)
    assert list(near.sampled) == ["IGD+"]
    for run, truth in zip(runs, truths, strict=True):
        assert run["igd_plus"] == pytest.approx(truth["igd_plus"], rel=0.1)
        assert run["epsilon"] == truth["epsilon"]
    monkeypatch.setattr(fronts, "_MOST_SORTED_OTHERWISE", 600)
    near, _ = study(*found)
    assert near.coverages(["0", "1"])["0", "1"] == pytest.approx(covered, abs=0.07)
    assert 0.2 < covered[0] < 0.9
    assert {"the reference front", "coverage"} <= near.sampled.keys()
    assert 300 < len(near.reference) < 700


def test_epsilon_gives_up_where_every_point_has_one_twin():
    front = sphere(3000, 5, 1)
    assert indicators.epsilon(front + 1e-6, front, 3000, 300) == (pytest.approx(1e-6), False)


@pytest.mark.parametrize(("points", "m"), [(40, 12), (21, 16), (30_001, 4)])
def test_exact_hypervolume_is_not_tried_where_it_would_take_long(points, m, monkeypatch):
    monkeypatch.delattr(moocore, "hypervolume")
    whole, (run,) = study(sphere(points, m, 1))
    assert (whole.exact, run["score"], run["igd_plus"], run["epsilon"]) == (False, 0, 0, 0)
