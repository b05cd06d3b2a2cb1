"""A population whose members keep their distance, so that it cannot collapse early."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.native.arrays import Assignment, Floats, copy, differences, index_of_greatest
from solvers.native.compilation import Scalars, kernel, scalars
from solvers.problems.validation import frozen


class Population(NamedTuple):
    members: Assignment
    costs: Floats
    layouts: NDArray[np.int16]  # by member: the class of facility at each location; then a spare
    classes: Assignment  # twins share one, since swapping them changes nothing
    status: Scalars
    places: int  # a Q3AP's assignment is two permutations of so many


def new_population(capacity: int, classes: Assignment, places: int = 0) -> Population:
    n = len(classes)
    return Population(
        np.zeros((capacity, n), np.int32),
        np.zeros(capacity),
        np.zeros((capacity + 1, n), np.int16),
        frozen(classes),
        scalars(count=0, size=capacity),
        places or n,
    )


@kernel
def admit(population: Population, assignment: Assignment, cost: float, radius: int) -> int:
    """Let a solution in, unless a better member lies within `radius`. Returns its slot, or -1.

    It takes the place of the worst member within the radius; with none there, a free place; with
    none free, that of the worst member if it beats it.
    """
    members, costs, layouts, classes, status, places = population
    slot = status.count if status.count < status.size else index_of_greatest(costs[: status.count])
    if cost == np.inf or (slot < status.count and cost >= costs[slot]):
        return -1
    layout, worst_near = layouts[len(members)], -np.inf
    for first in range(0, len(assignment), places):
        for facility in range(first, first + places):
            layout[first + assignment[facility]] = classes[facility]
    for member in range(status.count):
        apart = differences(layouts[member], layout)
        if apart <= radius:
            if costs[member] < cost or apart == 0:
                return -1
            if costs[member] > worst_near:
                slot, worst_near = member, costs[member]
    status.count += slot == status.count
    copy(members[slot], assignment)
    copy(layouts[slot], layout)
    costs[slot] = cost
    return int(slot)
