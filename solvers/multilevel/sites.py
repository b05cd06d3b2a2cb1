"""Locations contracted into sites, level by level from a few large ones down.

A hierarchy brings its own groups. Other locations are halved again and again: points across their
widest axis, and a matrix's locations into two sets that lie close within themselves.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.moves.sparse.space import LEVELS, MATRIX, Space
from solvers.multilevel.window import WIDTH
from solvers.native.arrays import Assignment, Floats
from solvers.problems.validation import frozen

Marks = NDArray[np.bool_]  # along `order`: whether a site begins here

_FIRST_HALVINGS, _LATER_HALVINGS = 4, 2
_MOST_NESTED_LEVELS = 8


class Sites(NamedTuple):
    """Level 0 is one site that holds every location. Sites are numbered level after level."""

    order: Assignment  # of the locations, so that each site is a range
    first: Assignment  # by level: its first site
    begin: Assignment  # by site
    end: Assignment
    containing: Assignment  # level, location: the site
    centre: Assignment  # by site: a point or location of `space`
    space: Space  # with the centres added
    family: Assignment  # by level: the level within whose sites its windows stay; -1 for none
    inner: Floats  # by level: the distance taken for two facilities at one site
    nested: bool  # whether all that matters of two locations is the smallest group they share


def new_sites(space: Space, size: int) -> Sites:
    """For the first `size` locations of the space."""
    groups = _groups(space, size)
    if groups:
        order, marks, family, inner = _nested_levels(groups, size)
    else:
        order, halvings = _halvings(space, size)
        marks = [halvings[0], *halvings[_FIRST_HALVINGS:-1:_LATER_HALVINGS], halvings[-1]]
        family, inner = [0] * len(marks), [0.0] * len(marks)
    begins = [np.flatnonzero(level) for level in marks]
    first: NDArray = np.cumsum([0, *map(len, begins)])
    containing: NDArray = np.empty((len(marks), size), np.int32)
    containing[:, order] = first[:-1, None] + np.cumsum(marks, axis=1) - 1
    begin: NDArray
    begin, end = np.concatenate(begins), np.concatenate([[*b[1:], size] for b in begins])
    if groups:
        centre = order[begin]
    elif space.rule == MATRIX:
        centre = np.array(
            [_medoid(space.values, order[b:e]) for b, e in zip(begin, end, strict=True)]
        )
    else:
        points, centre = space.values[order], len(space.values) + np.arange(len(begin))
        sums = np.concatenate([np.add.reduceat(points, level) for level in begins])
        space = space._replace(
            values=frozen(np.vstack([space.values, sums / (end - begin)[:, None]]))
        )
    order, first, begin, end, containing, centre, families = (
        frozen(np.asarray(part, np.int32))
        for part in (order, first, begin, end, containing, centre, family)
    )
    return Sites(
        order,
        first,
        begin,
        end,
        containing,
        centre,
        space,
        families,
        frozen(np.array(inner)),
        bool(groups),
    )


def is_hierarchy(space: Space, size: int) -> bool:
    return bool(_groups(space, size))


def _groups(space: Space, size: int) -> list[tuple[NDArray, float]]:
    """For each level of a hierarchy from the outermost: locations' groups, and the cost within."""
    if space.rule == LEVELS:
        codes, costs = space.codes[:size], space.scales
        bits = [0, *np.flatnonzero(np.diff(costs)) + 1]
        return [
            (codes & ((1 << int(bit)) - 1), costs[bit]) for bit in bits[: max(1, len(bits) - 1)]
        ]
    if space.rule != MATRIX:
        return []
    matrix = space.values[:size, :size]
    if len(np.unique(matrix[0])) > _MOST_NESTED_LEVELS or matrix.min() < 0:
        return []
    groups = []
    for cost in np.unique(matrix)[::-1]:
        labels = (matrix <= cost).argmax(axis=1)
        if not np.array_equal(matrix <= cost, labels[:, None] == labels):
            return []
        groups.append((labels, cost))
    return groups


