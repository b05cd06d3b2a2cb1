"""The tree of partial assignments, with a lower bound at each node for one vector sum a location.

Facilities are placed from the last to the first, so at level r facilities 0..r-1 are unplaced, and
the first r entries of the permutation hold the free locations. A level keeps the cost so far, and
what each unplaced facility would add to it at each free location. Pair costs are reduced until none
is negative, so the cost so far plus each facility's cheapest addition bounds every completion. At
level 1 the bound is the cost.

The tree is cut into numbered subtrees, to be dealt to islands. On a QAP or mQAP a subtree fixes the
last few facilities. On a Q3AP it fixes all of p, which leaves a QAP in q: p(i) is facility i's
"layer" of the cost tensor. The other kinds have one layer.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.moves.dense.swap_terms import ROUNDING
from solvers.native.arrays import Assignment, Floats, fill
from solvers.native.compilation import inline, subroutine
from solvers.native.simd import (
    aligned_zeros,
    lanes,
    load,
    minimum,
    padded,
    padded_rows,
    pointer,
    row,
    splat,
    store,
    total,
)
from solvers.problems import Problem
from solvers.problems.validation import EXACT_INTEGERS, frozen

_FIXED_FACILITIES = 3


class Tree(NamedTuple):
    size: int
    fixed: int  # entries of the first permutation that a subtree's number decides
    top: int  # the level of a subtree's root
    subtrees: int
    reduced: Floats  # objective, i, i's layer, k, k's layer, i's location, k's location
    shares: Floats  # as `reduced` less its last axis: what the pair costs i wherever k is
    slack: Floats  # by objective: more than rounding can add to a bound
    unplaced: Floats  # by level: 1 for each unplaced facility
    pairs: Floats  # this subtree's `reduced`: objective × i × i's location × k's location, k
    additions: Floats  # level × objective × location, facility
    so_far: Floats  # level, objective
    bound: Floats  # of the node entered last, by objective
    tried: NDArray[np.int64]  # by level: the branches taken
    assignment: Assignment


def new_tree(problem: Problem) -> Tree:
    """A tree that stands at the identity. `enter_subtree` begins a search."""
    n, m = problem.size, problem.objectives
    tensor, linear = problem.pair_costs()  # as `Tree.reduced`; objective, i, layer, location
    scale = np.abs(tensor).max(axis=(2, 4, 5, 6)).sum(axis=(1, 2))
    scale += np.abs(linear).max(axis=(2, 3)).sum(axis=1)
    exact = problem.integral and 4 * scale.max() < EXACT_INTEGERS
    layered = problem.permutations == 2
    fixed = n if layered else max(0, min(_FIXED_FACILITIES, n - 2))
    reduced, shares = _reduce(tensor, linear)
    width = padded(n, np.float64)
    return Tree(
        n,
        fixed,
        n if layered else n - fixed,
        math.perm(n, fixed),
        frozen(reduced),
        frozen(shares),
        frozen(scale * (0 if exact else ROUNDING)),
        padded_rows(np.tri(n, k=-1), np.float64),
        aligned_zeros((m * n**3, width), np.float64),
        aligned_zeros(((n + 1) * m * n, width), np.float64),
        np.zeros((n + 1, m)),
        np.zeros(m),
        np.zeros(n + 1, np.int64),
        np.tile(np.arange(n, dtype=np.int32), problem.permutations),
    )


def _reduce(tensor: Floats, linear: Floats) -> tuple[Floats, Floats]:
    """Join each pair's two directions at i > k, and move its row and column minima into shares."""
    n = tensor.shape[1]
    reduced = tensor + tensor.transpose(0, 3, 4, 1, 2, 6, 5)
    shares = np.zeros(reduced.shape[:-1])
    apart = ~np.eye(n, dtype=bool)
    for i in range(n):
        own = np.einsum("oaabb->oab", tensor[:, i, :, i]) + linear[:, i]
        shares[:, i, :, i] = own[:, :, None]
        for k in range(i):
            block = reduced[:, i, :, k]
            of_i = block.min(axis=-1, where=apart, initial=np.inf)
            block -= of_i[..., None]
            of_k = block.min(axis=-2, where=apart, initial=np.inf)
            block -= of_k[..., None, :]
            shares[:, i, :, k], shares[:, k, :, i] = of_i, of_k.swapaxes(1, 2)
    return reduced, shares


@inline
def _exchange(values: Any, first: int, second: int) -> None:
    values[first], values[second] = values[second], values[first]


@inline
def _locations(tree: Tree) -> Any:
    """The permutation that the tree enumerates: p, or a Q3AP's q."""
    return pointer(tree.assignment[len(tree.assignment) - tree.size :])


@inline
def place(tree: Tree, facility: int) -> None:
    """Place the last unplaced facility where the assignment has it, and bound the new level."""
    n, m, locations = tree.size, len(tree.bound), _locations(tree)
    location, unplaced = locations[facility], row(tree.unplaced, facility)
    for k in range(m):
        above, here = ((facility + 1) * m + k) * n, (facility * m + k) * n
        pairs = ((k * n + facility) * n + location) * n
        bound = row(tree.so_far, facility + 1)[k] + row(tree.additions, above + location)[facility]
        row(tree.so_far, facility)[k] = bound
        for first in range(0, facility, lanes(unplaced)):
            cheapest = splat(np.inf, load(unplaced, first))
            for index in range(facility):
                free = locations[index]
                added = load(row(tree.additions, above + free), first)
                added += load(row(tree.pairs, pairs + free), first)
                store(row(tree.additions, here + free), first, added)
                cheapest = minimum(added, cheapest)
            bound += total(cheapest * load(unplaced, first))
        pointer(tree.bound)[k] = bound - pointer(tree.slack)[k]


@inline
def next_branch(tree: Tree, level: int) -> bool:
    """Give facility level - 1 its next free location. If none is left, start the level afresh."""
    locations, tried = _locations(tree), pointer(tree.tried)
    branch = tried[level]
    if branch:
        _exchange(locations, branch - 1, level - 1)
    if branch == level:
        tried[level] = 0
        return False
    _exchange(locations, branch, level - 1)
    tried[level] = branch + 1
    return True


@inline
def _load_layers(tree: Tree) -> None:
    """Fill `pairs`, and the level at which nothing is placed, for the facilities' layers."""
    n, m, layers = tree.size, len(tree.bound), tree.reduced.shape[2]
    for objective in range(m):
        root = (n * m + objective) * n
        for location in range(n):
            fill(tree.additions[root + location], 0.0)
        for i in range(n):
            pairs = (objective * n + i) * n * n
            for k in range(n):
                layer_i, layer_k = tree.assignment[i] % layers, tree.assignment[k] % layers
                block = ((objective * n + i) * layers + layer_i) * n * layers + k * layers + layer_k
                for location in range(n):
                    share = pointer(tree.shares)[block * n + location]
                    row(tree.additions, root + location)[i] += share
                for both in range(n * n if k < i else 0):
                    row(tree.pairs, pairs + both)[k] = pointer(tree.reduced)[block * n * n + both]


@subroutine
def enter_subtree(tree: Tree, number: int) -> None:
    """Stand at level `top` of the subtree whose number's factorial digits fix its entries."""
    n = tree.size
    for index in range(len(tree.assignment)):
        tree.assignment[index] = index % n
    for choices in range(n, n - tree.fixed, -1):
        _exchange(tree.assignment, number % choices, choices - 1)
        number //= choices
    _load_layers(tree)
    for facility in range(n - 1, tree.top - 1, -1):
        place(tree, facility)
