"""Taking from one assignment those of its differences from another that gain.

The facilities that differ fall into parts that neither trade locations nor change what the flows
between them cost. Each part can be taken or left alone, so the result is never worse than either.
This is partition crossover (Whitley, Hains and Howe 2009), for assignments.
"""

from typing import NamedTuple

import numpy as np

from solvers.moves.sparse.network import Network, flow_cost, placement_cost
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import inline, kernel


class Merger(NamedTuple):
    """Scratch space, which holds nothing between merges."""

    network: Network
    holder: Assignment
    leader: Assignment  # by facility: another of its part, or itself
    changes: Floats  # by leader


def new_merger(network: Network) -> Merger:
    holder, leader = np.zeros((2, network.size), np.int32)
    return Merger(network, holder, leader, np.zeros(network.size))


@inline
def _part(leader: Assignment, facility: int) -> int:
    while leader[facility] != facility:
        leader[facility] = leader[leader[facility]]
        facility = leader[facility]
    return facility


@inline
def _find_parts(merger: Merger, ours: Assignment, theirs: Assignment) -> None:
    network, holder, leader, changes = merger
    for facility in range(network.size):
        holder[ours[facility]], leader[facility], changes[facility] = facility, facility, 0
    for i in range(network.size):
        if ours[i] == theirs[i]:
            continue
        leader[_part(leader, i)] = _part(leader, holder[theirs[i]])
        for edge in range(network.starts[i], network.starts[i + 1]):
            j = network.partners[edge]
            if i < j < network.size and ours[j] != theirs[j]:
                alike = flow_cost(network, edge, ours[i], ours[j])
                alike += flow_cost(network, edge, theirs[i], theirs[j])
                mixed = flow_cost(network, edge, ours[i], theirs[j])
                if alike != mixed + flow_cost(network, edge, theirs[i], ours[j]):
                    leader[_part(leader, i)] = _part(leader, j)


@kernel
def merge(merger: Merger, ours: Assignment, theirs: Assignment) -> tuple[float, int]:
    """Improve `ours` in place. Returns the change in its cost, and the work."""
    network, _, leader, changes = merger
    _find_parts(merger, ours, theirs)
    change, work = 0.0, 4 * network.size
    for i in range(network.size):
        if ours[i] == theirs[i]:
            continue
        part = _part(leader, i)
        changes[part] += placement_cost(network, i, theirs[i]) - placement_cost(network, i, ours[i])
        for edge in range(network.starts[i], network.starts[i + 1]):
            j = network.partners[edge]
            together = j < network.size and _part(leader, j) == part
            before = ours[j] if j < network.size else j
            rise = flow_cost(network, edge, theirs[i], theirs[j] if together else before)
            rise -= flow_cost(network, edge, ours[i], before)
            changes[part] += rise / 2 if together else rise
            work += 20
    for i in range(network.size):
        change += min(changes[i], 0.0)
        if changes[_part(leader, i)] < 0:
            ours[i] = theirs[i]
    return change, work