def _nested_levels(
    groups: list[tuple[NDArray, float]], size: int
) -> tuple[NDArray, list[Marks], list[int], list[float]]:
    """A group of more than WIDTH parts gets levels in between, which serve only to split it."""
    order = np.lexsort([labels for labels, _ in groups[::-1]])
    marks, family, inner = [np.arange(size) == 0], [0], [0.0]
    for labels, cost in groups[1:]:
        above, parents = len(marks) - 1, marks[-1]
        parts = parents | (np.diff(labels[order], prepend=-1) != 0)
        if parts.all() or np.array_equal(parts, parents):
            continue
        parent, part = np.cumsum(parents) - 1, np.cumsum(parts) - 1
        counts, rank = np.bincount(parent[parts]), part - part[parents][parent]
        steps = next(s for s in itertools.count(1) if WIDTH**s >= counts.max())
        fan = next(f for f in itertools.count(2) if f**steps >= counts.max())
        for step in range(1, steps):
            marks.append(parents | (np.diff(rank * fan**step // counts[parent], prepend=-1) != 0))
        marks.append(parts)
        family += [-1] * (steps - 1) + [above]
        inner += [float(cost)] * steps
    return order, marks, family, inner


def _halvings(space: Space, size: int) -> tuple[NDArray, list[Marks]]:
    """Each site is cut near its middle, where possible between two different keys."""
    order, steps = np.arange(size), [np.arange(size) == 0]
    while not steps[-1].all():
        begin, site = np.flatnonzero(steps[-1]), np.cumsum(steps[-1]) - 1
        counts = np.diff(begin, append=size)
        if space.rule == MATRIX:
            keys = np.concatenate(
                [_sides(space.values, part) for part in np.split(order, begin[1:])]
            )
        else:
            points = space.values[order]
            extents = np.maximum.reduceat(points, begin) - np.minimum.reduceat(points, begin)
            keys = points[np.arange(size), extents.argmax(axis=1)[site]]
        sorting = np.lexsort([keys, site])
        order, keys = order[sorting], keys[sorting]
        off_centre = np.abs(2 * (np.arange(size) - begin[site]) - counts[site])
        flaw = off_centre + (np.diff(keys, prepend=0) == 0) * (counts[site] // 2 + 1)
        flaw[begin] = 2 * size
        cuts = np.minimum.reduceat(flaw * size + np.arange(size), begin) % size
        steps.append(steps[-1].copy())
        steps[-1][cuts] = True
    return order, steps


def _medoid(matrix: Floats, members: NDArray) -> int:
    if len(members) <= 2:
        return int(members[0])
    return int(members[matrix[np.ix_(members, members)].sum(axis=1).argmin()])


def _sides(matrix: Floats, members: NDArray) -> Floats:
    """Keys whose lower and upper halves lie close within themselves: balanced 2-means.

    It starts from the farthest pair, and from the medoid with its neighbours, which finds the
    straight cuts of a grid.
    """
    if len(members) <= 2:
        return np.arange(len(members), dtype=float)
    apart, half = matrix[np.ix_(members, members)], len(members) // 2
    middle = apart.sum(axis=1).argmin()
    pairs = [divmod(int(apart.argmax()), len(members))]
    pairs += [(middle, other) for other in np.argsort(apart[middle], kind="stable")[1:4]]
    tried = []
    for a, b in pairs:
        keys = apart[a] - apart[b]
        for _ in range(3):
            lower, upper = np.split(np.argsort(keys, kind="stable"), [half])
            to_lower, to_upper = apart[lower].mean(axis=0), apart[upper].mean(axis=0)
            keys = to_lower - to_upper
        tried.append((to_lower[lower].sum() + to_upper[upper].sum(), keys))
    return min(tried, key=lambda entry: entry[0])[1]
