"""The options of scipy's `quadratic_assignment`, checked as it checks them and in its words."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.errors import InputError


def checked_pairs(given: ArrayLike, name: str, rows: int, columns: int) -> list[list[int]]:
    """`partial_match` or `partial_guess`, for matrices of these two sizes."""
    try:
        pairs = np.atleast_2d(given)
    except ValueError:
        raise InputError(f"`{name}` must have two columns") from None
    if not pairs.size:
        return []
    if len(pairs) > min(rows, columns):
        what = "seeds" if name == "partial_match" else "entries"
        fault = f"can have only as many {what} as there are nodes"
    elif pairs.shape[1] != 2:
        fault = "must have two columns"
    elif pairs.ndim != 2:
        fault = "must have exactly two dimensions"
    elif pairs.dtype.kind not in "iuf" or (pairs % 1).any():
        fault = "must contain only whole numbers"
    elif (pairs < 0).any():
        fault = "must contain only positive indices, or 0"
    elif (pairs >= (rows, columns)).any():
        fault = "entries must be less than number of nodes"
    elif any(len(set(column)) < len(pairs) for column in pairs.T):
        fault = "column entries must be unique"
    else:
        return list(pairs.astype(int).tolist())
    raise InputError(f"`{name}` {fault}")


def faq_options(given: dict[str, Any], free: int, checked: bool) -> dict[str, Any]:
    """Takes the options of FAQ out of `given`. scipy's other method ignores them."""
    names = ("P0", "shuffle_input", "maxiter", "tol")
    options = {name: given.pop(name) for name in names if name in given}
    if not checked:
        return {}
    start = options.get("P0", "barycenter")
    if isinstance(start, str) and start not in ("barycenter", "randomized"):
        raise InputError("Invalid 'P0' parameter string; it must be barycenter or randomized")
    steps = options.get("maxiter", 1)
    if isinstance(steps, float) and steps.is_integer():  # such as 1e3
        options["maxiter"] = steps = int(steps)
    if operator.index(steps) <= 0:
        raise InputError("'maxiter' must be a positive integer")
    if options.get("tol", 1) <= 0:
        raise InputError("'tol' must be a positive float")
    if not isinstance(start, str):
        options["P0"] = start = np.atleast_2d(np.asarray(start, np.float64))
        if start.shape != (free, free):
            raise InputError(f"`P0` matrix must have shape m' x m', where m'=n-m: here {free}")
        if (start < 0).any() or not np.allclose([start.sum(axis=0), start.sum(axis=1)], 1):
            raise InputError("`P0` matrix must be doubly stochastic")
    return options


def seed_from(rng: Any) -> int:
    if rng is None:  # as in scipy, numpy.random.seed then decides
        return int(np.random.randint(2**31))
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**31))
    try:
        return int(np.random.default_rng(rng).integers(2**31))
    except (TypeError, ValueError):
        raise InputError(f"rng must be a Generator or a whole number from 0, not {rng!r}") from None
