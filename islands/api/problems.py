"""The public names of problems. They are here because lazy_loader reaches only into `islands`."""

from solvers.errors import InputError
from solvers.problems import (
    MQAP,
    Q3AP,
    QAP,
    Coordinates,
    Grid,
    Hierarchy,
    PermutationProblem,
    Torus,
)

__all__ = [
    "MQAP",
    "Q3AP",
    "QAP",
    "Coordinates",
    "Grid",
    "Hierarchy",
    "InputError",
    "PermutationProblem",
    "Torus",
]
