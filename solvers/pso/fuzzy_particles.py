"""What the swarms of fuzzy matrices share, whether they follow one leader or a pool of them."""

from typing import NamedTuple

import numpy as np

from solvers.method.compiled import check_memory
from solvers.native.arrays import Assignment
from solvers.native.compilation import inline
from solvers.native.random import Random
from solvers.native.search import Search, evaluate, improve
from solvers.problems import Problem
from solvers.pso.fuzzy_matrix import (
    Frame,
    Matrix,
    defuzzify,
    imprint,
    matrix_bytes,
    new_frame,
    new_matrices,
    normalise,
    scatter,
)


class Particles(NamedTuple):
    frame: Frame
    positions: Matrix
    velocities: Matrix
    bests: Matrix  # the best position of each
    assignment: Assignment  # of the particle evaluated last


def flight_work(problem: Problem, passes: int) -> int:
    """The work of a step that makes this many passes over a particle's matrix."""
    vectors = matrix_bytes(problem.length, problem.size) // 64
    a_vector = 3.3 * (1 + min(vectors / 4096, 1))  # slower as the matrices outgrow the cache
    return int(200 + 24 * problem.length + passes * (a_vector * vectors + 2 * problem.length))


def new_particles(problem: Problem, count: int, leaders: int) -> Particles:
    """Raises InputError if they would not fit in memory beside their leaders' matrices."""
    shape = problem.length, problem.size
    check_memory((3 * count + leaders) * matrix_bytes(*shape), "use a smaller swarm")
    positions, velocities, bests = (new_matrices(count, *shape) for _ in range(3))
    assignment = np.zeros(problem.length, np.int32)
    return Particles(new_frame(problem.size), positions, velocities, bests, assignment)


@inline
def launch(random: Random, particles: Particles, index: int) -> None:
    """Draw a position, and a velocity on the scale of its memberships, which average 1/n."""
    speed = 1 / particles.frame.size
    scatter(random, particles.velocities[index], -speed, speed)
    scatter(random, particles.positions[index], 0.0, 1.0)
    normalise(random, particles.frame, particles.positions[index])


@inline
def encode(random: Random, frame: Frame, position: Matrix, assignment: Assignment) -> None:
    """Draw a position in which each facility's location leads by at least an average membership.

    A crisp matrix would outweigh every other position, and the swarm would only repeat it.
    """
    scatter(random, position, 0.0, 1.0)
    normalise(random, frame, position)
    imprint(frame, position, assignment, 1 / frame.size)
    normalise(random, frame, position)


@inline
def evaluate_particle(search: Search, particles: Particles, index: int) -> float:
    """The cost of the assignment that a position stands for, after any local search."""
    position, assignment = particles.positions[index], particles.assignment
    defuzzify(particles.frame, position, assignment)
    if improve(search, assignment):
        imprint(particles.frame, position, assignment, 0.0)
    return evaluate(search, assignment)
