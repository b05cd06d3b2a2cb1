"""The quadratic assignment problem, with one flow matrix or several."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.errors import InputError
from solvers.problems.base import Problem, permuted
from solvers.problems.validation import (
    MAX_OBJECTIVES,
    Floats,
    check_cost_bound,
    cube,
    frozen,
    is_integral,
    placement_bound,
    product_bound,
)


class FlowProblem(Problem):
    """Cost k = Σ flows[k][i,j]·distance[p(i),p(j)] + Σ linears[k][i,p(i)]."""

    def __init__(self, flows: list[Floats], distance: Floats, linears: list[Floats] | None) -> None:
        self.flows: Floats = frozen(np.stack(flows))
        self.distance = distance
        self.linears: Floats | None = None if linears is None else frozen(np.stack(linears))
        self.objectives, self.size = self.flows.shape[:2]
        self.integral = is_integral(self.flows, distance, self.linears)
        for k, flow in enumerate(flows):
            bound = product_bound(flow, distance) + placement_bound(linears[k] if linears else None)
            check_cost_bound(bound, self.integral)

    def weighted(self, weights: Floats) -> tuple[Floats, Floats]:
        """The flow and the linear term of a weighted sum of the objectives."""
        scale = weights[:, None, None]
        flow = (scale * self.flows).sum(axis=0)
        return flow, np.zeros_like(flow) if self.linears is None else (scale * self.linears).sum(0)

    def _costs(self, assignments: NDArray[np.intp]) -> Floats:
        distances = permuted(self.distance, assignments).reshape(len(assignments), -1)
        costs = np.stack([(distances * flow.ravel()).sum(axis=1) for flow in self.flows], axis=1)
        if self.linears is not None:
            for k, linear in enumerate(self.linears):
                costs[:, k] += linear[np.arange(self.size), assignments].sum(axis=1)
        return costs


class QAP(FlowProblem):
    """Minimise Σ flow[i,j]·distance[p(i),p(j)] + Σ linear[i,p(i)] over permutations p.

    Args:
        flow: n × n, between facilities.
        distance: n × n, between locations.
        linear: n × n, the cost of facility i at location l.

    Raises:
        InputError: for unequal shapes, values that are not finite, n over 2,000, or whole
            numbers whose cost could pass 2^53.
    """

    kind = "qap"

    def __init__(
        self, flow: ArrayLike, distance: ArrayLike, linear: ArrayLike | None = None
    ) -> None:
        flows = [cube(flow, "flow")]
        size = len(flows[0])
        linears = None if linear is None else [cube(linear, "linear", size=size)]
        super().__init__(flows, cube(distance, "distance", size=size), linears)

    @property
    def flow(self) -> Floats:
        return self.flows[0]

    @property
    def linear(self) -> Floats | None:
        return None if self.linears is None else self.linears[0]

    def arrays(self) -> dict[str, Floats]:
        linear = {} if self.linear is None else {"linear": self.linear}
        return {"flow": self.flow, "distance": self.distance, **linear}


class MQAP(FlowProblem):
    """A QAP with one flow matrix an objective, over the same locations.

    Args:
        flows: 2 to 16 matrices, each n × n.
        distance: n × n.
        linear: one n × n matrix of placement costs an objective.

    Raises:
        InputError: as `QAP` does.
    """

    kind = "mqap"

    def __init__(
        self,
        flows: Sequence[ArrayLike] | NDArray,
        distance: ArrayLike,
        linear: Sequence[ArrayLike] | NDArray | None = None,
    ) -> None:
        if not 2 <= len(flows) <= MAX_OBJECTIVES:
            raise InputError(f"an mQAP takes 2 to {MAX_OBJECTIVES} flow matrices, not {len(flows)}")
        if linear is not None and len(linear) != len(flows):
            raise InputError(f"linear needs {len(flows)} matrices, one an objective")
        distances = cube(distance, "distance")

        def each(matrices: Sequence[ArrayLike] | NDArray, name: str) -> list[Floats]:
            return [cube(m, f"{name}[{k}]", size=len(distances)) for k, m in enumerate(matrices)]

        linears = None if linear is None else each(linear, "linear")
        super().__init__(each(flows, "flows"), distances, linears)

    def arrays(self) -> dict[str, Floats]:
        linear = {} if self.linears is None else {"linear": self.linears}
        return {"flows": self.flows, "distance": self.distance, **linear}
