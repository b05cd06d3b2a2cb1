"""Random repair of whole numbers in 0..n-1 into a permutation, in O(n)."""

import numpy as np

from solvers.native.arrays import Assignment
from solvers.native.compilation import kernel
from solvers.native.random import Random, below
from solvers.native.simd import pointer, row

VACANT = -1


def new_repair_scratch(size: int) -> Assignment:
    return np.zeros((3, size), np.int32)


@kernel
def repair(random: Random, values: Assignment, scratch: Assignment) -> None:
    """Leave each repeated value at one of its positions, chosen at random.

    Its other positions, and the VACANT ones, get the missing values in random order.
    """
    n, entries = len(values), pointer(values)
    copies, keeper, vacant = row(scratch, 0), row(scratch, 1), row(scratch, 2)
    for value in range(n):
        copies[value] = 0
    vacancies = 0
    for position in range(n):
        value, loser = entries[position], position
        if value != VACANT:
            copies[value] += 1
            if copies[value] == 1:
                keeper[value] = position
                continue
            if below(random, copies[value]) == 0:
                loser, keeper[value] = keeper[value], position
        vacant[vacancies] = loser
        vacancies += 1
    value = 0
    for left in range(vacancies, 0, -1):
        while copies[value]:
            value += 1
        chosen = below(random, left)
        entries[vacant[chosen]] = value
        vacant[chosen] = vacant[left - 1]
        value += 1
