"""The swarm that `spv-pso` and `pso-ts` share: real positions, decoded by the SPV rule.

I. Ait Abderrahim and L. Loukil, Hybrid PSO-TS approach for solving the quadratic three-dimensional
assignment problem, EasyChair preprint, 2020: section 3.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.method.compiled import check_memory
from solvers.method.parameters import PopulationParameters, parameter
from solvers.native.arrays import Assignment, Floats, copy, fill, index_of_least
from solvers.native.compilation import Scalars, inline, scalars, subroutine
from solvers.native.random import Random, uniform
from solvers.native.search import Search
from solvers.problems import Problem
from solvers.pso.random_keys import KeySorter, decode, new_key_sorter


@dataclass(frozen=True)
class SwarmParameters(PopulationParameters):
    particles: int = parameter(80, "size of the swarm", low=1)
    c1: float = parameter(2.0, "pull towards a particle's own best", high=100)
    c2: float = parameter(2.0, "pull towards the swarm's best", high=100)
    inertia: float = parameter(1.0, "initial inertia weight", high=100)
    damping: float = parameter(0.99, "factor on the inertia weight at each iteration", high=1)
    x_max: float = parameter(4.0, "positions start between 0 and this", low=1e-3, high=1000)
    v_max: float = parameter(4.0, "limit on each component of a velocity", high=1000)
    iterations: int = parameter(1000, "iterations before the swarm starts afresh", low=1)


class Swarm(NamedTuple):
    positions: Floats
    velocities: Floats
    bests: Floats  # each particle's best position
    best_costs: Floats  # infinite for a particle that has no position yet
    leader: Floats  # the swarm's best position when this iteration began
    assignment: Assignment  # of the particle whose turn it is
    sorter: KeySorter
    status: Scalars


def new_swarm(problem: Problem, chosen: SwarmParameters) -> Swarm:
    shape = chosen.particles, problem.length
    check_memory(3 * 8 * shape[0] * shape[1], "use fewer particles")
    status = scalars(
        particle=0,
        iteration=0,
        iterations=chosen.iterations,
        inertia=float(chosen.inertia),
        first_inertia=float(chosen.inertia),
        damping=float(chosen.damping),
        c1=float(chosen.c1),
        c2=float(chosen.c2),
        x_max=float(chosen.x_max),
        v_max=float(chosen.v_max),
        leader_cost=np.inf,
        step_work=_step_work(problem.size, problem.permutations),
    )
    return Swarm(
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(shape),
        np.full(chosen.particles, np.inf),
        np.zeros(problem.length),
        np.zeros(problem.length, np.int32),
        new_key_sorter(problem.size),
        status,
    )


def _step_work(n: int, permutations: int) -> int:
    """The work of moving and decoding one particle."""
    return 160 + permutations * (2 * n + n * n // 10)


@inline
def _scatter(swarm: Swarm, random: Random, particle: int) -> None:
    status = swarm.status
    for j in range(len(swarm.leader)):
        swarm.positions[particle, j] = status.x_max * uniform(random)
        swarm.velocities[particle, j] = status.v_max * (2 * uniform(random) - 1)


@inline
def _fly(swarm: Swarm, random: Random, particle: int) -> None:
    """Equations 14 and 15."""
    status, leader, best = swarm.status, swarm.leader, swarm.bests[particle]
    position, velocity = swarm.positions[particle], swarm.velocities[particle]
    for j in range(len(leader)):
        own_pull = status.c1 * uniform(random) * (best[j] - position[j])
        social_pull = status.c2 * uniform(random) * (leader[j] - position[j])
        speed = status.inertia * velocity[j] + own_pull + social_pull
        velocity[j] = min(max(speed, -status.v_max), status.v_max)
        position[j] += velocity[j]


@subroutine
def move_particle(search: Search, swarm: Swarm) -> None:
    """Move the particle whose turn it is, and leave its sequence in `swarm.assignment`."""
    particle = swarm.status.particle
    if swarm.best_costs[particle] == np.inf:
        _scatter(swarm, search.random, particle)
    elif swarm.status.iteration > 0:  # before that there is no leader, and a migrant waits
        _fly(swarm, search.random, particle)
    decode(swarm.sorter, swarm.positions[particle], swarm.assignment)
    search.ledger.work += swarm.status.step_work


@subroutine
def end_turn(swarm: Swarm, cost: float) -> None:
    """Update the particle's best; after the last particle, the swarm's best and the inertia."""
    status, best_costs = swarm.status, swarm.best_costs
    if cost < best_costs[status.particle]:
        best_costs[status.particle] = cost
        copy(swarm.bests[status.particle], swarm.positions[status.particle])
    status.particle += 1
    if status.particle < len(best_costs):
        return
    best = index_of_least(best_costs)
    if best_costs[best] < status.leader_cost:
        status.leader_cost = best_costs[best]
        copy(swarm.leader, swarm.bests[best])
    status.particle = 0
    status.iteration += 1
    status.inertia *= status.damping
    if status.iteration > status.iterations:
        status.iteration, status.inertia, status.leader_cost = 0, status.first_inertia, np.inf
        fill(best_costs, np.inf)


def settle(swarm: Swarm, particle: int, assignment: Assignment, cost: float) -> None:
    """Put a particle, at rest, on evenly spaced keys that decode to `assignment`."""
    n = swarm.sorter.size
    ranks = np.argsort(assignment.reshape(-1, n), axis=1).ravel()
    swarm.positions[particle] = swarm.bests[particle] = swarm.status.x_max * (ranks + 0.5) / n
    swarm.velocities[particle] = 0
    swarm.best_costs[particle] = cost
