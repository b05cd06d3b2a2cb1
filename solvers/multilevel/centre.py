"""Joining what the islands of one search have gained on different parts of its solution."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solvers.method.centre import Centre, Deal, Note, Return
from solvers.method.protocol import Solutions, joined
from solvers.method.solution_set import call_each
from solvers.method.state import StateError
from solvers.moves.sparse.evaluation import bind_evaluator
from solvers.moves.sparse.merging import merge, new_merger
from solvers.moves.sparse.network import network_of
from solvers.multilevel.regions import heats_of, region_count, rounds_of
from solvers.multilevel.sites import is_hierarchy
from solvers.native.arrays import Assignment
from solvers.problems import Problem
from solvers.problems.base import turn

_ROUND_EPOCHS = 2
_MOST_MERGED = 32  # the best of an epoch's finds


class MergingCentre(Centre):
    """Outside a hierarchy it also holds a layout that the islands cool together: see `regions`."""

    def __init__(self, problem: Problem, parameters: Any, peers: int, seed: int) -> None:
        super().__init__(problem, parameters, peers, seed)
        network = network_of(problem)
        self._turned = network.turned
        self._merger, self._evaluator = new_merger(network), bind_evaluator(problem)
        self._seed, self._place = seed, np.arange(problem.size, dtype=np.int32)
        nested = is_hierarchy(network.space, network.size)
        self._regions = 0 if nested else region_count(network.size, peers)
        # The coolings so far; the rounds of this one that were swept; the epochs left of a round.
        self._coolings = self._rounds = self._waiting = 0
        self.combine(Solutions(self._place[None].repeat(2, 0), np.zeros((2, 1))))  # loads the code

    def merge(self, best: Solutions, returns: Sequence[Return]) -> Solutions | None:
        self._waiting = max(self._waiting - 1, 0)
        finds = [found for _, found, _ in returns if found]
        bests = [found.take(found.costs[:, 0].argmin(0, keepdims=True)) for found in finds]
        if sum(self._take_region(note) for _, _, note in returns if note):
            self._rounds += 1
        if self._rounds >= rounds_of(self._coolings):
            self._coolings, self._rounds = self._coolings + 1, 0
            bests.append(self._costed(self._place))
        return self.combine(joined([best, *bests])) if bests else None

    def combine(self, solutions: Solutions) -> Solutions:
        """One solution that is no worse than any of these."""
        order = np.argsort(solutions.costs[:, 0], kind="stable")[:_MOST_MERGED]
        best, *others = turn(solutions.assignments[order], self._turned)
        for other in others:
            merge(self._merger, best, other)
        return self._costed(best)

    def _costed(self, place: Assignment) -> Solutions:
        solution = Solutions(turn(place[None].copy(), self._turned), np.zeros((1, 1)))
        call_each(self._evaluator.routine, solution)
        return solution

    def _take_region(self, note: Note) -> bool:
        """Unless it comes so late that its facilities have moved since."""
        facilities, locations = note["facilities"], note["locations"]
        if current := np.array_equal(np.sort(self._place[facilities]), locations):
            self._place[facilities] = locations
        return current

    def deal(self, best: Solutions, is_new: bool) -> dict[int, Deal]:
        deals = super().deal(best, is_new)
        if not self._regions or self._waiting:
            return deals
        if not self._rounds:
            self._place = turn(best.assignments[0], self._turned).copy()
        seed = np.random.default_rng([self._seed, self._coolings, self._rounds]).integers(2**62)
        heats, self._waiting = heats_of(self._coolings, self._rounds), _ROUND_EPOCHS
        note: Note = {"place": self._place.copy(), "heats": heats, "seed": np.array(seed)}
        return deals | dict.fromkeys(range(self._regions), Deal(best if is_new else None, note))

    def export_state(self) -> Note:
        counts = np.array([self._coolings, self._rounds, self._waiting])
        return {"place": self._place.copy(), "counts": counts} if self._regions else {}

    def restore_state(self, state: Note) -> None:
        if state:
            counts, place = state["counts"], state["place"]
            if not self._is_place(place) or counts.dtype != np.int64 or counts.min() < 0:
                raise StateError("its centre's layout is damaged")
            self._place, (self._coolings, self._rounds, self._waiting) = place, counts.tolist()

    def check_note(self, note: Note, dealt: bool) -> None:
        if dealt:
            heats, seed = note["heats"], note["seed"]
            whole = self._is_place(note["place"]) and self._regions > 0
            whole &= heats.shape == (2,) and heats.dtype == float and np.isfinite(heats).all()
            whole &= not seed.shape and seed.dtype == np.int64 and bool(seed >= 0)
        else:
            facilities, locations = note["facilities"], note["locations"]
            whole = facilities.dtype == locations.dtype == np.int32 and facilities.ndim == 1
            for part in (facilities, locations):
                whole &= part.shape == np.intersect1d(part, self._place).shape
        if not whole:
            raise StateError("a region of its layout is damaged")

    def _is_place(self, place: Assignment) -> bool:
        every = np.arange(self.problem.size)
        return place.dtype == np.int32 and np.array_equal(np.sort(place), every)
