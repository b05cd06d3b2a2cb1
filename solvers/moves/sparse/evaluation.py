"""The full cost of an assignment, in time proportional to the flows."""

from typing import Any, NamedTuple

import numpy as np

from solvers.moves.sparse.network import Network, flows_cost, network_of, placement_cost, translate
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import subroutine
from solvers.native.routine import Binding, unbox
from solvers.problems import Problem


class Evaluation(NamedTuple):
    network: Network
    place: Assignment


def bind_evaluator(problem: Problem) -> Binding:
    network = network_of(problem)
    return Binding(_cost, Evaluation(network, np.arange(len(network.starts) - 1, dtype=np.int32)))


@subroutine
def _cost(box: Any, assignment: Assignment, costs: Floats) -> int:
    network, place = unbox(box)
    translate(network, place, assignment)
    flows, placements = 0.0, 0.0
    for facility in range(len(place)):
        flows += flows_cost(network, place, facility) / 2
    for facility in range(network.size):
        placements += placement_cost(network, facility, place[facility])
    costs[0] = flows + placements
    return int(60 + 10 * len(place) + 3 * len(network.partners))
