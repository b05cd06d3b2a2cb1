"""What the solvers of this family share."""

import functools
import weakref
from typing import Any

from solvers.method.compiled import CompiledSolver
from solvers.method.stepped import evaluate_now, load_kernel
from solvers.native.search import Search
from solvers.relaxation.objective import Form, Objective
from solvers.relaxation.workspace import Workspace


class RelaxedSolver(CompiledSolver):
    """A solver that is a `Program`. Its first piece costs a random assignment, to have an answer.

    No piece may refer to the solver, so that its matrices are freed as soon as it is dropped.
    """

    kinds = ("qap",)
    neighbourhood = "dense"
    space: Workspace

    def run(self, search: Search, state: Any) -> None:
        self.space.program.run()

    def open_workspace(self, form: Form) -> Workspace:
        objective = self.shared(form, lambda: Objective(*self.matrices(), form))
        cost = functools.partial(evaluate_now, self.search)
        self.space = space = Workspace(objective, self.context.ledger, self.context.random, cost)
        load_kernel(evaluate_now, self.search, space.arrays.rounded)
        space.program.add(space.offer_random)
        weakref.finalize(self, space.program.clear)
        return space
