"""Checkpoints that no longer fit their solvers, and damaged ones under a true checksum."""

import hashlib

import numpy as np
import pyarrow as pa
import pytest

import islands
from islands.model.messages import PACKER
from islands.results import checkpoints
from solvers.evolutionary.memetic import Memetic
from solvers.local.tabu import RobustTabu
from solvers.method.compiled import IslandContext
from solvers.method.plain import attributes_in
from solvers.restoring.salvage import held_solutions
from tests.support import answer, small_problem

pytestmark = pytest.mark.slow


def solve(kind="qap", **settings):
    defaults = {"solvers": "tabu", "islands": 2, "seed": 1, "epochs": 3}
    return islands.solve(small_problem(kind, 24), **{**defaults, **settings})


def interrupted(folder, kind="qap", **settings):
    """With epochs in flight, and migrants on their way."""

    def enough(now):
        if now.epoch == 2:
            raise StopIteration

    return solve(kind, out=folder, epochs=9, progress=enough, **settings)


def rewrite(folder, part, change):
    """Call `change` on a part of the newest checkpoint, and store that under a true checksum."""
    checkpoint = checkpoints.read_checkpoint(folder)[0]
    snapshot = checkpoint.snapshot
    value = PACKER.unpack(snapshot.islands[part] if part in (0, 1) else getattr(snapshot, part))
    change(value[2] if part in (0, 1) else value)
    if part in (0, 1):
        snapshot.islands[part] = PACKER.pack(value)
    else:
        snapshot = snapshot._replace(**{part: PACKER.pack(value)})
    checkpoints.write_checkpoint(folder, checkpoint._replace(snapshot=snapshot))


def island_state(folder, island):
    return PACKER.unpack(checkpoints.read_checkpoint(folder)[0].snapshot.islands[island])[2]


def restarts(result):
    """Why each island started again."""
    summary = result.as_dict()
    assert summary["replayable"] == (not summary["faults"])
    return {fault["part"].split()[1]: fault["cause"] for fault in summary["faults"]}


@pytest.mark.parametrize(
    ("key", "change", "cause"),
    [
        ("method.walk.table.cells", lambda cells: cells.astype(np.int64), "is of int64, not int16"),
        ("method.origin", lambda origin: origin[1:], "has the shape (23,), not (24,)"),
        ("method.walk.table.place", lambda place: place + 2**30, "out of its limits"),
        ("found.tally.count", lambda count: np.array(2**40), "out of its limits"),
        ("found.costs", lambda costs: costs - 1, "have other costs"),
        ("search.ledger.work_limit", lambda _: np.array(2**50), "owed more work"),
        ("method.novelty", lambda _: np.zeros(1), "no longer in use"),
        ("version", lambda _: np.array(2), "of version 2"),
        ("method.origin", lambda _: "text", "not a solver's state"),
    ],
)
def test_only_the_island_that_does_not_fit_starts_again(key, change, cause, tmp_path):
    first = solve(out=tmp_path)
    rewrite(tmp_path, 1, lambda state: state.update({key: change(state.get(key))}))
    result = islands.resume(tmp_path, epochs=4)
    assert list(restarts(result)) == ["1"]
    assert cause in restarts(result)["1"]
    assert result.best.cost <= first.best.cost
    for counter in ("evaluations", "moves"):
        before, after = (run.tables["islands"][counter][1].as_py() for run in (first, result))
        assert before < after < 2 * before


def test_both_engines_start_again_alike(tmp_path):
    results = []
    for engine in ("threads", "ray"):
        interrupted(tmp_path / engine)
        rewrite(tmp_path / engine, 0, lambda state: state.pop("method.origin"))
        results.append(islands.resume(tmp_path / engine, engine=engine))
        assert list(restarts(results[-1])) == ["0"]
    assert answer(results[0]) == answer(results[1])


