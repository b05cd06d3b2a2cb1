"""The quadratic assignment problem, with one flow matrix or several."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.errors import InputError
from solvers.problems.base import Offer, Problem, measured, permuted
from solvers.problems.constraints import Constraints
from solvers.problems.distances import FORMS, Distance, DistanceMatrix, stored_distance
from solvers.problems.flows import DenseFlows, SparseFlow, is_graph, labelled_flow, stored_flow
from solvers.problems.graph import Graph
from solvers.problems.names import Directory, Labelled, checked_names, labelled, lined_up
from solvers.problems.sites import checked_capacity, without_infinities
from solvers.problems.validation import (
    EXACT_INTEGERS,
    MAX_OBJECTIVES,
    MAX_PLACES,
    MAX_SIZE,
    Floats,
    check_cost_bound,
    cube,
    frozen,
    is_integral,
    no_matrices,
    placement_bound,
    product_bound,
    shaped,
)

_SHARED = {"capacity": "l", "facilities": "n", "locations": "l", "coordinates": "l2"}
_MQAP_ARRAYS = {**_SHARED, "objective_names": "m"}
_OFFERED_WHEN_LARGE = frozenset({Offer.GRAPH, Offer.LOCAL_SEARCH, Offer.CONSTRAINTS})


class FlowProblem(Problem):
    """Cost k = Σ flows[k][i,j]·distance[p(i),p(j)] + Σ linears[k][i,p(i)].

    Flows and distance keep the forms they came in. Up to MAX_SIZE locations they give matrices
    too, when first asked, and the forms make no difference to any result.

    The arguments `flows` and `linears` map what errors should call each matrix to the matrix.
    """

    neighbourhood = "dense"
    offers = frozenset(Offer)
    matches_graphs = False  # whether flow and distance are two graphs, to be laid on each other
    _rebuilt = (*Problem._rebuilt, "_flows", "_distance", "_graph")

    flow_form: DenseFlows | SparseFlow
    distance_form: Distance

    def __init__(
        self,
        flows: Mapping[str, Any],
        distance: Any,
        linears: Mapping[str, Any],
        facilities: Iterable[str] | None,
        locations: Iterable[str] | None,
        coordinates: ArrayLike | None,
        capacity: Any,
    ) -> None:
        tables = {what: labelled_flow(flow, what) for what, flow in flows.items()}
        first, self.objectives = next(iter(tables)), len(tables)
        if self.objectives == 1 and hasattr(tables[first].values, "tocsr"):
            self.flow_form = SparseFlow(tables[first].values)
        else:
            remedy = "give it as a scipy sparse array" if self.objectives == 1 else "use one flow"
            self.flow_form = DenseFlows(cube(tables[first].values, first, remedy=remedy)[None])
        self.size = self.flow_form.size
        self._locate(distance, locations, coordinates)
        if capacity is not None:
            where = Directory("location", self.places, self.locations)
            self.capacity = checked_capacity(capacity, where, self.size)
        if self.size > self.places and self.capacity is None:
            raise InputError(
                f"{first} has {self.size} facilities, but distance has only {self.places} "
                "locations; each facility needs one"
            )
        if self.places > MAX_SIZE:
            if linears or self.objectives > 1:
                raise no_matrices(self.places, "an mQAP" if len(tables) > 1 else "a linear term")
            self.neighbourhood, self.offers = "sparse", _OFFERED_WHEN_LARGE
        if facilities is None:
            facilities = next((table.rows for table in tables.values() if table.rows), None)
        self.facilities = checked_names(facilities, self.size, "facilities")
        self._line_up(tables)
        each_linear = [self._placement_costs(what, table) for what, table in linears.items()]
        self._linears: Floats | None = frozen(np.stack(each_linear)) if linears else None
        whole_flows = is_integral(self.flow_form.values, self.linears)
        self.integral = whole_flows and self.distance_form.integral
        self._check_costs()

    def _locate(self, distance: Any, names: Iterable[str] | None, points: ArrayLike | None) -> None:
        if is_graph(distance):
            raise InputError(
                "distance is a graph; give its shortest paths or its adjacency as a matrix"
            )
        table = labelled(distance)
        form = distance if isinstance(distance, Distance) else DistanceMatrix(table.values)
        self.places, own = form.places, table.rows or form.names
        self.locations = where = checked_names(
            own if names is None else names, form.places, "locations"
        )
        if table.rows:
            form = DistanceMatrix(lined_up(table, "distance", where, where))
        elif form.names and form.names != where:
            raise InputError("the points have other names than locations, or in another order")
        self.distance_form, self.coordinates = form, form.plane()
        if points is not None:
            self.coordinates = shaped(points, "coordinates", (self.places, 2), MAX_PLACES)

    def _line_up(self, tables: Mapping[str, Labelled]) -> None:
        """Put the flows in the order of the facilities, and in a form that suits the size."""
        who, form = self.facilities, self.flow_form
        if isinstance(form, SparseFlow):
            if (given := tables["flow"].rows) and given != who:
                order = lined_up(Labelled(np.arange(self.size), given), "flow", who, None)
                self.flow_form = SparseFlow(form.sparse()[order][:, order])
            return
        if len(tables) > 1 or tables["flow"].rows:
            filled = {
                k: t._replace(values=cube(t.values, k, size=self.size)) for k, t in tables.items()
            }
            each = [lined_up(table, what, who, who) for what, table in filled.items()]
            self.flow_form = DenseFlows(np.stack(each))
        if self.places > MAX_SIZE:
            self.flow_form = SparseFlow(self.flow_form.sparse())

    def _placement_costs(self, what: str, table: Any) -> Floats:
        """The finite ones. An infinite one bars its place, in every objective."""
        given = lined_up(labelled(table, square=False), what, self.facilities, self.locations)
        finite, barred = without_infinities(given)
        costs = shaped(finite, what, (self.size, self.places))
        if barred is not False:
            self.barred = frozen(barred if self.barred is None else barred | self.barred)
        return costs

    def _check_costs(self) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            rough = float(np.abs(self.flow_form.values).sum() * self.distance_form.farthest)
            rough += sum(map(placement_bound, () if self.linears is None else self.linears))
        if not rough < EXACT_INTEGERS:
            for bound in self.cost_bounds if Offer.MATRICES in self.offers else [rough]:
                check_cost_bound(bound, self.integral)

    @functools.cached_property
    def cost_bounds(self) -> tuple[float, ...]:
        """For each objective, a magnitude that no cost passes."""
        apart = self.distance
        if self.capacity is not None:  # then one distance may serve every pair
            apart = np.full((self.size, self.size), np.abs(apart).max())
        return tuple(
            product_bound(flow, apart)
            + placement_bound(None if self.linears is None else self.linears[k])
            for k, flow in enumerate(self.flows)
        )

    @property
    def category(self) -> str:
        return super().category + f" of over {MAX_SIZE:,} locations" * (
            self.neighbourhood == "sparse"
        )

    @property
    def flow_count(self) -> int:
        """How many of the user's flows are not 0."""
        return self.flow_form.count

    @property
    def flows(self) -> Floats:
        return self._flows

    @property
    def distance(self) -> Floats:
        return self._distance

    @property
    def linears(self) -> Floats | None:
        return self._linears

    @functools.cached_property
    def _flows(self) -> Floats:
        return self.flow_form.matrices()

    @functools.cached_property
    def _distance(self) -> Floats:
        return self.distance_form.matrix()

    def stored(self) -> dict[str, NDArray]:
        arrays = {**self.flow_form.stored(), **self.distance_form.stored(), **self._further_terms()}
        return arrays | ({"matches_graphs": np.array(True)} if self.matches_graphs else {})

    def _further_terms(self) -> dict[str, NDArray]:
        terms: dict[str, NDArray] = {} if self.capacity is None else {"capacity": self.capacity}
        if (linears := self.linears) is not None:
            linears = linears if self.barred is None else np.where(self.barred, np.inf, linears)
            terms["linear"] = linears if self.objectives > 1 else linears[0]
        return terms

    @classmethod
    def from_stored(cls, arrays: Mapping[str, Any]) -> Problem:
        flows = arrays["flows"] if "flows" in arrays else stored_flow(arrays)
        others = {key: arrays[key] for key in ("linear", *_MQAP_ARRAYS) if key in arrays}
        problem = cls(flows, stored_distance(arrays), **others)
        problem.matches_graphs = bool(arrays.get("matches_graphs"))
        return problem

    def _fingerprinted(self) -> dict[str, tuple[tuple[int, ...], Iterable[NDArray]]]:
        """The matrices, whatever the forms; or where there are none, the forms."""
        if Offer.MATRICES not in self.offers:
            arrays = self.stored()
            if "metric" in arrays:
                arrays["metric"] = np.frombuffer(str(arrays["metric"]).encode(), np.uint8)
            return {name: (array.shape, [array]) for name, array in arrays.items()}
        several, square = self.objectives > 1, (self.size, self.size)
        return {
            "flow" + "s" * several: (
                (self.objectives,) * several + square,
                self.flow_form.blocks(),
            ),
            "distance": ((self.places, self.places), self.distance_form.blocks()),
            **{name: (array.shape, array) for name, array in self._further_terms().items()},
        }

    def reduced(self, constraints: Constraints, signs: NDArray) -> tuple[Problem, Floats]:
        from solvers.problems.folding import folded

        return folded(self, constraints, signs)

    def measures(self) -> dict[str, dict[str, Any]]:
        names = [f"flows[{k}]" for k in range(self.objectives)] if self.objectives > 1 else ["flow"]
        if Offer.MATRICES in self.offers:
            each = [measured(matrix) for matrix in (*self.flows, self.distance)]
        else:
            each = [cast(SparseFlow, self.flow_form).measures(), self.distance_form.measures()]
        return dict(zip([*names, "distance"], each, strict=True))

    def forms(self) -> dict[str, str]:
        forms = {"flow": self.flow_form, "distance": self.distance_form}
        return {
            k: str(v) for k, v in forms.items() if not isinstance(v, DenseFlows | DistanceMatrix)
        }

    def heaviest_flows(self, count: int) -> list[tuple[NDArray, NDArray, Floats]]:
        from scipy.sparse import triu

        pairs = []
        for flow in map(self.flow_form.sparse, range(self.objectives)):
            both_ways = abs(triu(flow + flow.T, 1))
            heaviest = np.argpartition(-both_ways.data, range(min(count, both_ways.nnz)))[:count]
            pairs.append(
                (both_ways.row[heaviest], both_ways.col[heaviest], both_ways.data[heaviest])
            )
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
        if isinstance(self.flow_form, SparseFlow):
            as_matrix = Offer.MATRICES in self.offers and not self.integral
            costs = self.flow_form.costs(self.distance_form, assignments, as_matrix)[:, None]
        else:
            apart = permuted(self.distance, assignments).reshape(len(assignments), -1)
            costs = np.stack([(apart * flow.ravel()).sum(axis=1) for flow in self.flows], axis=1)
        if self.linears is not None:
            for k, linear in enumerate(self.linears):
                costs[:, k] += linear[np.arange(self.size), assignments].sum(axis=1)
        if self.barred is not None:
            costs[self.barred[np.arange(self.size), assignments].any(axis=1)] = np.inf
        return costs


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
        return self.flows[0]

    @property
    def linear(self) -> Floats | None:
        return None if self.linears is None else self.linears[0]

    def arrays(self) -> dict[str, Any]:
        if Offer.MATRICES not in self.offers:
            return {"flow": self.flow_form.sparse(), "distance": self.distance_form}
        return {"flow": self.flow, "distance": self.distance, **self._further_terms()}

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

    def bound(self) -> float | None:
        from solvers.problems.bounds import gilmore_lawler

        if Offer.MATRICES not in self.offers or not self.is_square:
            return None
        return gilmore_lawler(self)

    def matched_share(self, assignment: NDArray) -> float | None:
        from solvers.problems.matching import share_of_edges

        return share_of_edges(self, assignment) if self.matches_graphs else None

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
