"""Mean-field annealing: head for the softassign of the gradient, as the temperature falls.

After Gold and Rangarajan's graduated assignment (1996). Here each step is shortened to where the
free energy is least, which stops the oscillation that their iteration can fall into.
"""

import numpy as np

from solvers.method.stepped import load_kernel
from solvers.native.compilation import kernel, scalars
from solvers.native.simd import row
from solvers.relaxation.products import Matrix
from solvers.relaxation.softassign import softassigning
from solvers.relaxation.workspace import Workspace

_FROZEN = 0.85  # the confidence at which rounding can take over
_NOISE = 0.05  # of the temperature: it breaks the symmetry of the barycentre
_MOST_SWEEPS = 30
_HOTTEST, _COLDEST = 1.1, 0.03  # of the critical temperature


class Cooling:
    """Leaves the workspace's point near a permutation, with its gradient and prices."""

    def __init__(self, space: Workspace) -> None:
        self._space, objective = space, space.objective
        radius = len(objective.flows) * objective.flows[0].radius * objective.distances[0].radius
        # Above this temperature no direction leads away from the barycentre.
        self._critical = (radius or 1.0) / space.size
        self._sums = np.zeros((2, space.arrays.point.shape[1]), np.float32)
        self.state = scalars(step=0, steps=2)

    def write(self, then: str) -> None:
        space, arrays = self._space, self._space.arrays
        load_kernel(_curvatures, *arrays[:4], self._sums)
        space.program.add(
            "cool",
            *softassigning(space, arrays.target, arrays.gradient, self._temperature, _MOST_SWEEPS),
            *space.gradient_at(arrays.target_gradient, arrays.target),
            lambda: self._step() or then,
        )

    def begin(self, steps: int) -> str:
        """At the barycentre."""
        space, n = self._space, self._space.size
        space.start_at(None)
        space.gradient_at_barycentre(space.arrays.gradient)
        space.arrays.gradient[:n, :n] += space.noise(_NOISE * self._critical)
        self.state["step"], self.state["steps"] = 0, steps
        return "cool"

    def _temperature(self) -> float:
        left = 1 - float(self.state["step"] / (self.state["steps"] - 1))
        return self._critical * (_COLDEST + (_HOTTEST - _COLDEST) * left * left)

    def _step(self) -> str | None:
        space, arrays, state = self._space, self._space.arrays, self.state
        energy, entropy = _curvatures(*arrays[:4], self._sums)
        entropy *= self._temperature()
        share = entropy / (entropy + energy) if energy > 0 else 1.0
        space.blend(arrays.point, arrays.target, share)
        space.blend(arrays.gradient, arrays.target_gradient, share)
        space.charge_passes(4)
        state["step"] += 1
        frozen = arrays.scaling.status["confidence"] > _FROZEN and share > 0.5
        return "cool" if state["step"] < state["steps"] and not frozen else None


@kernel
def _curvatures(
    point: Matrix, gradient: Matrix, target: Matrix, target_gradient: Matrix, sums: Matrix
) -> tuple[float, float]:
    """By how much the slopes of the cost, and of Σ P log P, grow from the point to the target."""
    width, energies, entropies = point.shape[1], row(sums, 0), row(sums, 1)
    for j in range(width):
        energies[j] = entropies[j] = 0
    for i in range(len(point)):
        here, there = row(point, i), row(target, i)
        slope, end_slope = row(gradient, i), row(target_gradient, i)
        for j in range(width):
            energies[j] += (there[j] - here[j]) * (end_slope[j] - slope[j])
        for j in range(width):
            # (q − p)(log q − log p) is (q − p)² over the logarithmic mean, which this is near.
            p, q = here[j] + np.float32(1e-9), there[j] + np.float32(1e-9)
            entropies[j] += (q - p) * (q - p) / (p + q + np.float32(4) * np.sqrt(p * q))
    energy = entropy = 0.0
    for j in range(width):
        energy, entropy = energy + energies[j], entropy + 6.0 * entropies[j]
    return energy, entropy
