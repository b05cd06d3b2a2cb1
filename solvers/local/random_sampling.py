"""Random sampling: the floor that any method should beat at equal evaluations."""

from typing import NamedTuple

import numpy as np

from solvers.method.compiled import CompiledSolver
from solvers.method.parameters import PopulationParameters
from solvers.method.protocol import Replacement
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import kernel
from solvers.native.random import randomise
from solvers.native.search import Search, evaluate, has_budget, improve
from solvers.native.weights import draw_weights


class Sampler(NamedTuple):
    sample: Assignment


@kernel
def _run(search: Search, sampler: Sampler) -> None:
    while has_budget(search.ledger):
        randomise(search.random, sampler.sample, search.size)
        if search.improver.code:
            draw_weights(search.random, search.weights)
        improve(search, sampler.sample)
        evaluate(search, sampler.sample)
        search.ledger.work += 10 + 2 * len(sampler.sample)


class RandomSampling(CompiledSolver):
    """It learns nothing, so it has no use for migrants."""

    summary = "Independent random assignments: a floor for comparisons"
    kinds = ("qap", "mqap", "q3ap")
    needs = ()
    parameter_type = PopulationParameters
    run = staticmethod(_run)

    def initial_state(self) -> Sampler:
        return Sampler(np.zeros(self.problem.length, np.int32))

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        return False
