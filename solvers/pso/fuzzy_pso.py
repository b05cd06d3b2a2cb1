"""The fuzzy particle swarm, and the loop it shares with VNPSO, MSPSO and VTPSO.

H. Liu and A. Abraham, An hybrid fuzzy variable neighborhood particle swarm optimization algorithm
for solving quadratic assignment problems, 2007: algorithms 1 and 2, and section 5.1.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.method.compiled import CompiledSolver
from solvers.method.parameters import PopulationParameters, parameter
from solvers.method.protocol import Replacement
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.random import Random
from solvers.native.search import UNLIMITED, Search, has_budget
from solvers.problems.base import Offer
from solvers.pso.fuzzy_matrix import (
    Matrix,
    Pull,
    copy_matrix,
    fly,
    new_matrices,
    normalise,
    shake,
)
from solvers.pso.fuzzy_particles import (
    Particles,
    encode,
    evaluate_particle,
    flight_work,
    launch,
    new_particles,
)


@dataclass(frozen=True)
class FuzzyPSOParameters(PopulationParameters):
    particles: int = parameter(10, "size of the swarm", low=1, high=100_000)
    c1: float = parameter(1.49, "pull towards a particle's own best position", high=100)
    c2: float = parameter(1.49, "pull towards the swarm's best position", high=100)
    first_inertia: float = parameter(0.9, "inertia at the start of the schedule", high=1)
    last_inertia: float = parameter(0.1, "inertia at its end", high=1)
    iterations: int | None = parameter(
        None, "length of the inertia schedule, which then repeats; min(50n², 20000)", low=1
    )
    max_velocity: float = parameter(1.0, "limit on each entry of a velocity", high=100)
    draws: str = parameter(
        "entry", "a flight draws r1 and r2 for each of these", choices=("entry", "particle")
    )


class Remedy(NamedTuple):
    """What is done after so many iterations without a new best. The variants differ only here."""

    restart_after: int = UNLIMITED
    shake_after: int = UNLIMITED
    threshold: float = 0.0  # v_c
    reach: float = 0.0  # v_max / η


class Rules(NamedTuple):
    c1: float
    c2: float
    first_inertia: float
    last_inertia: float
    iterations: int
    max_velocity: float
    by_entry: bool
    step_work: int
    shake_work: int


class Swarm(NamedTuple):
    particles: Particles
    best_costs: Floats  # infinite for a particle that is yet to be launched
    leader: Matrix  # the swarm's best position, as of the last whole iteration
    migrants: Assignment  # by particle
    arriving: NDArray[np.bool_]  # by particle: whether its migrant is yet to be encoded
    rules: Rules
    remedy: Remedy
    status: Scalars


@inline
def inertia_at(rules: Rules, iteration: int) -> float:
    """Falls linearly from the first value to the last, then starts again."""
    progress = iteration % rules.iterations / max(rules.iterations - 1, 1)
    return rules.first_inertia + progress * (rules.last_inertia - rules.first_inertia)


@inline
def _move(random: Random, ledger: Scalars, swarm: Swarm, index: int) -> None:
    particles, rules, remedy = swarm.particles, swarm.rules, swarm.remedy
    position, velocity = particles.positions[index], particles.velocities[index]
    max_velocity = rules.max_velocity
    if swarm.status.no_hope >= remedy.shake_after:
        shake(random, velocity, remedy.threshold, remedy.reach)
        ledger.work += rules.shake_work
        max_velocity = np.inf  # algorithm 2 leaves equation 8 out of this branch
    inertia = inertia_at(rules, swarm.status.iteration)
    pull = Pull(inertia, rules.c1, rules.c2, max_velocity, 1.0, rules.by_entry)
    fly(random, position, velocity, particles.bests[index], swarm.leader, pull)
    normalise(random, particles.frame, position)


@inline
def _end_iteration(swarm: Swarm) -> None:
    status = swarm.status
    status.turn = 0
    status.iteration += 1
    status.no_hope += 1
    best = -1
    for index in range(len(swarm.best_costs)):
        # A migrant that has just arrived has a cost, but no position until its turn.
        if swarm.best_costs[index] < status.leader_cost and not swarm.arriving[index]:
            best, status.leader_cost = index, swarm.best_costs[index]
    if best >= 0:
        copy_matrix(swarm.leader, swarm.particles.bests[best])
        status.no_hope = 0
    if status.no_hope >= swarm.remedy.restart_after:
        status.leader_cost, status.no_hope = np.inf, 0
        for index in range(len(swarm.best_costs)):
            if not swarm.arriving[index]:
                swarm.best_costs[index] = np.inf


@kernel
def _run(search: Search, swarm: Swarm) -> None:
    particles, status, random = swarm.particles, swarm.status, search.random
    while has_budget(search.ledger):
        index = status.turn
        position = particles.positions[index]
        if swarm.best_costs[index] == np.inf or swarm.arriving[index]:
            launch(random, particles, index)
            if swarm.arriving[index]:
                encode(random, particles.frame, position, swarm.migrants[index])
                swarm.arriving[index], swarm.best_costs[index] = False, np.inf
        else:
            _move(random, search.ledger, swarm, index)
        cost = evaluate_particle(search, particles, index)
        if cost < swarm.best_costs[index]:
            swarm.best_costs[index] = cost
            copy_matrix(particles.bests[index], position)
        search.ledger.work += swarm.rules.step_work
        status.turn += 1
        if status.turn == len(swarm.best_costs):
            _end_iteration(swarm)


class FuzzyPSO(CompiledSolver):
    """A migrant becomes a particle's position and its best, and leads the swarm if it is best."""

    summary = "Particle swarm over fuzzy assignment matrices (Liu and Abraham 2007)"
    kinds = ("qap", "q3ap")
    needs = (Offer.QUADRATIC_ROOM,)
    parameter_type = FuzzyPSOParameters
    run = staticmethod(_run)

    def remedy(self) -> Remedy:
        """The plain swarm has none."""
        return Remedy()

    def initial_state(self) -> Swarm:
        problem, chosen = self.problem, self.parameters
        rules = Rules(
            float(chosen.c1),
            float(chosen.c2),
            float(chosen.first_inertia),
            float(chosen.last_inertia),
            chosen.iterations or min(50 * problem.size**2, 20_000),
            float(chosen.max_velocity),
            chosen.draws == "entry",
            step_work=flight_work(problem, passes=4),
            shake_work=flight_work(problem, passes=2) - flight_work(problem, passes=0),
        )
        return Swarm(
            new_particles(problem, chosen.particles, leaders=1),
            np.full(chosen.particles, np.inf),
            new_matrices(1, problem.length, problem.size)[0],
            np.zeros((chosen.particles, problem.length), np.int32),
            np.zeros(chosen.particles, np.bool_),
            rules,
            self.remedy(),
            scalars(turn=0, iteration=0, no_hope=0, leader_cost=np.inf),
        )

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        swarm, cost = self.state, self.weighted(costs)
        index = self.replaced(swarm.best_costs, cost, replacement)
        if index is None:
            return False
        swarm.migrants[index], swarm.best_costs[index] = assignment, cost
        swarm.arriving[index] = True
        return True