def test_a_method_can_upgrade_its_state(tmp_path, monkeypatch):
    undisturbed = solve(epochs=6)
    solve(out=tmp_path)
    for island in range(2):
        rewrite(tmp_path, island, lambda state: state.update(old=state.pop("method.origin")))

    def renamed(state):
        state["method.origin"] = state.pop("old")
        return state

    monkeypatch.setattr(RobustTabu, "state_version", 3)
    monkeypatch.setattr(RobustTabu, "state_upgrades", {1: renamed, 2: dict})
    result = islands.resume(tmp_path, epochs=6)
    assert (answer(result), result.as_dict()["faults"]) == (answer(undisturbed), [])
    assert island_state(tmp_path, 0)["version"] == 3


def test_populations_and_champions_are_offered_to_the_new_solver(tmp_path, monkeypatch):
    solve(out=tmp_path, solvers="memetic:generations=1", epochs=12)
    state, offered = island_state(tmp_path, 0), set()
    held = [
        state[f"method.{part}.members"][: state[f"method.{part}.status.count"]]
        for part in ("population", "champions")
    ]
    assert all(map(len, held))
    held = [np.argsort(rows) if state["method.status.turned"] else rows for rows in held]
    monkeypatch.setattr(Memetic, "state_version", 2)
    monkeypatch.setattr(Memetic, "adopt", lambda _, row, *rest: offered.add(tuple(row)))
    wanted = {
        *map(tuple, np.concatenate(held)),
        *(s.assignment for s in islands.load(tmp_path).solutions),
    }
    islands.resume(tmp_path, epochs=13)
    assert offered >= wanted


def test_inverses_are_turned_back():
    good = solve().arrays()[0]
    (held,) = held_solutions(IslandContext(small_problem("qap", 24), 0), {"any": np.argsort(good)})
    np.testing.assert_array_equal(held.assignments, good)


def test_solutions_found_after_the_checkpoint_are_kept(tmp_path):
    first = solve(out=tmp_path, solvers="late-acceptance", epochs=2)
    earlier = checkpoints.read_checkpoint(tmp_path)[0]
    further = islands.resume(tmp_path, epochs=25)
    assert further.best.cost < first.best.cost
    earlier.snapshot.islands[:] = [b"junk"] * 2
    checkpoints.write_checkpoint(tmp_path, earlier)
    result = islands.resume(tmp_path, epochs=26)
    assert restarts(result) == dict.fromkeys("01", "its state does not fit: it cannot be read")
    assert further.best.assignment in [s.assignment for s in result.solutions]


def walker(slots=4, dtype=int, **members):
    """One user's class, as it is edited."""

    class Walker(islands.Solver):
        def start(self):
            self.pool = [self.random_assignment().tolist() for _ in range(20)]
            self.visits = np.zeros(slots, dtype)

        def step(self):
            self.visits[self.rng.integers(slots)] += 1
            self.evaluate(self.rng.permutation(self.pool[0]))

        def adopt(self, assignment, cost):
            offered.append(assignment.tolist())
            return False

    offered = Walker.offered = []
    for name, value in members.items():
        setattr(Walker, name, value)
    return Walker


def with_a_new_attribute(self):
    self.pool, self.visits, self.age = [list(range(24))], np.zeros(4, int), 0


@pytest.mark.parametrize(
    ("edited", "cause"),
    [
        (walker(slots=3), "visits began as int64[4], and now begins as int64[3]"),
        (walker(dtype=float), "now begins as float64[4]"),
        (walker(state_version=2), "of version 1"),
        (walker(start=with_a_new_attribute), "attribute age is missing"),
        (walker(state_version=2, state_upgrades={1: lambda own: own["lost"]}), "upgrade from"),
        (walker(50, state_version=2, state_upgrades={1: dict}), "raises IndexError"),
    ],
)
def test_a_users_edited_solver_starts_again_from_its_assignments(edited, cause, tmp_path):
    solve(out=tmp_path, solvers=walker())
    pool = attributes_in(island_state(tmp_path, 0))["pool"]
    result = islands.resume(tmp_path, epochs=5, solvers=[edited])
    assert cause in restarts(result)["0"]
    assert all(row in edited.offered or np.argsort(row).tolist() in edited.offered for row in pool)


