"""Tiny searches that between them need the compiled code of the default solvers.

Code is compiled for a problem's types, never for its size or values.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from islands.api.solving import solve
from solvers.problems import MQAP, Q3AP, QAP, PermutationProblem, generators, graph_generators
from solvers.problems.distances import Grid, Hierarchy
from solvers.problems.matching import matching_problem

Searches = Iterator[tuple[Any, dict[str, Any]]]  # each a problem, and options of `solve`

_SIZE = 12
_SETTINGS: dict[str, Any] = {"engine": "threads", "islands": 1, "epochs": 2, "seed": 0}


def _matrices(largest: float, symmetric: bool, count: int = 2) -> NDArray:
    """Whole numbers, if `largest` is an int."""
    drawn = np.random.default_rng(0).random((count, _SIZE, _SIZE)) * largest
    drawn = (drawn + drawn.mT) / 2 if symmetric else drawn
    return drawn.round() if isinstance(largest, int) else drawn


def _swap_table(largest: float, symmetric: bool, *others: str) -> Searches:
    problem = QAP(*_matrices(largest, symmetric))
    for solver in ("memetic", "tabu", *others):
        yield problem, {"solvers": solver}


def _usual_table() -> Searches:
    yield from _swap_table(1000, True, "ejection-chain", "hybrid")
    blocks = generators.taillard_e(45, 0)
    yield QAP(blocks.flow, 100 * blocks.distance + 1), {"solvers": "block-annealing"}


def _decimals(symmetric: bool, *others: str) -> Searches:
    """An mQAP's table is one of decimals."""
    yield from _swap_table(1.0, symmetric)
    distance, *flows = _matrices(10, symmetric, 3)
    for solver in ("pareto-tabu", *others):
        yield MQAP(flows, distance), {"solvers": solver}


def _proof() -> Searches:
    yield from _swap_table(10, True, "ejection-chain")
    yield generators.grid(8, 0), {"prove": True}


def _q3ap() -> Searches:
    for largest in (3, 1.0):
        yield Q3AP(factors=list(_matrices(largest, True, 3))), {}
    yield Q3AP(np.random.default_rng(0).random((4,) * 6)), {}


def _mapping() -> Searches:
    flow = graph_generators.mesh((16, 32), 0)
    for places in (Hierarchy((4, 16, 8), (1, 10, 100)), Grid((16, 32))):
        yield QAP(flow, places), {"solvers": "multilevel", "islands": 4}


def _relaxation() -> Searches:
    yield generators.uniform(320, 0), {"solvers": "graduated"}
    graph = graph_generators.random_graph(320, 0, 4)
    copy, _ = graph_generators.shuffled_copy(graph, 0)
    yield matching_problem(graph, copy), {"solvers": "graduated", "maximize": True}


def _own_objective() -> Searches:
    yield PermutationProblem(lambda permutation: float(permutation[0]), 4), {}


# The slowest come first, so that processes end together.
REHEARSALS: dict[str, Callable[[], Searches]] = {
    "QAP in 16 bits, and proofs": _proof,
    "QAP in 32 bits": _usual_table,
    "QAP in decimals, and mQAP": partial(_decimals, True, "hybrid"),
    "mapping": _mapping,
    "Q3AP": _q3ap,
    "relaxations, and matching": _relaxation,
    "asymmetric QAP in decimals, and mQAP": partial(_decimals, False),
    "asymmetric QAP in 32 bits": partial(_swap_table, 1000, False, "ejection-chain"),
    "asymmetric QAP in 16 bits": partial(_swap_table, 10, False),
    "QAP in 64 bits": partial(_swap_table, 100_000, True),
    "asymmetric QAP in 64 bits": partial(_swap_table, 100_000, False),
    "objectives in Python": _own_objective,
}


def rehearse(name: str) -> None:
    for problem, options in REHEARSALS[name]():
        solve(problem, **_SETTINGS | options)
