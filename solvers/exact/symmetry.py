"""Renumberings of the facilities, or of the locations, that change no assignment's cost.

If one moves no placed facility and takes k to a lower number, then giving a location to k is no
better than giving it to that other facility, and the branch can be skipped. Likewise for locations.
Any subset of the symmetries will do, so the search for them may give up.
"""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from solvers.native.arrays import Floats
from solvers.problems.validation import frozen

_BITS = 64  # of a mask
_MOST_STEPS = 8000


def symmetries(matrix: Floats, linear: Floats) -> NDArray[np.int64]:
    """A row each, of two bit masks: what it moves, and what it lowers. `linear` is by row too."""
    n = len(matrix)
    found = [] if n > _BITS else list(_renumberings(matrix, linear))
    images, own = np.array(found, np.int64).reshape(-1, n), np.arange(n)
    masks = [(which << own % _BITS).sum(axis=1) for which in (images != own, images < own)]
    return frozen(np.unique(np.stack(masks, axis=1), axis=0))


def _renumberings(matrix: Floats, linear: Floats) -> Iterator[NDArray]:
    """Every exchange of twins; then the others, in which twins keep their order."""
    n = len(matrix)
    marks = np.hstack([np.sort(matrix), np.sort(matrix.T), linear])
    alike = (marks[:, None] == marks).all(axis=2)
    earlier_twins = np.zeros(n, int)
    for first, second in np.argwhere(np.triu(alike, 1)):
        image = np.arange(n)
        image[[first, second]] = second, first
        if np.array_equal(matrix[image][:, image], matrix):
            earlier_twins[second] += 1
            yield image
    alike &= earlier_twins[:, None] == earlier_twins
    for candidates in itertools.islice(_narrowed(matrix, alike), _MOST_STEPS):
        if candidates.sum() == n and candidates.any(axis=0).all():
            image = candidates.argmax(axis=1)
            if np.array_equal(matrix[image][:, image], matrix):
                yield image


def _narrowed(matrix: Floats, candidates: NDArray[np.bool_]) -> Iterator[NDArray[np.bool_]]:
    """Depth first, each choice of images that is still open: a row of candidates for each point."""
    counts = candidates.sum(axis=1)
    yield candidates if counts.all() else np.zeros_like(candidates)
    if counts.all() and counts.max() > 1:
        point = np.argmax(counts > 1)
        for image in np.flatnonzero(candidates[point]):
            left = candidates & (matrix[point, :, None] == matrix[image])
            left &= matrix[:, point, None] == matrix[:, image]
            left[point] = left[:, image] = False
            left[point, image] = True
            yield from _narrowed(matrix, left)
