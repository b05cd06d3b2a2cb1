"""Problems and solvers for tests."""

import itertools
import sys
from pathlib import Path

import numpy as np

from solvers.contract import MILLISECOND, advance, build, small_problem

__all__ = ["MILLISECOND", "advance", "build", "small_problem"]

EXAMPLES = Path(__file__).parents[1] / "examples"
ISLANDS = Path(sys.executable).with_name("islands")


def symmetric(rng, size, high=10):
    upper = np.triu(rng.integers(0, high, (size, size)), 1)
    return upper + upper.T


def every_assignment(problem):
    orders = list(itertools.permutations(range(problem.places), problem.size))
    products = itertools.product(orders, repeat=problem.permutations)
    return np.array([sum(parts, ()) for parts in products], np.int32)


def answer(result):
    """What must not depend on the engine, on faults or on resuming."""
    migrations = result.tables["migrations"].drop_columns("run_id").to_pylist()
    return result.solutions, result.epochs, result.evaluations, result.moves, migrations


def fingerprint(problem):
    return problem.fingerprint
