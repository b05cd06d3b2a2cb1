"""The smallest position value (SPV) rule: real keys stand for the order that sorts them."""

from typing import NamedTuple

import numpy as np

from solvers.native.arrays import Assignment, Floats, copy, fill
from solvers.native.compilation import kernel
from solvers.native.simd import (
    aligned_zeros,
    lanes,
    load,
    padded,
    pointer,
    splat,
    store,
    where_less,
)

_LEAST_GAP = 1e-9  # between keys that must decode in a given order


class KeySorter(NamedTuple):
    """Scratch for permutations of `size`. Keys hold one permutation, or several end to end."""

    size: int
    values: Floats
    order: Assignment


def new_key_sorter(size: int) -> KeySorter:
    values = aligned_zeros(padded(size, np.float64), np.float64)
    return KeySorter(size, values, np.zeros(size, np.int32))


@kernel
def decode(sorter: KeySorter, keys: Floats, assignment: Assignment) -> None:
    """Write the keys' indices from least key to greatest; of equal keys the earlier comes first.

    Counting the smaller keys is O(n²), but in vectors and without branches, so it stays cheaper
    than the evaluation that follows.
    """
    n, values = sorter.size, pointer(sorter.values)
    fill(assignment, -1)
    for first in range(0, len(keys), n):
        part, order = pointer(keys[first:]), pointer(assignment[first:])
        copy(sorter.values, keys[first : first + n])
        for i in range(0, n, lanes(values)):
            own = load(values, i)
            ranks, one = splat(0, own), splat(1, own)
            for j in range(n):
                ranks = where_less(splat(part[j], own), own, ranks + one, ranks)
            store(values, i, ranks)
        for i in range(n):
            rank = np.int64(values[i])
            while order[rank] >= 0:
                rank += 1
            order[rank] = i


@kernel
def encode(sorter: KeySorter, keys: Floats, assignment: Assignment) -> None:
    """Deal the keys' own values out again, so that they decode to `assignment`."""
    n = sorter.size
    for first in range(0, len(keys), n):
        part = keys[first : first + n]
        decode(sorter, part, sorter.order)
        copy(sorter.values, part)
        key = -np.inf
        for rank in range(n):
            key = max(sorter.values[sorter.order[rank]], key + _LEAST_GAP)
            part[assignment[first + rank]] = key
