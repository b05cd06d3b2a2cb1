"""The doubly stochastic matrix nearest to exp(−costs / temperature), by Sinkhorn's scaling."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from solvers.method.stepped import load_kernel
from solvers.native.compilation import inline, kernel
from solvers.native.logarithms import log
from solvers.native.simd import (
    load,
    minimum,
    pointer,
    row,
    smallest,
    splat,
    store,
    total,
)
from solvers.relaxation.products import LANES, Matrix
from solvers.relaxation.program import AGAIN, PIECE_WORK, Piece
from solvers.relaxation.workspace import Workspace

_DEEPEST = 30.0  # no weight is under exp(−this), so that products have no slow, subnormal terms
_MOST_STRETCH = 1e9
_TOLERANCE = 0.02  # of the columns' sums


def balancing(space: Workspace, weights: Matrix, tolerance: float, most_sweeps: int) -> list[Piece]:
    """Pieces that scale `weights` until the rows sum to 1, and the columns nearly, on average."""
    program, n, (stretch, status) = space.program, space.size, space.arrays.scaling
    sums, sweep_work = np.zeros_like(stretch), n * (20 + len(stretch) // 5)
    at_a_time = max(1, PIECE_WORK // sweep_work)
    load_kernel(_sweep, weights, stretch, sums, n, tolerance, 1)
    load_kernel(_apply, weights, stretch, n)

    def sweep() -> str | None:
        if not status["sweeps"]:
            stretch[:n] = 1
        wanted = min(at_a_time, max(most_sweeps - int(status["sweeps"]), 1))
        made = _sweep(weights, stretch, sums, n, tolerance, wanted)
        program.charge(min(made + 1, wanted) * sweep_work)
        status["sweeps"] += made
        if made == wanted and status["sweeps"] < most_sweeps:
            return AGAIN
        status["sweeps"], status["confidence"] = 0, _apply(weights, stretch, n)
        program.charge(2 * sweep_work)
        return None

    return [sweep]


def softassigning(
    space: Workspace,
    weights: Matrix,
    costs: Matrix,
    temperature: Callable[[], float],
    most_sweeps: int,
) -> list[Piece]:
    """Pieces that fill `weights`. They start from the matching's prices, and update them."""
    program, n, prices = space.program, space.size, space.arrays.matching.prices
    load_kernel(_weigh, weights, costs, prices, n, 1.0)
    load_kernel(_take_logarithms, np.ones(0))

    def weigh() -> None:
        prices[n:] = -np.inf
        _weigh(weights, costs, prices, n, 1 / temperature())
        prices[n:] = 0
        program.charge(0.6 * weights.size)

    def reprice() -> None:
        prices[:n] += temperature() * _logarithms(space.arrays.scaling.stretch)[:n]

    return [weigh, *balancing(space, weights, _TOLERANCE, most_sweeps), reprice]


def _logarithms(values: NDArray) -> NDArray[np.float64]:
    """Of whole vectors. numpy's differ between machines."""
    result = values.astype(np.float64)
    _take_logarithms(result)
    return result


@kernel
def _take_logarithms(values: NDArray[np.float64]) -> None:
    for j in range(0, len(values), LANES // 2):
        store(pointer(values), j, log(load(pointer(values), j)))


@inline
def _decay(depth: Matrix) -> Matrix:
    """exp(−depth), as the 64th power of a short series."""
    x, power = depth * splat(-1 / 64, depth), splat(1 / 24, depth)
    for coefficient in (1 / 6, 1 / 2, 1.0, 1.0):
        power = power * x + splat(coefficient, x)
    for _ in range(6):
        power = power * power
    return power


@kernel
def _weigh(weights: Matrix, costs: Matrix, prices: Matrix, n: int, coldness: float) -> None:
    price = pointer(prices)
    for i in range(n):
        least = splat(np.inf, load(price, 0))
        for j in range(0, len(prices), LANES):
            least = minimum(load(row(costs, i), j) - load(price, j), least)
        least = splat(smallest(least), least)
        for j in range(0, len(prices), LANES):
            depth = (load(row(costs, i), j) - load(price, j) - least) * splat(coldness, least)
            store(row(weights, i), j, _decay(minimum(depth, splat(_DEEPEST, least))))


@inline
def dot(first: Matrix, second: Matrix, width: int) -> np.float32:
    """Of the rows at two addresses."""
    even = odd = splat(0, load(first, 0))
    for j in range(0, width, 2 * LANES):
        even += load(first, j) * load(second, j)
        odd += load(first, j + LANES) * load(second, j + LANES)
    return np.float32(total(even + odd))


@kernel
def _sweep(
    weights: Matrix, stretch: Matrix, sums: Matrix, n: int, tolerance: float, sweeps: int
) -> int:
    """Returns how many sweeps were needed. Each reads the weights once."""
    width, column_sums = len(stretch), pointer(sums)
    for sweep in range(sweeps):
        for j in range(width):
            column_sums[j] = 0
        for i in range(n):
            line = row(weights, i)
            share = splat(np.float32(1) / dot(line, pointer(stretch), width), load(line, 0))
            for j in range(0, width, LANES):
                store(column_sums, j, load(column_sums, j) + share * load(line, j))
        error = 0.0
        for j in range(n):
            error += abs(column_sums[j] * stretch[j] - 1)
            stretch[j] = min(max(1 / column_sums[j], 1 / _MOST_STRETCH), _MOST_STRETCH)
        if error < tolerance * n:
            return sweep
    return sweeps


@kernel
def _apply(weights: Matrix, stretch: Matrix, n: int) -> float:
    width, squares = len(stretch), 0.0
    for i in range(n):
        line = row(weights, i)
        share = np.float32(1) / dot(line, pointer(stretch), width)
        for j in range(width):
            weight = line[j] * share * pointer(stretch)[j]
            line[j] = weight if weight > np.float32(1e-15) else np.float32(0)
        squares += dot(line, line, width)
    return squares / n
