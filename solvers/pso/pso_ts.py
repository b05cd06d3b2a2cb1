"""Particle swarm optimisation with a tabu search from every new position.

I. Ait Abderrahim and L. Loukil, Hybrid PSO-TS approach for solving the quadratic three-dimensional
assignment problem, EasyChair preprint, 2020: section 4.

The paper says that tabu search replaces the SPV rule as the source of a particle's next solution,
but not how positions then matter. Here the position gives the search its start, and takes the order
of its result.
"""

from dataclasses import dataclass
from typing import NamedTuple

from solvers.local.q3ap_tabu import (
    MAX_ITERATIONS,
    ListParameters,
    TabuSearch,
    begin,
    new_tabu_search,
    resume,
)
from solvers.method.compiled import CompiledSolver
from solvers.method.parameters import local_search_parameter, parameter
from solvers.method.protocol import Replacement
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import kernel
from solvers.native.routine import Binding
from solvers.native.search import Search, has_budget
from solvers.problems import Q3AP
from solvers.pso.random_keys import encode
from solvers.pso.spv_pso import run_swarm
from solvers.pso.spv_swarm import Swarm, SwarmParameters, end_turn, move_particle, new_swarm, settle


@dataclass(frozen=True)
class PSOTSParameters(ListParameters, SwarmParameters):
    local_search: str = local_search_parameter("tabu")
    tabu_moves: int = parameter(100, "iterations of each tabu search", low=1, high=MAX_ITERATIONS)


class Hybrid(NamedTuple):
    swarm: Swarm
    tabu: TabuSearch
    uses_tabu: bool  # without it, this is `spv-pso`


@kernel
def _run(search: Search, hybrid: Hybrid) -> None:
    swarm, tabu, uses_tabu = hybrid
    if not uses_tabu:
        run_swarm(search, swarm)
    while has_budget(search.ledger):
        if not tabu.status.running:
            move_particle(search, swarm)
            begin(search, tabu, swarm.assignment)
        resume(search, tabu)
        if not tabu.status.running:
            encode(swarm.sorter, swarm.positions[swarm.status.particle], tabu.walk.best)
            end_turn(swarm, tabu.status.cost)


class PSOTS(CompiledSolver):
    """A migrant becomes a particle's position and its best."""

    summary = "PSO hybridised with tabu search (Ait Abderrahim and Loukil 2020)"
    problem: Q3AP
    kinds = ("q3ap",)
    parameter_type = PSOTSParameters
    run = staticmethod(_run)

    def bind_improver(self) -> Binding | None:
        # The paper's tabu search is too long for one step, so it is part of the state instead.
        return None if self.parameters.local_search == "tabu" else super().bind_improver()

    def initial_state(self) -> Hybrid:
        problem, chosen = self.problem, self.parameters
        tabu = new_tabu_search(problem, chosen, chosen.tabu_moves)
        return Hybrid(new_swarm(problem, chosen), tabu, chosen.local_search == "tabu")

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        swarm, cost = self.state.swarm, self.weighted(costs)
        particle = self.replaced(swarm.best_costs, cost, replacement)
        if particle is None:
            return False
        settle(swarm, particle, assignment, cost)
        if particle == swarm.status.particle:
            self.state.tabu.status.running = 0  # its result would overwrite the migrant's position
        return True
