"""The public names for writing a solver. Unlike those of problems, they need numba."""

from solvers.contract import check_solver
from solvers.method.plain import Solver

__all__ = ["Solver", "check_solver"]
