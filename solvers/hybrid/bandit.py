"""Shares out counted work among methods, by the rewards that each has lately earned for its work.

This is probability matching (Thierens 2005) with the chance taken out: the method that is furthest
behind its share goes next. So methods whose turns differ in length still get their shares of work.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.native.arrays import Floats
from solvers.native.compilation import inline

_PRIOR = 0.5  # a method is taken to have earned this much more, at the rate of all together


class Bandit(NamedTuple):
    work: NDArray[np.int64]  # by method, in all; then what belongs to none
    gains: NDArray[np.int64]  # likewise
    recent_work: Floats  # by method
    recent_reward: Floats
    least_share: float
    fading: float


def new_bandit(methods: int, least_share: float, memory: int) -> Bandit:
    """It remembers about the last `memory` turns."""
    work, gains = np.zeros((2, methods + 1), np.int64)
    recent_work, recent_reward = np.zeros((2, methods))
    least = float(min(least_share, 1 / methods))
    return Bandit(work, gains, recent_work, recent_reward, least, 1 - 1 / memory)


@inline
def _merit(bandit: Bandit, method: int, usual_work: float) -> float:
    rate = (bandit.recent_reward[method] + _PRIOR) / (
        bandit.recent_work[method] / usual_work + _PRIOR
    )
    return float(rate * rate)


@inline
def next_turn(bandit: Bandit) -> int:
    """Whose turn it is."""
    methods, work, reward, merits = len(bandit.recent_work), 1.0, _PRIOR, 0.0
    for method in range(methods):
        bandit.recent_work[method] *= bandit.fading
        bandit.recent_reward[method] *= bandit.fading
        work += bandit.recent_work[method]
        reward += bandit.recent_reward[method]
    for method in range(methods):
        merits += _merit(bandit, method, work / reward)
    chosen, most_owed, free = 0, -np.inf, 1 - methods * bandit.least_share
    for method in range(methods):
        share = bandit.least_share + free * _merit(bandit, method, work / reward) / merits
        owed = share / (bandit.recent_work[method] + 1)
        if owed > most_owed:
            chosen, most_owed = method, owed
    return chosen


@inline
def enter(bandit: Bandit, method: int, work: int, reward: int, gains: int) -> None:
    """What a method has done. The number after the last method stands for none of them."""
    bandit.work[method] += work
    bandit.gains[method] += gains
    if method < len(bandit.recent_work):
        bandit.recent_work[method] += work
        bandit.recent_reward[method] += reward
