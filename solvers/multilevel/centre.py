"""Joining what the islands of one search have gained on different parts of its solution."""

import numpy as np

from solvers.method.protocol import Solutions
from solvers.method.solution_set import call_each
from solvers.moves.sparse.evaluation import bind_evaluator
from solvers.moves.sparse.merging import merge, new_merger
from solvers.moves.sparse.network import network_of
from solvers.problems import Problem


class MergingCentre:
    def __init__(self, problem: Problem) -> None:
        self._merger, self._evaluator = new_merger(network_of(problem)), bind_evaluator(problem)
        start = np.arange(problem.size, dtype=np.int32)[None]
        self.combine(Solutions(start.repeat(2, axis=0), np.zeros((2, 1))))  # loads the code

    def combine(self, solutions: Solutions) -> Solutions:
        turned = self._merger.network.turned
        rows = solutions.assignments[np.argsort(solutions.costs[:, 0], kind="stable")]
        best, *others = np.argsort(rows).astype(np.int32) if turned else rows
        for other in others:
            merge(self._merger, best, other)
        best = np.argsort(best).astype(np.int32) if turned else best
        combined = Solutions(best[None], np.zeros((1, 1)))
        call_each(self._evaluator.routine, combined)
        return combined
