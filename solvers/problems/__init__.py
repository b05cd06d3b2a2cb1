"""QAP, mQAP and Q3AP as validated, read-only arrays, and a user's own objective."""

from solvers.problems.base import Problem
from solvers.problems.custom import PermutationProblem
from solvers.problems.distances import Coordinates, Grid, Hierarchy, Torus
from solvers.problems.q3ap import Q3AP
from solvers.problems.qap import MQAP, QAP

KINDS = (QAP, MQAP, Q3AP)  # those that files hold

__all__ = [
    "KINDS",
    "MQAP",
    "Q3AP",
    "QAP",
    "Coordinates",
    "Grid",
    "Hierarchy",
    "PermutationProblem",
    "Problem",
    "Torus",
]
