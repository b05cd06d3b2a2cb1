"""Problems and solvers for tests."""

import itertools
import sys
from pathlib import Path

import numpy as np

from solvers.kernels.search import UNLIMITED
from solvers.method.compiled import Habitat
from solvers.problems import MQAP, Q3AP, QAP
from solvers.registry import choose, parse

MILLISECOND = 1_000_000  # of work
EXAMPLES = Path(__file__).parents[1] / "examples"
ISLANDS = Path(sys.executable).with_name("islands")


def symmetric(rng, size, high=10):
    upper = np.triu(rng.integers(0, high, (size, size)), 1)
    return upper + upper.T


def small_problem(kind, size=12, seed=0):
    """A symmetric problem of small whole numbers, so that most tests share one compiled variant."""
    rng = np.random.default_rng(seed)
    a, b, c = (symmetric(rng, size) for _ in range(3))
    if kind == "q3ap":
        return Q3AP(factors=[a, b, c])
    return QAP(a, b) if kind == "qap" else MQAP([a, c], b)


def build(text, problem, seed=0):
    capacity = 500 if problem.objectives > 1 else None
    return choose(*parse(text), problem).build(Habitat(problem, seed, capacity))


def advance(solver, milliseconds):
    """Search for about this long, in counted work, and return what is new."""
    solver.advance(int(milliseconds * MILLISECOND), UNLIMITED)
    return solver.elites()


def every_assignment(problem):
    orders = list(itertools.permutations(range(problem.size)))
    products = itertools.product(orders, repeat=problem.permutations)
    return np.array([sum(parts, ()) for parts in products], np.int32)
