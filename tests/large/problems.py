"""Small problems with everything that sparse moves must get right."""

import numpy as np
from scipy.sparse import csr_array

from islands import QAP, Coordinates, Grid, Hierarchy, Torus
from islands.model.job import new_job

FORMS = {
    "hierarchy": lambda rng, _: Hierarchy((2, 3, 1, 4), (1, 7, 9, 30)),
    "falling hierarchy": lambda rng, _: Hierarchy((3, 4, 2), (5, 5, 2)),
    "grid": lambda rng, _: Grid((4, 6)),
    "torus": lambda rng, _: Torus((2, 3, 4)),
    "euclidean": lambda rng, n: Coordinates(rng.normal(size=(n, 3))),
    "chebyshev": lambda rng, n: Coordinates(rng.integers(0, 4, (n, 2)), "chebyshev"),
    "asymmetric matrix": lambda rng, n: rng.integers(-3, 20, (n, n)),
    "sparse matrix": lambda rng, n: rng.integers(1, 9, (n, n)) * (rng.random((n, n)) < 0.04),
    "nested matrix": lambda rng, _: Hierarchy((4, 3, 2), (1, 5, 20)).matrix(),
}


def awkward(form, seed):
    """A searched problem, with signed one-way flows, diagonals, and by turns each constraint."""
    rng, size = np.random.default_rng(seed), 24 - 3 * (seed % 2)
    flow = rng.integers(-2, 9, (size, size)) * (rng.random((size, size)) < 0.25)
    linear = rng.integers(-20, 20, (size, 24)) if seed % 3 == 1 else None
    rules = {"pin": {0: 5, 7: 2}} if seed > 1 else {}
    rules |= {"forbid": {1: [0, 1, 3]}, "maximize": True} if seed == 4 else {}
    problem = QAP(csr_array(flow), FORMS[form](rng, 24), linear)
    return new_job(problem, **rules).plan.problem
