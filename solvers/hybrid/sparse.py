"""The hybrid for large sparse flows: one long cooling by sparse swaps finishes each start.

A swap table would spend seconds on a single random start, and a short cooling leaves a layout in
patches, so the population is small and each start gets much work.
"""

from solvers.evolutionary.profile import Recipe
from solvers.hybrid.general import GeneralHybrid
from solvers.moves.sparse.local_search import bind_local_search
from solvers.native.routine import Binding
from solvers.problems.base import Offer

_RECIPE = Recipe(3, 1.4, 0.0, 1.0, 10, 0.3, (), 0.0)
_SWEEPS, _HEAT = 200, 0.2
_MOST_TRIALS = 3_000_000  # since a cooling cannot pause


class SparseHybrid(GeneralHybrid):
    needs = (Offer.GRAPH,)
    neighbourhood = "sparse"

    def recipe(self, usual: Recipe) -> Recipe:
        return super().recipe(_RECIPE)

    def bind_improver(self) -> Binding | None:
        chosen, context = self.parameters, self.context
        if chosen.local_search != "tabu" or chosen.tabu_moves:
            return super().bind_improver()
        trials = min(_SWEEPS * self.problem.size, _MOST_TRIALS)
        arguments = self.problem, self.weights, trials, context.random, context.ledger
        return bind_local_search(*arguments, heat=_HEAT)
