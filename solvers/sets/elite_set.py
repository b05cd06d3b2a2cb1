"""The best few distinct solutions of a problem with one objective."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.native.arrays import Assignment, Floats, copy, differences
from solvers.native.compilation import Scalars, scalars, subroutine
from solvers.native.routine import unbox

# What an offer returns in place of a new serial number.
KNOWN = 0
REJECTED = -1


class EliteSet(NamedTuple):
    """Slots 0..count-1 are filled, best first; of equal costs the earlier comes first."""

    assignments: Assignment
    costs: Floats
    serials: NDArray[np.int64]  # 1 for the first solution ever admitted, and so on
    tally: Scalars


def new_elite_set(length: int, capacity: int) -> EliteSet:
    return EliteSet(
        np.zeros((capacity, length), np.int32),
        np.zeros((capacity, 1)),
        np.zeros(capacity, np.int64),
        scalars(count=0, admitted=0),
    )


@subroutine
def offer_elite(box: Any, assignment: Assignment, costs: Floats) -> int:
    """Admit a solution if it is among the best. Returns its serial, KNOWN or REJECTED."""
    assignments, held, serials, tally = unbox(box)
    slot = tally.count
    while slot > 0 and costs[0] < held[slot - 1, 0]:
        slot -= 1
    for equal in range(slot - 1, -1, -1):
        if held[equal, 0] != costs[0]:
            break
        if differences(assignments[equal], assignment) == 0:
            return KNOWN
    if slot == len(serials):
        return REJECTED
    tally.count = min(tally.count + 1, len(serials))
    for later in range(tally.count - 1, slot, -1):
        copy(assignments[later], assignments[later - 1])
        held[later, 0] = held[later - 1, 0]
        serials[later] = serials[later - 1]
    tally.admitted += 1
    copy(assignments[slot], assignment)
    held[slot, 0] = costs[0]
    serials[slot] = tally.admitted
    return int(tally.admitted)
