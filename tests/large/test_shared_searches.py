"""Islands that divide the fitting of blocks, the cooling of one layout, or a population."""

import numpy as np
import pytest

import islands
from islands import QAP, Grid, Torus
from islands.model.archive import Archive
from islands.model.island import Island
from islands.model.job import new_job
from islands.model.messages import PACKER
from solvers.method.packing import MALFORMED
from solvers.moves.sparse.network import network_of
from solvers.multilevel.regions import region
from solvers.problems import generators
from solvers.problems.graph_generators import geometric
from tests.support import answer

pytestmark = pytest.mark.slow

BLOCKS, PLANE = generators.taillard_e(343, 3), QAP(geometric(2048, 0), Grid((32, 64)))
SMALL = generators.taillard_e(45, 3)
SEARCHES = [(BLOCKS, "block-annealing"), (PLANE, "multilevel"), (SMALL, "shared-memetic")]
every_search = pytest.mark.parametrize(("problem", "name"), SEARCHES)


def in_step(problem, epochs, **options):
    """The archive and the islands, with every epoch's reports and what was dealt after it."""
    plan = new_job(problem, **{"seed": 1, **options}).plan
    archive, crew = Archive(plan), [Island(plan, index) for index in range(plan.islands)]
    reports, dealt = [], []
    for epoch in range(1, epochs + 1):
        due = dealt[-2] if epoch > 2 else {}
        reports.append([each.run_epoch(epoch, due.get(index)) for index, each in enumerate(crew)])
        dealt.append(archive.merge(epoch, reports[-1]).migrants)
    return archive, crew, reports, dealt


@pytest.mark.parametrize(("topology", "annealing"), [("ring", True), ("none", False)])
def test_islands_fit_all_blocks_between_them_sooner_than_one_could(topology, annealing):
    _, crew, _, _ = in_step(BLOCKS, 4, islands=8, topology=topology)
    assert [bool(island._solver.state.status.cycles) for island in crew] == [annealing] * 8


def test_every_island_has_the_best_fit_that_any_has_told():
    _, crew, reports, _ = in_step(BLOCKS, 12, islands=4)
    for note in (report.note for each in reports[:-2] for report in each if report.note):
        for island in crew:
            assert (island._solver.state.blocks.linear.take(note["pairs"]) <= note["costs"]).all()
    assert sum(bool(report.note) for each in reports[:-2] for report in each) > 8


@pytest.mark.parametrize("space", [Grid((24, 24)), Torus((8, 8, 9))])
@pytest.mark.parametrize("count", [2, 3, 4])
def test_regions_are_equal_and_compact_and_move(space, count):
    problem = QAP(geometric(576, 0), space)
    regions = [region(network_of(problem), own, count, 5) for own in range(count)]
    assert np.array_equal(np.sort(np.concatenate(regions)), np.arange(576))
    assert {len(each) for each in regions} == {576 // count}
    for each in regions:
        assert problem.distance[np.ix_(each, each)].mean() < 0.97 * problem.distance.mean()
    others = (region(network_of(problem), 0, count, seed) for seed in range(6, 10))
    assert any(not np.array_equal(other, regions[0]) for other in others)


def test_a_layout_cooled_together_melts_and_sets_round_by_round():
    archive, _, _, dealt = in_step(PLANE, 48, islands=4)
    notes = [deal[0].note for deal in dealt if 0 in deal and deal[0].note]
    costs = PLANE.costs([note["place"] for note in notes])[:, 0]
    hottest = [note["heats"][0] for note in notes].index(0.6)
    cooling = costs[hottest + 1 : hottest + 7]
    assert cooling[0] > 1.1 * costs[hottest] and (np.diff(cooling[1:]) < 0).all()
    best = archive.holdings().solutions
    assert best.costs[0] == PLANE.cost(best.assignments[0]) < cooling[-1]


def test_a_shared_population_is_dealt_truly_costed_and_starts_afresh_each_cycle():
    _, crew, _, dealt = in_step(SMALL, 49, islands=2, solvers="shared-memetic")
    notes = [deal[0].note for deal in dealt]
    held = [note for note in notes if len(note["costs"])]
    turn = crew[0]._solver._turn
    for note in held:
        assert np.array_equal(SMALL.costs(turn(note["members"]))[:, 0], note["costs"])
    assert [int(note["cycle"]) for note in notes] == [0] * 44 + [1] * 5
    # The two epochs in flight hold only the last cycle's children.
    assert [len(note["costs"]) for note in notes[43:48]] == [12, 0, 0, 12, 12]
    assert notes[43]["costs"].mean() < held[0]["costs"].mean()


@every_search
@pytest.mark.parametrize("interval", [1, 3])
def test_a_shared_search_resumes_to_the_same_answer(problem, name, interval, tmp_path):
    options = {"solvers": name, "islands": 4, "seed": 1, "migration_interval": interval}
    whole = islands.solve(problem, epochs=32, **options)
    islands.solve(problem, epochs=2 if problem is BLOCKS else 27, out=tmp_path, **options)
    assert answer(islands.resume(tmp_path, epochs=32)) == answer(whole)


@every_search
def test_it_runs_without_waiting_too(problem, name):
    result = islands.solve(problem, solvers=name, epochs=30, islands=4, seed=1, migration="async")
    alone = islands.solve(problem, epochs=20, islands=1, seed=1)
    assert result.best.cost[0] < 1.1 * alone.best.cost[0]


@every_search
def test_damaged_notes_are_refused(problem, name):
    archive, _, reports, dealt = in_step(problem, 30, islands=4, solvers=name)
    told = next(report.note for each in reports for report in each if report.note)
    given = next(deal[0].note for deal in dealt if 0 in deal and deal[0].note)
    given = dealt[-1][0].note if problem is SMALL else given
    for note, is_dealt in ((told, False), (given, True)):
        archive.check_note(0, note, is_dealt)
        for key, array in note.items():
            outside = np.full_like(array, np.nan if array.dtype == float else 127)
            outside = -outside if array.dtype.kind == "i" else outside
            for damaged in (outside, array[None], array.astype(np.float32)):
                with pytest.raises(MALFORMED):
                    archive.check_note(0, note | {key: damaged}, is_dealt)


def test_only_the_centre_whose_state_is_damaged_starts_again():
    options = {"solvers": ["shared-memetic", "block-annealing"], "islands": 4}
    archive, crew, _, _ = in_step(SMALL, 6, **options)
    *rest, population, _ = PACKER.unpack(archive.export())
    restored = Archive(crew[0]._plan)
    damaged = PACKER.pack([*rest, population, {"pairs": np.zeros(1)}])
    assert not restored.restore_checked(damaged, crew[0]._context)
    *_, kept, fits = PACKER.unpack(restored.export())
    assert len(kept["members"]) and np.array_equal(kept["members"], population["members"])
    assert fits == {}
