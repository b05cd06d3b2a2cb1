"""The quadratic assignment problem, with one flow matrix or several."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.errors import InputError
from solvers.problems.base import Offer, Problem
from solvers.problems.blocks import Side, find_blocks
from solvers.problems.constraints import Constraints
from solvers.problems.distances import FORMS, Distance, stored_distance
from solvers.problems.flow_problem import FlowProblem
from solvers.problems.flows import SparseFlow, stored_flow
from solvers.problems.graph import Graph
from solvers.problems.names import checked_names
from solvers.problems.validation import MAX_OBJECTIVES, MAX_SIZE, Floats, frozen

_SHARED = {"capacity": "l", "facilities": "n", "locations": "l", "coordinates": "l2"}
_MQAP_ARRAYS = {**_SHARED, "objective_names": "m"}


def _stored_options(arrays: Mapping[str, Any]) -> dict[str, Any]:
    return {key: arrays[key] for key in ("linear", *_MQAP_ARRAYS) if key in arrays}


class QAP(FlowProblem):
    """Minimise Σ flow[i,j]·distance[p(i),p(j)] + Σ linear[i,p(i)], each facility at its own place.

    A matrix may be nested lists, an array, a sparse matrix or a data frame. Data frames and graphs
    bring their names, and are matched by them. Sparse flows under a rule may have up to 250,000
    locations; past 2,000 there are no matrices, and so no linear term.

    Args:
        flow: n × n, between facilities; or a networkx graph, whose edges' `weight` is 1 by default.
        distance: l × l, between locations; or a `Hierarchy`, `Grid`, `Torus` or `Coordinates`.
            l is at least n, unless locations are shared.
        linear: n × l, the cost of each facility at each location. `inf` forbids the place.
        facilities, locations: their names.
        coordinates: l × 2, for drawing the layout.
        capacity: how many facilities each location takes: one number, l of them, or a mapping from
            the locations that do not take 1. An assignment may then repeat a location.

    Raises:
        InputError: for shapes or names that do not match, values that are not finite, a size
            past these limits, or whole numbers whose cost could pass 2^53.
    """

    kind, title = "qap", "QAP"
    stored_as = tuple(
        (MAX_SIZE, {**flow, **distance.stored_as, "linear": "nl", "matches_graphs": "", **_SHARED})
        for flow in ({"flow": "nn"}, SparseFlow.stored_as)
        for distance in FORMS
    )

    def __init__(
        self,
        flow: Any,
        distance: ArrayLike | Distance,
        linear: ArrayLike | None = None,
        *,
        facilities: Iterable[str] | None = None,
        locations: Iterable[str] | None = None,
        coordinates: ArrayLike | None = None,
        capacity: Any = None,
    ) -> None:
        linears = {} if linear is None else {"linear": linear}
        super().__init__(
            {"flow": flow}, distance, linears, facilities, locations, coordinates, capacity
        )

    @property
    def flow(self) -> Floats:
        """The n × n matrix, for up to 2,000 locations."""
        return self.flows[0]

    @property
    def linear(self) -> Floats | None:
        """The n × l costs of placing, if there are any."""
        return None if self.linears is None else self.linears[0]

    def arrays(self) -> dict[str, Any]:
        if Offer.MATRICES not in self.offers:
            return {"flow": self.flow_form.sparse(), "distance": self.distance_form}
        return {"flow": self.flow, "distance": self.distance, **self._further_terms()}

    @classmethod
    def from_stored(cls, arrays: Mapping[str, Any]) -> Problem:
        from solvers.problems.matching import Matching

        kind = Matching if arrays.get("matches_graphs") else cls
        return kind(stored_flow(arrays), stored_distance(arrays), **_stored_options(arrays))

    def graph(self) -> Graph:
        """The square problem that solvers see, without building a matrix."""
        return self._graph

    @functools.cached_property
    def _graph(self) -> Graph:
        if not self.is_square:
            return cast(QAP, self.reduced(Constraints(self), np.ones(1, int))[0]).graph()
        every = frozen(np.arange(self.size, dtype=np.int32))
        flow = self.flow_form.sparse()
        return Graph(flow, self.distance_form, every, every[:0], self.linear)

    @functools.cached_property
    def blocks(self) -> tuple[Side, Side] | None:
        """Equal clusters of facilities and of locations. Once found, they are sent along."""
        return find_blocks(self.flow + self.flow.T, self.distance + self.distance.T)

    def bound(self) -> float | None:
        from solvers.problems.bounds import gilmore_lawler

        if Offer.MATRICES not in self.offers or not self.is_square:
            return None
        return gilmore_lawler(self)

    def ceiling(self) -> float:
        from solvers.problems.bounds import greatest_overlap

        plain = Offer.MATRICES in self.offers and self.linear is None and self.capacity is None
        return greatest_overlap(self) if plain else np.inf


class MQAP(FlowProblem):
    """A QAP with one flow matrix an objective, over the same locations.

    Args:
        flows: 2 to 16 matrices, each n × n.
        distance: as for `QAP`, with l at most 2,000.
        linear: one n × l matrix of placement costs an objective.
        facilities, locations, coordinates, capacity: as for `QAP`.
        objective_names: one for each flow.

    Raises:
        InputError: as `QAP` does.
    """

    kind, title = "mqap", "mQAP"
    offers = frozenset(Offer) - {Offer.GRAPH}
    stored_as = tuple(
        (MAX_SIZE, {"flows": "mnn", **distance.stored_as, "linear": "mnl", **_MQAP_ARRAYS})
        for distance in FORMS
    )

    def __init__(
        self,
        flows: Sequence[ArrayLike] | NDArray,
        distance: ArrayLike | Distance,
        linear: Sequence[ArrayLike] | NDArray | None = None,
        *,
        facilities: Iterable[str] | None = None,
        locations: Iterable[str] | None = None,
        coordinates: ArrayLike | None = None,
        objective_names: Iterable[str] | None = None,
        capacity: Any = None,
    ) -> None:
        if not 2 <= len(flows) <= MAX_OBJECTIVES:
            raise InputError(f"an mQAP takes 2 to {MAX_OBJECTIVES} flow matrices, not {len(flows)}")
        if linear is not None and len(linear) != len(flows):
            raise InputError(f"linear needs {len(flows)} matrices, one an objective")
        self.objective_names = checked_names(objective_names, len(flows), "objective_names")
        each_flow = {f"flows[{k}]": flow for k, flow in enumerate(flows)}
        linears = {f"linear[{k}]": m for k, m in enumerate(() if linear is None else linear)}
        super().__init__(each_flow, distance, linears, facilities, locations, coordinates, capacity)

    def arrays(self) -> dict[str, Any]:
        return {"flows": self.flows, "distance": self.distance, **self._further_terms()}

    @classmethod
    def from_stored(cls, arrays: Mapping[str, Any]) -> Problem:
        return cls(arrays["flows"], stored_distance(arrays), **_stored_options(arrays))
