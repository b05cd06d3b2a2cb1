"""Joining what the islands of one search have gained on different parts of its solution."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solvers.method.centre import Centre, Return
from solvers.method.protocol import Solutions, joined
from solvers.method.solution_set import call_each
from solvers.moves.sparse.evaluation import bind_evaluator
from solvers.moves.sparse.merging import merge, new_merger
from solvers.moves.sparse.network import network_of
from solvers.problems import Problem


class MergingCentre(Centre):
    def __init__(self, problem: Problem, parameters: Any, peers: int, seed: int) -> None:
        super().__init__(problem, parameters, peers, seed)
        self._merger, self._evaluator = new_merger(network_of(problem)), bind_evaluator(problem)
        start = np.arange(problem.size, dtype=np.int32)[None]
        self.combine(Solutions(start.repeat(2, axis=0), np.zeros((2, 1))))  # loads the code

    def merge(self, best: Solutions, returns: Sequence[Return]) -> Solutions | None:
        finds = [found for _, found, _ in returns if found]
        bests = [found.take(found.costs[:, 0].argmin(0, keepdims=True)) for found in finds]
        return self.combine(joined([best, *bests])) if bests else None

    def combine(self, solutions: Solutions) -> Solutions:
        """One solution that is no worse than any of these."""
        turned = self._merger.network.turned
        rows = solutions.assignments[np.argsort(solutions.costs[:, 0], kind="stable")]
        best, *others = np.argsort(rows).astype(np.int32) if turned else rows
        for other in others:
            merge(self._merger, best, other)
        best = np.argsort(best).astype(np.int32) if turned else best
        combined = Solutions(best[None], np.zeros((1, 1)))
        call_each(self._evaluator.routine, combined)
        return combined
