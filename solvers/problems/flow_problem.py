"""What the QAP and the mQAP share: flows between facilities, over distances between locations."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.errors import InputError
from solvers.problems.base import Offer, Problem, measured, permuted
from solvers.problems.constraints import Constraints
from solvers.problems.distances import Distance, DistanceMatrix
from solvers.problems.flows import DenseFlows, SparseFlow, is_graph, labelled_flow
from solvers.problems.names import Directory, Labelled, checked_names, labelled, lined_up
from solvers.problems.sites import checked_capacity, without_infinities
from solvers.problems.validation import (
    EXACT_INTEGERS,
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

_OFFERED_WHEN_LARGE = frozenset({Offer.GRAPH, Offer.LOCAL_SEARCH, Offer.CONSTRAINTS})


class FlowProblem(Problem):
    """Cost k = Σ flows[k][i,j]·distance[p(i),p(j)] + Σ linears[k][i,p(i)].

    Flows and distance keep the forms they came in. Up to MAX_SIZE locations they give matrices
    too, when first asked, and the forms make no difference to any result.

    The arguments `flows` and `linears` map what errors should call each matrix to the matrix.
    """

    neighbourhood = "dense"
    offers = frozenset(Offer)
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
        """An n × n matrix for each objective, for up to 2,000 locations."""
        return self._flows

    @property
    def distance(self) -> Floats:
        """The l × l matrix, for up to 2,000 locations."""
        return self._distance

    @property
    def linears(self) -> Floats | None:
        """The n × l costs of placing for each objective, if there are any."""
        return self._linears

    @functools.cached_property
    def _flows(self) -> Floats:
        return self.flow_form.matrices()

    @functools.cached_property
    def _distance(self) -> Floats:
        return self.distance_form.matrix()

    def stored(self) -> dict[str, NDArray]:
        return {**self.flow_form.stored(), **self.distance_form.stored(), **self._further_terms()}

    def _further_terms(self) -> dict[str, NDArray]:
        terms: dict[str, NDArray] = {} if self.capacity is None else {"capacity": self.capacity}
        if (linears := self.linears) is not None:
            linears = linears if self.barred is None else np.where(self.barred, np.inf, linears)
            terms["linear"] = linears if self.objectives > 1 else linears[0]
        return terms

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

    def heaviest_flows(self, count: int, places: NDArray) -> list[tuple[NDArray, NDArray, Floats]]:
        from scipy.sparse import coo_array, triu

        pairs = []
        for flow in (self.flow_form.sparse(k).tocoo() for k in range(self.objectives)):
            between = coo_array(
                (flow.data, (places[flow.row], places[flow.col])), (self.places,) * 2
            )
            both_ways = triu(between + between.T, 1)
            heaviest = np.argpartition(-abs(both_ways.data), range(min(count, both_ways.nnz)))[
                :count
            ]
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
