"""Frank-Wolfe descent: head for the permutation that the gradient likes best, as far as it pays."""

import math

import numpy as np

from solvers.method.stepped import load_kernel
from solvers.native.arrays import Assignment
from solvers.native.compilation import kernel, scalars
from solvers.native.simd import row
from solvers.relaxation.assignment import assigning, rank_one_prices
from solvers.relaxation.products import Matrix
from solvers.relaxation.softassign import dot
from solvers.relaxation.workspace import Workspace


class FrankWolfe:
    """From the workspace's point, with its gradient and prices, to the nearest permutation.

    It stops after `iterations` steps, or one that is shorter than `tolerance` · √n. Every
    permutation on the way is offered.
    """

    def __init__(self, space: Workspace, iterations: int, tolerance: float) -> None:
        self._space, self._tolerance = space, tolerance
        self.state = scalars(steps=0, most=iterations)

    def write(self) -> None:
        space, program, arrays = self._space, self._space.program, self._space.arrays
        load_kernel(_along, arrays.point, arrays.rounded, arrays.point, arrays.point)
        program.add(
            "frank-wolfe",
            *assigning(program, arrays.matching, arrays.gradient, warm=True),
            *space.gradient_at_permutation(arrays.target_gradient, arrays.matching.place),
            self._step,
            self._negate,
            *assigning(program, arrays.matching, arrays.target, warm=False),
            self._offer,
        )

    def begin_at_barycentre(self) -> str:
        space, n = self._space, self._space.size
        space.start_at(None)
        space.gradient_at_barycentre(space.arrays.gradient)
        space.arrays.matching.prices[:n] = rank_one_prices(space.arrays.gradient[:n, :n])
        space.charge_passes(8)
        return "frank-wolfe"

    def _step(self) -> str | None:
        space, arrays, n = self._space, self._space.arrays, self._space.size
        point, place = arrays.point, arrays.matching.place
        self._offer()
        slope, end_slope, squared = _along(point, place, arrays.gradient, arrays.target_gradient)
        if slope < 0 < end_slope:
            share = slope / (slope - end_slope)
        else:  # the least is at an end
            share = float(slope + end_slope < 0)
        point *= np.float32(1 - share)
        point[np.arange(n), place] += np.float32(share)
        space.blend(arrays.gradient, arrays.target_gradient, share)
        space.charge_passes(5)
        self.state["steps"] += 1
        moved = share * math.sqrt(max(squared, 0) / n)
        if self.state["steps"] < self.state["most"] and moved >= self._tolerance:
            return "frank-wolfe"
        self.state["steps"] = 0
        return None

    def _negate(self) -> None:
        np.negative(self._space.arrays.point, out=self._space.arrays.target)
        self._space.charge_passes(2)

    def _offer(self) -> None:
        self._space.offer(self._space.arrays.matching.place)


@kernel
def _along(
    point: Matrix, place: Assignment, gradient: Matrix, end_gradient: Matrix
) -> tuple[float, float, float]:
    """The slope at each end of the line from the point to a permutation, and its squared length."""
    width, slope, end_slope, squared = point.shape[1], 0.0, 0.0, 0.0
    for i in range(len(place)):
        line, j = row(point, i), place[i]
        slope += gradient[i, j] - dot(line, row(gradient, i), width)
        end_slope += end_gradient[i, j] - dot(line, row(end_gradient, i), width)
        squared += 1 - 2 * line[j] + dot(line, line, width)
    return slope, end_slope, squared
