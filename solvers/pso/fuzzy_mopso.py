"""The fuzzy particle swarm for several objectives.

M. Zhao, A. Abraham, C. Grosan and H. Liu, A fuzzy particle swarm approach to multiobjective
quadratic assignment problems: algorithm 1.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.method.compiled import CompiledSolver
from solvers.method.parameters import PopulationParameters, parameter
from solvers.method.protocol import Replacement
from solvers.native.arrays import Assignment, Floats, copy
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.random import Random, distinct_pair, uniform
from solvers.native.search import Search, has_budget
from solvers.native.weights import draw_weights, scale_weights
from solvers.problems.base import Offer
from solvers.pso.fuzzy_matrix import (
    Matrix,
    Pull,
    copy_matrix,
    exchange_facilities,
    fly,
    new_matrices,
    normalise,
    normalise_locations,
)
from solvers.pso.fuzzy_particles import (
    Particles,
    encode,
    evaluate_particle,
    flight_work,
    launch,
    new_particles,
)
from solvers.pso.leader_pool import LeaderPool, choose_leader, new_leader_pool, offer_leader
from solvers.sets.pareto_set import covers

_PULL = 0.5 + math.log(2)
_MOST_WAITING = 64  # migrants


@dataclass(frozen=True)
class FuzzyMOPSOParameters(PopulationParameters):
    particles: int | None = parameter(
        None, "size of the swarm; 10 + 2n, at most 100", low=1, high=100_000
    )
    c1: float = parameter(_PULL, "pull towards a particle's own best position", high=100)
    c2: float = parameter(_PULL, "pull towards its leader", high=100)
    inertia: float = parameter(0.91, "share of its velocity that a particle keeps", high=1)
    leaders: int = parameter(100, "capacity of the leader pool", low=1, high=2000)
    divisions: int = parameter(30, "of each objective, in the crowding grid", low=1, high=1000)
    mutation_period: int = parameter(5, "iterations between a particle's mutations; 0 for none")
    balancing: int = parameter(
        2, "rounds of scaling locations' and then facilities' sums to 1", high=100
    )


class Rules(NamedTuple):
    pull: Pull
    mutation_period: int
    balancing: int
    step_work: int
    offer_work: int
    admission_work: int


class Arrivals(NamedTuple):
    """Migrants waiting to join the pool."""

    assignments: Assignment
    costs: Floats
    position: Matrix


class ParetoSwarm(NamedTuple):
    particles: Particles
    costs: Floats  # by particle, of its position
    best_costs: Floats
    pool: LeaderPool
    arrivals: Arrivals
    rules: Rules
    status: Scalars


def pool_work(leaders: int, objectives: int) -> tuple[int, int]:
    """The work of an offer to the pool, and the further work if it is admitted."""
    return 20 + leaders * objectives // 4, 4 * leaders * (objectives + 1) + leaders**2 // 16


@inline
def replaces_best(random: Random, costs: Floats, best: Floats) -> bool:
    """Dominance decides, and a coin where neither dominates."""
    better, worse = covers(costs, best, len(costs)), covers(best, costs, len(costs))
    return better if better != worse else uniform(random) < 0.5


@inline
def _move(random: Random, swarm: ParetoSwarm, index: int) -> None:
    particles, rules = swarm.particles, swarm.rules
    position = particles.positions[index]
    leader = swarm.pool.positions[choose_leader(random, swarm.pool)]
    fly(random, position, particles.velocities[index], particles.bests[index], leader, rules.pull)
    normalise(random, particles.frame, position)
    if rules.mutation_period and (swarm.status.iteration + index) % rules.mutation_period == 0:
        first, second = distinct_pair(random, len(position))
        exchange_facilities(position, first, second)


@inline
def _draw_weights(search: Search, spans: Floats) -> None:
    """Aim the local search in a random direction, scaled by the leaders' ranges."""
    draw_weights(search.random, search.weights)
    scale_weights(search.weights, spans)


