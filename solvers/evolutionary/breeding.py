"""How the memetic search makes a child: six operators, drawn in given shares."""

import numpy as np

from solvers.evolutionary.recombination import (
    Draft,
    clear,
    complete_greedily,
    complete_randomly,
    exchange_regions,
    inherit,
    keep_linked,
    keep_region,
    keep_uniformly,
)
from solvers.native.arrays import Assignment, Floats, differences
from solvers.native.compilation import subroutine
from solvers.native.random import Random, below, scramble, uniform

# Three crossovers, then three ways to change one parent.
UNIFORM, REGION, LINKED, EXCHANGE, REGROW, SCRAMBLE = range(6)


def thresholds(shares: tuple[float, ...]) -> Floats:
    """The operators' shares, added up to end at 1."""
    running = np.cumsum(shares, dtype=np.float64)
    return running / running[-1]


@subroutine
def breed(
    draft: Draft, first: Assignment, second: Assignment, odds: Floats, greed: float, random: Random
) -> int:
    """Leave a child in `draft.place`, and return the work done.

    `odds` come from `thresholds`. With probability `greed`, gaps are filled greedily.
    """
    n, draw, operator = len(first), uniform(random), 0
    while draw >= odds[operator]:
        operator += 1
    clear(draft)
    about_half = n // 4 + below(random, n // 2 + 1)
    if operator == UNIFORM:
        keep_uniformly(draft, first, second, random)
    elif operator == REGION:
        keep_region(draft, first, about_half, random)
    elif operator == EXCHANGE:
        exchange_regions(draft, first, min(1 + int(uniform(random) ** 2 * n / 2), n // 2), random)
    elif operator != SCRAMBLE:
        keep_linked(draft, first, about_half if operator == LINKED else below(random, n), random)
    if operator <= LINKED:
        inherit(draft, second)
    if operator != REGROW:
        inherit(draft, first)

    work = 40 * n
    if operator == REGROW or uniform(random) < greed:
        work += complete_greedily(draft, random)
    else:
        complete_randomly(draft, random)
    if min(differences(draft.place, first), differences(draft.place, second)) < 3:
        scramble(random, draft.place, 1 + below(random, 1 + n // 4))
    return int(work)
