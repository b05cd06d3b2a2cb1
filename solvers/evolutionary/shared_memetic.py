"""One memetic search for many islands, whose population the archive holds.

Each epoch every island is dealt a hand of members. It breeds among them as `memetic` does, and its
children are admitted in island order. The population grows with the islands. Cycles are measured in
epochs, since a child takes two to reach another island.
"""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from solvers.evolutionary.memetic import Memetic, recipe_with
from solvers.evolutionary.profile import RECIPES, profile
from solvers.method.centre import Centre, Deal, Note, Return
from solvers.method.protocol import Solutions
from solvers.method.state import StateError
from solvers.problems import Problem
from solvers.problems.base import turn
from solvers.problems.flow_problem import FlowProblem
from solvers.sets.spaced_population import admit, new_population

_HAND = 12
_MEMBERS_AN_ISLAND, _GROWTH, _MOST_MEMBERS = 6, 1.5, 2000
# The first cycle has the short epochs, which are fewer past 32 islands. Later cycles double.
_FIRST_EPOCHS, _FEWEST_EPOCHS, _SECOND_EPOCHS, _MOST_CYCLES = 44, 16, 24, 30
_BEST_REJOINS = 0.6  # a share of the cycle
_ENDLESS = 10**17


class PopulationCentre(Centre):
    def __init__(self, problem: Problem, parameters: Any, peers: int, seed: int) -> None:
        super().__init__(problem, parameters, peers, seed)
        flow, linear = cast(FlowProblem, problem).weighted(np.ones(1))
        self._seen = profile(flow, cast(FlowProblem, problem).distance, linear)
        self._recipe, self._seed = recipe_with(parameters, RECIPES[self._seen.kind]), seed
        self._population = new_population(_MOST_MEMBERS, self._seen.classes)
        admit(self._population, np.zeros(problem.size, np.int32), np.inf, 0)  # loads the code
        self._begin(0)

    def _begin(self, cycle: int) -> None:
        self._cycle, self._epochs, status = min(cycle, _MOST_CYCLES), 0, self._population.status
        members = max(_HAND, _MEMBERS_AN_ISLAND * self.peers) * _GROWTH**self._cycle
        status.count, status["size"] = 0, min(members, _MOST_MEMBERS)

    def _progress(self) -> float:
        first = max(_FEWEST_EPOCHS, _FIRST_EPOCHS * 32 // max(self.peers, 32))
        return self._epochs / (_SECOND_EPOCHS << self._cycle - 1 if self._cycle else first)

    def _spacing(self) -> float:
        return self._recipe.spacing * max(0.0, 1 - self._progress())

    def _admit(self, solutions: Solutions) -> None:
        rows = turn(solutions.assignments, self._seen.turned)
        radius = int(self._spacing() * self.problem.size)
        for member, cost in zip(rows, solutions.costs[:, 0], strict=True):
            admit(self._population, member, cost, radius)

    def merge(self, best: Solutions, returns: Sequence[Return]) -> None:
        self._epochs += 1
        for _, found, note in returns:
            # A child of the last cycle would take over a population that is still young.
            if found and note and note["cycle"] == self._cycle:
                self._admit(found)
        if not self._cycle or self._progress() >= _BEST_REJOINS:
            self._admit(best)
        if self._progress() > 1:
            self._begin(self._cycle + 1)

    def deal(self, best: Solutions, is_new: bool) -> dict[int, Deal]:
        members, costs, count = *self._population[:2], int(self._population.status.count)
        rng = np.random.default_rng([self._seed, self._cycle, self._epochs])
        walk = min(self._recipe.walk * self._recipe.walk_growth**self._cycle, 1e6)
        common: Note = {"cycle": np.array(self._cycle), "recipe": np.array([self._spacing(), walk])}
        deals = {}
        for rank in range(self.peers):
            hand = rng.choice(count, _HAND * (count >= _HAND), replace=False)
            note: Note = {"members": members.take(hand, axis=0), "costs": costs.take(hand)}
            deals[rank] = Deal(None, common | note)
        return deals

    def export_state(self) -> Note:
        members, costs, count = *self._population[:2], self._population.status.count
        counts = {"cycle": np.array(self._cycle), "epochs": np.array(self._epochs)}
        return counts | {"members": members[:count].copy(), "costs": costs[:count].copy()}

    def restore_state(self, state: Note) -> None:
        self._check_members(state, _MOST_MEMBERS)
        self._begin(_count(state["cycle"]))
        self._epochs = _count(state["epochs"])
        for member, cost in zip(state["members"], state["costs"], strict=True):
            admit(self._population, member, cost, -1)

    def check_note(self, note: Note, dealt: bool) -> None:
        _count(note["cycle"])
        if dealt:
            self._check_members(note, _HAND)
            recipe = note["recipe"]
            usual = recipe.shape == (2,) and recipe.dtype == float
            if not usual or not ((recipe >= 0) & (recipe <= [1, 1e6])).all():
                raise StateError("its shared population's recipe is damaged")

    def _check_members(self, note: Note, most: int) -> None:
        members, costs, every = note["members"], note["costs"], np.arange(self.problem.size)
        if not (
            (members.dtype, costs.dtype) == (np.int32, np.float64)
            and costs.ndim == 1
            and members.shape == (min(len(costs), most), len(every))
            and np.isfinite(costs).all()
            and (np.sort(members) == every).all()
        ):
            raise StateError("its shared population is damaged")


def _count(value: np.ndarray) -> int:
    if value.shape or value.dtype != np.int64 or not 0 <= value < 2**40:
        raise StateError("its shared population's counters are damaged")
    return int(value)


class SharedMemetic(Memetic):
    """Alone, or with no topology, it is `memetic`."""

    summary = "Memetic tabu search with one population, held by the archive, for many islands"
    centre = PopulationCentre

    def hear(self, note: Note) -> None:
        state, cycles = self.state, int(note["cycle"]) + 1
        population, status, hand = state.population, state.status, len(note["costs"])
        status.spacing, status.walk = note["recipe"].tolist()
        status.cycle_start, status.cycle_work = self.context.ledger.work, _ENDLESS
        if cycles != status.cycles:
            status.moves_left = 0
        if hand or cycles != status.cycles:
            population.status.count, population.status["size"] = 0, _HAND
            status.cycles, status.children = cycles, hand
            state.unsent[:] = False
            for member, cost in zip(note["members"], note["costs"], strict=True):
                admit(population, member, cost, 0)

    def tell(self) -> Note | None:
        cycle = max(int(self.state.status.cycles) - 1, 0)
        return {"cycle": np.array(cycle)} if self.context.served else None