@inline
def _step(search: Search, swarm: ParetoSwarm, index: int) -> None:
    """Lines 8 to 13 of the algorithm, or lines 2 and 3 in the first iteration."""
    particles, random, first = swarm.particles, search.random, swarm.status.iteration == 0
    position = particles.positions[index]
    if first:
        launch(random, particles, index)
    else:
        _move(random, swarm, index)
    for _ in range(swarm.rules.balancing):
        normalise_locations(random, particles.frame, position)
        normalise(random, particles.frame, position)
    if search.improver.code:
        _draw_weights(search, swarm.pool.spans)
    evaluate_particle(search, particles, index)
    copy(swarm.costs[index], search.costs)
    if first or replaces_best(random, search.costs, swarm.best_costs[index]):
        copy(swarm.best_costs[index], search.costs)
        copy_matrix(particles.bests[index], position)
    search.ledger.work += swarm.rules.step_work


@inline
def _offer(search: Search, swarm: ParetoSwarm, position: Matrix, costs: Floats) -> None:
    admitted = offer_leader(search.random, swarm.pool, position, costs)
    search.ledger.work += swarm.rules.offer_work + admitted * swarm.rules.admission_work


@kernel
def _run(search: Search, swarm: ParetoSwarm) -> None:
    particles, arrivals, status = swarm.particles, swarm.arrivals, swarm.status
    count = len(swarm.costs)
    while has_budget(search.ledger):
        if status.waiting and search.ledger.evaluations:
            status.waiting -= 1
            migrant = arrivals.assignments[status.waiting]
            encode(search.random, particles.frame, arrivals.position, migrant)
            _offer(search, swarm, arrivals.position, arrivals.costs[status.waiting])
            search.ledger.work += swarm.rules.step_work
            continue
        # An iteration has two turns for each particle: all move, then all are offered as leaders.
        if status.turn < count:
            _step(search, swarm, status.turn)
        else:
            index = status.turn - count
            _offer(search, swarm, particles.positions[index], swarm.costs[index])
        status.turn += 1
        if status.turn == 2 * count:
            status.turn = 0
            status.iteration += 1


class FuzzyMOPSO(CompiledSolver):
    """A migrant joins the leader pool, where dominance and crowding decide whom it replaces."""

    summary = "Fuzzy particle swarm with a pool of non-dominated leaders (Zhao et al.)"
    kinds = ("mqap",)
    needs = (Offer.QUADRATIC_ROOM,)
    parameter_type = FuzzyMOPSOParameters
    run = staticmethod(_run)

    def initial_state(self) -> ParetoSwarm:
        problem, chosen = self.problem, self.parameters
        n, m = problem.size, problem.objectives
        count = chosen.particles or min(10 + 2 * n, 100)
        rules = Rules(
            Pull(float(chosen.inertia), float(chosen.c1), float(chosen.c2), np.inf, np.inf),
            chosen.mutation_period,
            chosen.balancing,
            flight_work(problem, passes=4 + 3 * chosen.balancing // 2),
            *pool_work(chosen.leaders, m),
        )
        return ParetoSwarm(
            new_particles(problem, count, chosen.leaders + 2),
            np.zeros((count, m)),
            np.zeros((count, m)),
            new_leader_pool(problem, chosen.leaders, chosen.divisions),
            Arrivals(
                np.zeros((_MOST_WAITING, n), np.int32),
                np.zeros((_MOST_WAITING, m)),
                new_matrices(1, n, n)[0],
            ),
            rules,
            scalars(turn=0, iteration=0, waiting=0),
        )

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        arrivals, status = self.state.arrivals, self.state.status
        if status.waiting == _MOST_WAITING or (self.state.pool.costs <= costs).all(axis=1).any():
            return False
        arrivals.assignments[status.waiting], arrivals.costs[status.waiting] = assignment, costs
        status.waiting += 1
        return True
