"""Mirror descent with momentum, from the convex relaxation ‖AP − PB‖² to the QAP's own.

The convex one finds a planted matching far more often, and the other rounds well. A step multiplies
the point by exp(−gradient), so the point is the softassign of the sum of the steps.
"""

from typing import NamedTuple

import numpy as np

from solvers.method.stepped import load_kernel
from solvers.native.compilation import inline, kernel, scalars
from solvers.native.simd import row
from solvers.relaxation.products import Matrix
from solvers.relaxation.softassign import dot, softassigning
from solvers.relaxation.workspace import Workspace

_MOMENTUM = 0.8
_SWEEPS = 5  # of Sinkhorn's, a step: its prices carry over
_FROZEN = 0.9  # the confidence at which rounding can take over
_LONGEST = 10.0  # the most that one step adds to a logarithm
_EVENNESS = 0.9  # how far lightly linked rows and columns are made to keep up with heavy ones


class Course(NamedTuple):
    convexity: float  # at the start; it falls to 0
    travel: float  # shared between the steps
    pace: float  # added to each step; it doubles on the way
    fading: float  # the share of the earlier steps that each one forgets


# For a matching that is there to be found.
CONVEX = Course(convexity=0.75, travel=7.0, pace=0.0, fading=0.0)
# For matrices with nothing in common: fading keeps the point warm, so it anneals.
DAMPED = Course(convexity=0.2, travel=5.0, pace=0.2, fading=0.2)


class Mirror:
    """Leaves the workspace's point near a permutation, with its gradient.

    Meanwhile the workspace's target holds the sum of the steps, and its gradient their momentum.
    """

    def __init__(self, space: Workspace) -> None:
        self._space = space
        self._lines = np.zeros((4, space.arrays.point.shape[1]), np.float32)
        self.state = scalars(step=0, steps=1, **CONVEX._asdict())

    def write(self, then: str) -> None:
        space, arrays = self._space, self._space.arrays
        load_kernel(_push, *arrays[:4], self._lines, space.size, 1.0, 1.0)
        space.program.add(
            "mirror",
            *space.gradient_at(arrays.gradient, arrays.point, self._convexity),
            self._step,
            *softassigning(space, arrays.point, arrays.target, lambda: 1.0, _SWEEPS),
            self._go_on,
            *space.gradient_at(arrays.gradient, arrays.point),
            lambda: then,
        )

    def begin(self, steps: int, course: Course, noise: float) -> str:
        """At the barycentre, with its logarithms disturbed by up to `noise`."""
        space, arrays, n = self._space, self._space.arrays, self._space.size
        space.start_at(None)
        arrays.target[:n, :n] = space.noise(noise)
        arrays.target_gradient[:] = 0
        for name, value in {"step": 0, "steps": steps, **course._asdict()}.items():
            self.state[name] = value
        return "mirror"

    def _done(self) -> float:
        return float(self.state["step"] / self.state["steps"])

    def _convexity(self) -> float:
        return float(self.state["convexity"]) * (1 - self._done() * self._done())

    def _step(self) -> None:
        space, state = self._space, self.state
        length = float(state["travel"] / state["steps"] + state["pace"] * (1 + self._done()))
        _push(*space.arrays[:4], self._lines, space.size, length, float(state["fading"]))
        space.charge_passes(7)

    def _go_on(self) -> str | None:
        arrays, state = self._space.arrays, self.state
        state["step"] += 1
        if state["step"] < state["steps"] and arrays.scaling.status["confidence"] < _FROZEN:
            return "mirror"
        arrays.matching.prices[:] = 0
        return None


@inline
def _centre(point: Matrix, gradient: Matrix, lines: Matrix, n: int) -> None:
    """Take the means out of the gradient's rows and columns; leave their variances in `lines`.

    Both are weighted by the point.
    """
    width, by_row, by_column = point.shape[1], row(lines, 0), row(lines, 1)
    column_means, weighted = row(lines, 2), row(lines, 3)
    for j in range(width):
        column_means[j] = by_column[j] = 0
    for i in range(n):
        weights, slopes = row(point, i), row(gradient, i)
        by_row[i] = mean = dot(weights, slopes, width)
        for j in range(width):
            column_means[j] += weights[j] * (slopes[j] - mean)
    for i in range(n):
        weights, slopes, mean = row(point, i), row(gradient, i), by_row[i]
        for j in range(width):
            slopes[j] -= mean + column_means[j]
        for j in range(width):
            weighted[j] = weights[j] * slopes[j]
            by_column[j] += weighted[j] * slopes[j]
        by_row[i] = dot(weighted, slopes, width)


@kernel
def _push(
    point: Matrix,
    gradient: Matrix,
    steps: Matrix,
    momentum: Matrix,
    lines: Matrix,
    n: int,
    length: float,
    fading: float,
) -> None:
    """Step by the centred gradient, scaled to a spread of `length`."""
    _centre(point, gradient, lines, n)
    by_row, by_column, variance = row(lines, 0), row(lines, 1), 1e-20
    for j in range(n):
        variance += by_column[j] / n
    for j in range(n):
        by_row[j] = length / np.sqrt(np.sqrt(variance + _EVENNESS * (by_row[j] - variance)))
        by_column[j] = 1 / np.sqrt(np.sqrt(variance + _EVENNESS * (by_column[j] - variance)))
    keep, most, left = np.float32(_MOMENTUM), np.float32(_LONGEST), np.float32(1 - fading)
    for i in range(n):
        slopes, speeds, sums, scale = row(gradient, i), row(momentum, i), row(steps, i), by_row[i]
        for j in range(point.shape[1]):
            step = scale * by_column[j] * slopes[j]
            step = most if step > most else step
            speeds[j] = keep * speeds[j] + (-most if step < -most else step)
            sums[j] = left * sums[j] + speeds[j]
