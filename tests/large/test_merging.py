"""Joining the gains of islands that share one search."""

import itertools

import numpy as np
import pytest

import islands
from islands import QAP, Hierarchy
from islands.model.archive import Archive
from islands.model.job import new_job
from islands.model.messages import Report
from solvers.method.protocol import Solutions
from solvers.moves.sparse.network import network_of
from solvers.multilevel.areas import area, area_level
from solvers.multilevel.centre import MergingCentre
from solvers.multilevel.sites import new_sites
from solvers.problems.graph_generators import geometric
from tests.large.problems import FORMS, awkward
from tests.support import answer


def combined(problem, *rows):
    rows = np.array(rows, np.int32)
    return MergingCentre(problem, None, 2, 0).combine(Solutions(rows, problem.costs(rows)))


@pytest.mark.parametrize("form", FORMS)
def test_a_merge_is_truly_costed_and_no_worse_than_either(form):
    for seed in range(5):
        problem, rng = awkward(form, seed), np.random.default_rng(seed)
        for _ in range(10):
            ours = rng.permutation(problem.size)
            theirs, pairs = ours.copy(), rng.permutation(problem.size)[:6].reshape(3, 2)
            theirs[pairs] = ours[pairs[:, ::-1]]
            both = combined(problem, ours, theirs)
            np.testing.assert_allclose(both.costs, problem.costs(both.assignments), 1e-12)
            assert both.costs.min() <= problem.costs([ours, theirs]).min() + 1e-9


def test_changes_within_different_nodes_are_each_taken_or_left():
    problem = QAP(geometric(96, 0), Hierarchy((4, 4, 6), (1, 10, 100)))
    rng, ours = np.random.default_rng(0), np.arange(96).reshape(6, 16)
    theirs = np.roll(ours, rng.integers(1, 16), axis=1)[:, ::-1]
    mixtures = [
        np.where(np.c_[list(pick)], ours, theirs).ravel()
        for pick in itertools.product((0, 1), repeat=6)
    ]
    least = problem.costs(mixtures).min()
    assert least < problem.costs([ours.ravel(), theirs.ravel()]).min()
    assert combined(problem, ours.ravel(), theirs.ravel()).costs.min() <= least


@pytest.mark.parametrize("peers", [2, 3, 9])
def test_areas_cover_every_group_and_overlap_only_when_shared(peers):
    problem = QAP(geometric(1600, 0), Hierarchy((4, 4, 100), (1, 10, 100)))
    network, place = network_of(problem), np.random.default_rng(0).permutation(1600)
    sites = new_sites(network.space, 1600)
    groups = slice(*sites.first[area_level(sites) :][:2])
    areas = np.array([area(network, sites, place, rank, peers, 7)[groups] for rank in range(peers)])
    distinct = np.unique(areas, axis=0)
    assert len(distinct) == min(peers, 3) and (distinct.sum(axis=0) == 1).all()
    assert distinct.sum(axis=1).min() >= 32


@pytest.mark.parametrize("topology", ["ring", "none"])
def test_the_archive_joins_gains_and_deals_them_to_all(topology):
    problem = QAP(geometric(96, 0), Hierarchy((4, 4, 6), (1, 10, 100)))
    swaps = [np.r_[:i, i + 4, i + 1 : i + 4, i, i + 5 : 96] for i in range(92) if i % 16 < 12]
    changes = problem.costs(swaps)[:, 0] - problem.cost(np.arange(96))
    first, last = np.flatnonzero(changes < 0)[[0, -1]]  # in different nodes
    found = [np.array([swaps[i]], np.int32) for i in (first, last)]
    reports = [
        Report(i, Solutions(f, problem.costs(f)), None, [], None) for i, f in enumerate(found)
    ]
    plan = new_job(problem, solvers="multilevel", islands=3, topology=topology).plan
    summary = Archive(plan).merge(1, reports)
    gain = summary.best_cost[0] - problem.cost(np.arange(96))[0]
    if topology == "none":
        assert gain == changes[[first, last]].min() and not summary.migrants
    else:
        assert gain == changes[[first, last]].sum()
        dealt = [summary.migrants[island].solutions.costs.tolist() for island in range(3)]
        assert dealt == [[summary.best_cost]] * 3


def test_a_shared_search_resumes_in_its_areas(tmp_path):
    problem = QAP(geometric(2048, 0), Hierarchy((4, 4, 128), (1, 10, 100)))
    whole = islands.solve(problem, epochs=34, islands=3, seed=1)
    islands.solve(problem, epochs=30, islands=3, seed=1, out=tmp_path)
    assert answer(islands.resume(tmp_path, epochs=34)) == answer(whole)
