"""`quadratic_assignment`, with the arguments and the result of scipy's."""

import inspect
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from islands.api.scipy_options import checked_pairs, faq_options, seed_from
from islands.api.solving import solve
from islands.model.options import STOPS
from islands.model.schedule import epochs_for
from solvers.defaults import SMALL
from solvers.errors import InputError, unknown_name
from solvers.problems import QAP
from solvers.problems.bounds import greatest_overlap
from solvers.problems.features import is_matching
from solvers.problems.validation import Floats, cube

_METHODS = ("faq", "2opt")
_ISLANDS = 2
_KNOWN = frozenset(inspect.signature(solve).parameters)


def quadratic_assignment(
    A: ArrayLike, B: ArrayLike, method: str = "faq", options: Mapping[str, Any] | None = None
) -> Any:
    """Minimise trace(Aᵀ P B Pᵀ), in place of `scipy.optimize.quadratic_assignment`.

    The answer is never worse than that of scipy's FAQ, which is run too, unless the search has
    proved its own optimal. Past n = 256, a stop among the options leaves scipy's run out.

    Args:
        A, B: square matrices. The smaller counts as padded with zeros, so if A is the larger,
            `col_ind` is len(B) or more for the rows that have no partner.
        method: "faq" or "2opt". The same search runs whichever is named.
        options: scipy's, and any keyword of `islands.solve`. `P0`, `shuffle_input`, `maxiter` and
            `tol` steer the run of FAQ, and the search starts from where a matrix `P0` leads. With
            no stop, the work is fixed by the size, so that one `rng` gives one result.

    Returns:
        An OptimizeResult with `col_ind`, `fun`, and the epochs as `nit`.

    Raises:
        InputError: a ValueError, for unusable matrices or options.
    """
    from scipy.optimize import OptimizeResult, OptimizeWarning

    if str(method).lower() not in _METHODS:
        raise unknown_name("method", method, _METHODS)
    given = {key: value for key, value in (options or {}).items() if value is not None}
    flow, distance = _square(A, "A"), _square(B, "B")
    n, size = len(flow), max(len(flow), len(distance))
    pins, guess = (
        checked_pairs(given.pop(name, []), name, n, len(distance))
        for name in ("partial_match", "partial_guess")
    )
    steering = faq_options(given, size - len(pins), checked=str(method).lower() == "faq")
    seed, maximize = seed_from(given.pop("rng", None)), bool(given.pop("maximize", False))
    if unknown := given.keys() - _KNOWN:
        warnings.warn(f"Unknown solver options: {', '.join(sorted(unknown))}", OptimizeWarning, 2)
    given = {key: value for key, value in given.items() if key not in unknown}
    if not n:
        return OptimizeResult(col_ind=np.empty(0, np.intp), fun=0.0, nit=0)
    problem = QAP(flow, np.pad(distance, (0, size - len(distance))))
    if len(pins) == n and "out" not in given:
        fixed = _completed(pins, size)[:n]
        return OptimizeResult(col_ind=fixed, fun=problem.cost(fixed)[0], nit=0)

    stopped = any(stop in given for stop in STOPS) or bool(given.get("prove"))
    own_rules = "pin" in given or "forbid" in given  # which scipy's answer might break
    faq = _ScipysFAQ(problem, pins, maximize, steering, seed)
    faq_is_due = not own_rules and (size <= SMALL or not stopped)
    starts = [_completed(guess, size)[:n]] if guess else []
    if isinstance(steering.get("P0"), np.ndarray):
        starts.append(faq.answer() if faq_is_due else faq.rounded_start())
    ceiling = greatest_overlap(problem) if maximize else None
    settings = {
        "engine": "auto" if "address" in given else "threads",
        "islands": _ISLANDS,
        "seed": seed,
        "pin": pins,
        "start": np.array(starts) if starts else None,
        **_default_search(problem, maximize, ceiling, stopped),
    }
    result = solve(problem, **{**settings, **given, "maximize": maximize})
    assignment, cost = np.array(result.best.assignment), result.best.cost[0]
    if faq_is_due and not result.proven and (ceiling is None or cost < ceiling):
        other = problem.cost(faq.answer())[0]
        if other >= cost if maximize else other <= cost:
            assignment, cost = faq.answer(), other
    return OptimizeResult(col_ind=assignment, fun=cost, nit=result.epochs)


def _default_search(
    problem: QAP, maximize: bool, ceiling: float | None, stopped: bool
) -> dict[str, Any]:
    size = problem.places
    matching = maximize and is_matching(-problem.flow, problem.distance)
    settings: dict[str, Any] = {"solvers": "graduated"} if matching else {}
    if not matching and size <= SMALL:
        return {} if stopped else {"epochs": max(3, round(10 * math.log2(size)) - 20)}
    if not stopped:
        # With scipy's own run, this stays within three times its time and a second.
        work = min(5_000_000 * size, 500_000_000) + min(size**3, 6_000_000_000)
        settings["epochs"] = epochs_for(work, _ISLANDS)
    return {**settings, "target": ceiling}


class _ScipysFAQ:
    """scipy's own call, on the padded matrices."""

    def __init__(
        self, problem: QAP, pins: list[list[int]], maximize: bool, steering: dict, seed: int
    ) -> None:
        self._problem, self._pins = problem, np.array(pins, np.intp).reshape(-1, 2)
        self._options = {**steering, "maximize": maximize, "partial_match": self._pins}
        self._options["rng"] = np.random.default_rng(seed)
        self._answer: NDArray | None = None

    def answer(self) -> NDArray:
        import scipy.optimize

        if self._answer is None:
            problem = self._problem
            flow = np.pad(problem.flow, (0, problem.places - problem.size))
            found = scipy.optimize.quadratic_assignment(
                flow, problem.distance, "faq", self._options
            )
            self._answer = found.col_ind[: problem.size]
        return self._answer

    def rounded_start(self) -> NDArray:
        """The assignment nearest to `P0`."""
        from scipy.optimize import linear_sum_assignment

        every = np.arange(self._problem.places)
        rows, columns = (np.setdiff1d(every, taken) for taken in self._pins.T)
        chosen = columns[linear_sum_assignment(self._options["P0"], maximize=True)[1]]
        pairs = [*self._pins.tolist(), *np.c_[rows, chosen].tolist()]
        return _completed(pairs, len(every))[: self._problem.size]


def _square(matrix: Any, name: str) -> Floats:
    """scipy takes no notice of a data frame's names, and takes one number for a matrix."""
    if hasattr(matrix, "to_numpy"):
        matrix = matrix.to_numpy()
    if isinstance(matrix, list | tuple) and len(matrix) == 1 and np.ndim(matrix) == 1:
        matrix = [matrix]
    shape = () if np.isscalar(matrix) else getattr(matrix, "shape", None)
    if shape == (0, 0):
        return np.empty((0, 0))
    if shape in ((), (1,)):
        matrix = np.atleast_2d(matrix)
    elif shape and len(shape) != 2:
        raise InputError(f"`A` and `B` must have exactly two dimensions; {name} has {len(shape)}")
    elif shape and shape[0] != shape[1]:
        raise InputError(f"`{name}` must be square; it has shape {shape}")
    return cube(matrix, name)


def _completed(pairs: list[list[int]], size: int) -> NDArray[np.intp]:
    rows, columns = np.array(pairs).T
    assignment = np.full(size, -1)
    assignment[rows] = columns
    assignment[assignment < 0] = np.setdiff1d(np.arange(size), columns)
    return assignment