def test_a_users_solver_can_upgrade_its_attributes(tmp_path):
    solve("mqap", out=tmp_path, solvers=walker())
    upgrade = {1: lambda own: own | {"visits": np.zeros(9, int)}}
    edited = walker(9, state_version=2, state_upgrades=upgrade)
    result = islands.resume(tmp_path, epochs=5, solvers=[edited]).as_dict()
    assert (result["faults"], result["replayable"]) == ([], False)


def first_migrants(in_transit):
    return next(migrants for sent in in_transit[0].values() for migrants in sent.values())


def first_found(in_transit):
    return next(r.found for reports in in_transit[1].values() for r in reports if r.found)


@pytest.mark.parametrize(
    ("part", "change"),
    [
        ("archive", lambda archive: archive[0]["best.assignments"].fill(2**30)),
        ("archive", lambda archive: archive[0]["best.costs"].fill(0)),
        ("archive", lambda archive: archive[0]["best.tally.count"].fill(2**40)),
        ("archive", lambda archive: archive[2].clear()),
        ("archive", lambda archive: archive.pop()),
        ("in_transit", lambda moving: first_found(moving).assignments.fill(2**30)),
        ("in_transit", lambda moving: first_found(moving).costs.fill(np.nan)),
        ("in_transit", lambda moving: first_migrants(moving).solutions.assignments.fill(0)),
        ("in_transit", lambda moving: first_migrants(moving).sources.fill(7)),
    ],
)
def test_a_damaged_archive_or_migrant_is_refused_and_nothing_is_lost(part, change, tmp_path):
    interrupted(tmp_path, "mqap", solvers="pareto-tabu")
    islands.resume(tmp_path, epochs=3)  # which leaves reports unmerged and migrants unsent
    rewrite(tmp_path, part, change)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with pytest.raises(islands.InputError, match=r"checkpoint is damaged: .*; remove it"):
        islands.resume(tmp_path, epochs=9)
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    max(tmp_path.glob("checkpoints/*.checkpoint")).unlink()
    assert answer(islands.resume(tmp_path, epochs=9)) == answer(
        solve("mqap", solvers="pareto-tabu", epochs=9)
    )


@pytest.mark.parametrize(
    "change", [lambda best: best["best.nodes"].fill(2**30), lambda best: best.pop("best.seats")]
)
def test_an_archive_whose_index_does_not_fit_is_built_again(change, tmp_path):
    solve("mqap", out=tmp_path, solvers="pareto-tabu")
    rewrite(tmp_path, "archive", lambda archive: change(archive[0]))
    result = islands.resume(tmp_path, epochs=4)
    assert result.solutions == solve("mqap", solvers="pareto-tabu", epochs=4).solutions
    assert not result.as_dict()["replayable"]


@pytest.mark.parametrize("pin", [{}, {0: 1}])
def test_a_damaged_start_is_refused(pin, tmp_path):
    solve(out=tmp_path, start=range(24), pin=pin)
    checkpoint = checkpoints.read_checkpoint(tmp_path)[0]
    checkpoint.options["start"][0, 5] = 2**30
    checkpoints.write_checkpoint(tmp_path, checkpoint)
    with pytest.raises(islands.InputError, match="start: it is not an assignment"):
        islands.resume(tmp_path, epochs=5)


@pytest.mark.parametrize("content", [b"\xc1", PACKER.pack([1, 2]), PACKER.pack([{}] * 5)])
@pytest.mark.parametrize("size", [None, 2**62])
def test_nonsense_under_a_true_checksum_gives_way_to_the_checkpoint_before(content, size, tmp_path):
    solve(out=tmp_path)
    body = (size or len(content)).to_bytes(8) + pa.compress(content, "zstd", asbytes=True)
    heading = b"islands checkpoint 1 %s\n" % hashlib.sha256(body).hexdigest().encode()
    (tmp_path / "checkpoints" / "000009.checkpoint").write_bytes(heading + body)
    assert answer(islands.resume(tmp_path, epochs=5)) == answer(solve(epochs=5))
