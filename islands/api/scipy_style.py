"""`quadratic_assignment`, with the arguments and the result of scipy's."""

import inspect
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from islands.api.solving import solve
from solvers.errors import InputError, unknown_name
from solvers.problems import QAP

_METHODS = ("faq", "2opt")
_SCIPY_ONLY = ("P0", "shuffle_input", "maxiter", "tol")
_BUDGETS = {"seconds", "epochs", "evaluations", "target", "stall"}


def quadratic_assignment(
    A: ArrayLike, B: ArrayLike, method: str = "faq", options: Mapping[str, Any] | None = None
) -> Any:
    """Minimise trace(Aᵀ P B Pᵀ), in place of `scipy.optimize.quadratic_assignment`.

    Args:
        A, B: square matrices of one size.
        method: "faq" or "2opt". The default solver runs whichever is named.
        options: scipy's `maximize`, `partial_match`, `partial_guess` and `rng`, and any keyword of
            `islands.solve`. `P0`, `shuffle_input`, `maxiter` and `tol` are ignored. With no stop,
            the work is fixed by the size, so that one `rng` gives one result.

    Returns:
        An OptimizeResult with `col_ind`, `fun`, and the epochs as `nit`.

    Raises:
        InputError: a ValueError, for unusable matrices or options.
    """
    from scipy.optimize import OptimizeResult, OptimizeWarning

    if str(method).lower() not in _METHODS:
        raise unknown_name("method", method, _METHODS)
    given = {k: v for k, v in (options or {}).items() if k not in _SCIPY_ONLY and v is not None}
    pins, guess = (_matches(given.pop(k, []), k) for k in ("partial_match", "partial_guess"))
    rng = given.pop("rng", None)
    if unknown := given.keys() - inspect.signature(solve).parameters.keys():
        warnings.warn(f"Unknown solver options: {', '.join(sorted(unknown))}", OptimizeWarning, 2)
    if getattr(A, "shape", None) == getattr(B, "shape", None) == (0, 0):
        return OptimizeResult(col_ind=np.empty(0, np.intp), fun=0.0, nit=0)
    problem = QAP(*(_by_position(matrix) for matrix in (A, B)))
    if problem.size != problem.places:
        raise InputError("A and B must be of equal size")
    for name, pairs in (("partial_match", pins), ("partial_guess", guess)):
        if pairs and (np.min(pairs) < 0 or np.max(pairs) >= problem.size):
            raise InputError(f"{name} must hold numbers from 0 to {problem.size - 1}")

    settings: dict[str, Any] = {"engine": "auto" if "address" in given else "threads", "pin": pins}
    settings |= {"islands": 2, "seed": _seed(rng)}
    if not given.keys() & _BUDGETS:
        settings["epochs"] = max(3, round(10 * math.log2(problem.size)) - 20)
    if guess:
        settings["start"] = _completed(guess, problem.size)
    settings |= {key: value for key, value in given.items() if key not in unknown}
    result = solve(problem, **{**settings, "maximize": bool(given.get("maximize"))})
    best = result.best
    return OptimizeResult(col_ind=np.array(best.assignment), fun=best.cost[0], nit=result.epochs)


def _by_position(matrix: Any) -> Any:
    """scipy takes no notice of a data frame's names."""
    if hasattr(matrix, "to_numpy"):
        return matrix.to_numpy()
    return np.atleast_2d(matrix) if _is_one_number(matrix) else matrix


def _is_one_number(matrix: Any) -> bool:
    if isinstance(matrix, list | tuple) and len(matrix) == 1:
        matrix = matrix[0]
    return np.isscalar(matrix) or getattr(matrix, "shape", None) in ((), (1,))


def _matches(given: ArrayLike, name: str) -> list[list[int]]:
    pairs = np.atleast_2d(given)
    if not pairs.size:
        return []
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iuf" or (pairs % 1).any():
        raise InputError(f"{name} must have two columns of whole numbers")
    if any(len(set(column)) < len(pairs) for column in pairs.T):
        raise InputError(f"{name} must not repeat a number within a column")
    return list(pairs.astype(int).tolist())


def _completed(guess: list[list[int]], size: int) -> NDArray[np.intp]:
    rows, columns = np.array(guess).T
    assignment = np.full(size, -1)
    assignment[rows] = columns
    assignment[assignment < 0] = np.setdiff1d(np.arange(size), columns)
    return assignment


def _seed(rng: Any) -> int:
    if rng is None:  # as in scipy, numpy.random.seed then decides
        return int(np.random.randint(2**31))
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**31))
    try:
        return int(np.random.default_rng(rng).integers(2**31))
    except (TypeError, ValueError):
        raise InputError(f"rng must be a Generator or a whole number from 0, not {rng!r}") from None
