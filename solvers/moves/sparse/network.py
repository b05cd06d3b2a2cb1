"""A QAP as lists of flows over a space, which is what sparse moves read.

Facilities and locations keep the searched problem's numbers. Pinned facilities follow them, each at
the location of its own number. Files give two matrices in either order, so where the distance is
by far the sparser, the two change roles and assignments are inverted.
"""

from typing import NamedTuple, cast

import numpy as np

from solvers.moves.sparse.space import MATRIX, Space, distance, new_space
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import inline
from solvers.native.simd import pointer, row
from solvers.problems import QAP, Problem
from solvers.problems.derived import shared
from solvers.problems.distances import DistanceMatrix
from solvers.problems.validation import frozen

_NOTHING = frozen(np.zeros((0, 0)))


class Network(NamedTuple):
    """cost = Σi<j (weights·distance + skews·skew_distance) + Σi linear[i,p(i)]."""

    size: int  # the facilities that can move
    turned: bool
    starts: Assignment
    partners: Assignment
    weights: Floats  # flow[i,j] + flow[j,i]
    skews: Floats  # flow[i,j] − flow[j,i]; empty if the distance is symmetric
    space: Space
    skew_distance: Floats
    linear: Floats  # empty if there is none


@shared
def network_of(problem: Problem) -> Network:
    graph = cast(QAP, problem).graph()
    form = graph.distance
    given = isinstance(form, DistanceMatrix) and not len(graph.fixed)
    turned = given and 2 * np.count_nonzero(form.matrix()) < graph.flow.nnz
    if turned:
        graph = graph._replace(
            flow=type(graph.flow)(form.matrix()),
            distance=DistanceMatrix(graph.flow.toarray()),
            linear=None if graph.linear is None else graph.linear.T,
        )
    size, locations = len(graph.open), np.concatenate([graph.open, graph.fixed])
    space = new_space(graph.distance, locations)
    linear, skew_distance = graph.linear, _NOTHING
    if space.rule == MATRIX:
        matrix = graph.distance.matrix()[np.ix_(locations, locations)]
        own = np.outer(graph.flow.diagonal()[:size], matrix.diagonal()[:size])
        if own.any():
            linear = own if linear is None else linear + own
        if not np.array_equal(matrix, matrix.T):
            skew_distance = frozen((matrix - matrix.T) / 2)
    flow = graph.flow.copy()
    flow.data[flow.indices == np.repeat(np.arange(len(locations)), np.diff(flow.indptr))] = 0
    # Complex numbers carry both directions through one sum, so that they line up.
    both = (flow + 1j * flow.T if skew_distance.size else flow + flow.T).tocsr()
    both.eliminate_zeros()
    both.sort_indices()
    return Network(
        size,
        bool(turned),
        frozen(both.indptr.astype(np.int32)),
        frozen(both.indices.astype(np.int32)),
        frozen(both.data.real + both.data.imag),
        frozen(both.data.real - both.data.imag if skew_distance.size else np.zeros(0)),
        space,
        skew_distance,
        _NOTHING if linear is None else frozen(linear),
    )


@inline
def translate(network: Network, target: Assignment, source: Assignment) -> None:
    """Copy an assignment from the problem's terms to the network's, or back."""
    for facility in range(network.size):
        if network.turned:
            target[source[facility]] = facility
        else:
            target[facility] = source[facility]


@inline
def flows_cost(network: Network, place: Assignment, facility: int) -> float:
    """What a facility's flows cost, both ways."""
    partners, weights, places = pointer(network.partners), pointer(network.weights), pointer(place)
    first, end = pointer(network.starts)[facility], pointer(network.starts)[facility + 1]
    here, cost = places[facility], 0.0
    for edge in range(first, end):
        cost += weights[edge] * distance(network.space, here, places[partners[edge]])
    if len(network.skews):
        for edge in range(first, end):
            cost += network.skews[edge] * row(network.skew_distance, here)[places[partners[edge]]]
    return cost


@inline
def flow_cost(network: Network, edge: int, here: int, there: int) -> float:
    """What one entry of the lists costs between two locations."""
    cost = network.weights[edge] * distance(network.space, here, there)
    if len(network.skews):
        cost += network.skews[edge] * network.skew_distance[here, there]
    return float(cost)


@inline
def placement_cost(network: Network, facility: int, location: int) -> float:
    return float(network.linear[facility, location]) if len(network.linear) else 0.0
