"""The quadratic assignment problem, with one flow matrix or several."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.errors import InputError
from solvers.problems.base import Offer, Problem, measured, permuted
from solvers.problems.constraints import Constraints
from solvers.problems.distances import DistanceMatrix
from solvers.problems.flows import DenseFlows
from solvers.problems.names import checked_names, labelled, lined_up
from solvers.problems.validation import (
    MAX_OBJECTIVES,
    MAX_SIZE,
    Floats,
    check_cost_bound,
    cube,
    frozen,
    is_integral,
    placement_bound,
    product_bound,
    shaped,
)

_LABELS = {"facilities": "n", "locations": "l", "coordinates": "l2"}
_MQAP_LABELS = {**_LABELS, "objective_names": "m"}


class FlowProblem(Problem):
    """Cost k = Σ flows[k][i,j]·distance[p(i),p(j)] + Σ linears[k][i,p(i)].

    `flows` and `linears` map what errors should call each matrix to the matrix.
    """

    neighbourhood = "dense"
    offers = frozenset(Offer)

    def __init__(
        self,
        flows: Mapping[str, Any],
        distance: Any,
        linears: Mapping[str, Any],
        facilities: Iterable[str] | None,
        locations: Iterable[str] | None,
        coordinates: ArrayLike | None,
    ) -> None:
        tables = {what: labelled(flow) for what, flow in flows.items()}
        apart, first = labelled(distance), next(iter(tables))
        self.size = len(cube(tables[first].values, first))
        self.places = len(cube(apart.values, "distance"))
        if self.size > self.places:
            raise InputError(
                f"{first} has {self.size} facilities, but distance has only {self.places} "
                "locations; each facility needs one"
            )
        if facilities is None:
            facilities = next((table.rows for table in tables.values() if table.rows), None)
        self.facilities = who = checked_names(facilities, self.size, "facilities")
        locations = apart.rows if locations is None else locations
        self.locations = where = checked_names(locations, self.places, "locations")
        if coordinates is not None:
            self.coordinates = shaped(coordinates, "coordinates", (self.places, 2))

        self.objectives = len(tables)
        self.distance_form = DistanceMatrix(lined_up(apart, "distance", where, where))
        each_flow = [cube(lined_up(t, k, who, who), k, size=self.size) for k, t in tables.items()]
        each_linear = [
            shaped(lined_up(labelled(m, square=False), k, who, where), k, (self.size, self.places))
            for k, m in linears.items()
        ]
        self.flow_form = DenseFlows(np.stack(each_flow))
        self.linears: Floats | None = frozen(np.stack(each_linear)) if linears else None
        self.integral = is_integral(self.flows, self.distance, self.linears)
        self.cost_bounds = tuple(
            product_bound(flow, self.distance)
            + placement_bound(each_linear[k] if linears else None)
            for k, flow in enumerate(each_flow)
        )
        for bound in self.cost_bounds:
            check_cost_bound(bound, self.integral)

    @property
    def flows(self) -> Floats:
        return self.flow_form.matrices()

    @property
    def distance(self) -> Floats:
        return self.distance_form.matrix()

    def reduced(self, constraints: Constraints, sign: int) -> tuple[Problem, Floats]:
        from solvers.problems.folding import folded

        return folded(self, constraints, sign)

    def measures(self) -> dict[str, dict[str, Any]]:
        names = [f"flows[{k}]" for k in range(self.objectives)] if self.objectives > 1 else ["flow"]
        matrices = map(measured, [*self.flows, self.distance])
        return dict(zip([*names, "distance"], matrices, strict=True))

    def heaviest_flows(self, count: int) -> list[tuple[NDArray, NDArray, Floats]]:
        pairs = []
        for flow in self.flows:
            both_ways = np.abs(np.triu(flow + flow.T, 1))
            heaviest = np.argsort(-both_ways, axis=None)[: min(count, np.count_nonzero(both_ways))]
            i, j = np.unravel_index(heaviest, both_ways.shape)
            pairs.append((i, j, both_ways[i, j]))
        return pairs

    def pair_costs(self) -> tuple[Floats, Floats]:
        linears = np.zeros_like(self.flows) if self.linears is None else self.linears
        return self.flows[:, :, None, :, None, None, None] * self.distance, linears[:, :, None]

    def weighted(self, weights: Floats) -> tuple[Floats, Floats]:
        """The flow and the linear term of a weighted sum of the objectives."""
        scale = weights[:, None, None]
        flow = (scale * self.flows).sum(axis=0)
        if self.linears is None:
            return flow, np.zeros((self.size, self.places))
        return flow, (scale * self.linears).sum(axis=0)

    def _costs(self, assignments: NDArray[np.intp]) -> Floats:
        distances = permuted(self.distance, assignments).reshape(len(assignments), -1)
        costs = np.stack([(distances * flow.ravel()).sum(axis=1) for flow in self.flows], axis=1)
        if self.linears is not None:
            for k, linear in enumerate(self.linears):
                costs[:, k] += linear[np.arange(self.size), assignments].sum(axis=1)
        return costs


class QAP(FlowProblem):
    """Minimise Σ flow[i,j]·distance[p(i),p(j)] + Σ linear[i,p(i)], each facility at its own place.

    A matrix may be nested lists, an array, a sparse matrix or a data frame. Data frames bring
    their names, and are matched by them.

    Args:
        flow: n × n, between facilities.
        distance: l × l, between locations; l is at least n.
        linear: n × l, the cost of each facility at each location.
        facilities, locations: their names.
        coordinates: l × 2, for drawing the layout.

    Raises:
        InputError: for shapes or names that do not match, values that are not finite, l over
            2,000, or whole numbers whose cost could pass 2^53.
    """

    kind, title = "qap", "QAP"
    stored_as = ((MAX_SIZE, {"flow": "nn", "distance": "ll", "linear": "nl", **_LABELS}),)

    def __init__(
        self,
        flow: ArrayLike,
        distance: ArrayLike,
        linear: ArrayLike | None = None,
        *,
        facilities: Iterable[str] | None = None,
        locations: Iterable[str] | None = None,
        coordinates: ArrayLike | None = None,
    ) -> None:
        linears = {} if linear is None else {"linear": linear}
        super().__init__({"flow": flow}, distance, linears, facilities, locations, coordinates)

    @property
    def flow(self) -> Floats:
        return self.flows[0]

    @property
    def linear(self) -> Floats | None:
        return None if self.linears is None else self.linears[0]

    def arrays(self) -> dict[str, Floats]:
        linear = {} if self.linear is None else {"linear": self.linear}
        return {"flow": self.flow, "distance": self.distance, **linear}

    def bound(self) -> float | None:
        from solvers.problems.bounds import gilmore_lawler

        return gilmore_lawler(self)


class MQAP(FlowProblem):
    """A QAP with one flow matrix an objective, over the same locations.

    Args:
        flows: 2 to 16 matrices, each n × n.
        distance: l × l.
        linear: one n × l matrix of placement costs an objective.
        facilities, locations, coordinates: as for `QAP`.
        objective_names: one for each flow.

    Raises:
        InputError: as `QAP` does.
    """

    kind, title = "mqap", "mQAP"
    stored_as = ((MAX_SIZE, {"flows": "mnn", "distance": "ll", "linear": "mnl", **_MQAP_LABELS}),)

    def __init__(
        self,
        flows: Sequence[ArrayLike] | NDArray,
        distance: ArrayLike,
        linear: Sequence[ArrayLike] | NDArray | None = None,
        *,
        facilities: Iterable[str] | None = None,
        locations: Iterable[str] | None = None,
        coordinates: ArrayLike | None = None,
        objective_names: Iterable[str] | None = None,
    ) -> None:
        if not 2 <= len(flows) <= MAX_OBJECTIVES:
            raise InputError(f"an mQAP takes 2 to {MAX_OBJECTIVES} flow matrices, not {len(flows)}")
        if linear is not None and len(linear) != len(flows):
            raise InputError(f"linear needs {len(flows)} matrices, one an objective")
        self.objective_names = checked_names(objective_names, len(flows), "objective_names")
        each_flow = {f"flows[{k}]": flow for k, flow in enumerate(flows)}
        linears = {f"linear[{k}]": m for k, m in enumerate(() if linear is None else linear)}
        super().__init__(each_flow, distance, linears, facilities, locations, coordinates)

    def arrays(self) -> dict[str, Floats]:
        linear = {} if self.linears is None else {"linear": self.linears}
        return {"flows": self.flows, "distance": self.distance, **linear}
