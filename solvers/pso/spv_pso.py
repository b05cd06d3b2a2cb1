"""Particle swarm optimisation with the smallest position value rule.

I. Ait Abderrahim and L. Loukil, Hybrid PSO-TS approach for solving the quadratic three-dimensional
assignment problem, EasyChair preprint, 2020: Algorithm 1.
"""

from solvers.method.compiled import CompiledSolver
from solvers.method.protocol import Replacement
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import kernel
from solvers.native.search import Search, evaluate, has_budget, improve
from solvers.problems.base import Offer
from solvers.pso.random_keys import encode
from solvers.pso.spv_swarm import Swarm, SwarmParameters, end_turn, move_particle, new_swarm, settle


@kernel
def run_swarm(search: Search, swarm: Swarm) -> None:
    while has_budget(search.ledger):
        move_particle(search, swarm)
        if improve(search, swarm.assignment):
            encode(swarm.sorter, swarm.positions[swarm.status.particle], swarm.assignment)
        end_turn(swarm, evaluate(search, swarm.assignment))


class SPVPSO(CompiledSolver):
    """A migrant becomes a particle's position and its best."""

    summary = "PSO with the smallest position value rule (Ait Abderrahim and Loukil 2020)"
    kinds = ("qap", "q3ap")
    needs = (Offer.QUADRATIC_ROOM,)
    parameter_type = SwarmParameters
    run = staticmethod(run_swarm)

    def initial_state(self) -> Swarm:
        return new_swarm(self.problem, self.parameters)

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        cost = self.weighted(costs)
        particle = self.replaced(self.state.best_costs, cost, replacement)
        if particle is not None:
            settle(self.state, particle, assignment, cost)
        return particle is not None
