"""Finding equal blocks of facilities and of locations that belong together.

Two items belong together if their entry stands out, either way, from what is usual. Where the items
are of two kinds with very different entries, as in Drezner, Hahn and Taillard's instances, "usual"
is taken for each pair of kinds.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.problems.validation import Floats

_LARGEST_BLOCK = 32
_HIGHEST_SCORE = 5.0
_FOUND_WHOLE = 0.25  # the share of items that linkage must put in clusters of a block's size
_MOST_SWAPS = 256
# How many times more items are tied to their own block than to the next best.
_PROMISING, _CLEAR = 1.2, 1.6
_EXPLAINED = 0.5  # the share of a matrix's variance that two kinds must account for


class Side(NamedTuple):
    """The facilities, or the locations."""

    members: NDArray[np.intp]  # a block a row, ordered by kind; alike blocks are neighbours
    kinds: NDArray[np.intp]  # of each item: 0 or 1

    @property
    def shapes(self) -> NDArray[np.intp]:
        """For each block, how many of its members are of kind 1."""
        return self.kinds[self.members].sum(axis=1)


def find_blocks(flow: Floats, distance: Floats) -> tuple[Side, Side] | None:
    """The smallest blocks that cut both symmetric matrices alike, if there are any."""
    sizes = [
        size for size in range(2, _LARGEST_BLOCK + 1) if len(flow) % size == 0 and size < len(flow)
    ]
    facilities = _cuts(flow, sizes)
    for size, (members, kinds) in _cuts(distance, list(facilities)).items():
        for side in (Side(members, kinds), Side(members, 1 - kinds)):
            if np.array_equal(np.sort(side.shapes), np.sort(facilities[size].shapes)):
                return _ordered(facilities[size]), _ordered(side)
    return None


def _ordered(side: Side) -> Side:
    members = side.members[np.argsort(side.shapes, kind="stable")]
    by_kind = np.argsort(side.kinds[members], axis=1, kind="stable")
    return Side(np.take_along_axis(members, by_kind, axis=1), side.kinds)


def _cuts(matrix: Floats, sizes: list[int]) -> dict[int, Side]:
    """The sizes that cut the items into clear blocks, with the blocks."""
    if not sizes or not matrix.any():
        return {}
    from scipy.cluster.hierarchy import leaves_list, linkage

    n, matrix = len(matrix), matrix / np.abs(matrix).max()
    kinds = _kinds(matrix)
    scores = _standing_out(matrix, kinds)
    merges = linkage(_HIGHEST_SCORE - scores[np.triu_indices(n, 1)], "average")
    leaves = leaves_list(merges)
    starts = np.argsort(leaves).tolist()  # of each cluster among the leaves
    for first in merges[:, 0].astype(int).tolist():
        starts.append(starts[first])
    cuts = {}
    for size in sizes:
        whole = leaves[np.array(starts[n:])[merges[:, 3] == size, None] + np.arange(size)].ravel()
        if len(whole) >= _FOUND_WHOLE * n:
            members = np.concatenate([whole, leaves[~np.isin(leaves, whole)]]).reshape(-1, size)
            if _settle(scores, members):
                cuts[size] = Side(members, kinds)
    return cuts


def _settle(scores: Floats, members: NDArray[np.intp]) -> bool:
    """Swap stray items between blocks. Returns whether the blocks are then clear."""
    size, items = members.shape[1], members.ravel()
    block, ties = np.arange(items.size) // size, scores[members].sum(axis=1).T  # item, block

    def clearness() -> float:
        others = ties[items]
        others[np.arange(items.size), block] = 0
        own, rival = ties[items, block].mean() / (size - 1), others.max(axis=1).mean() / size
        return float(own / max(rival, 1e-9))

    for _ in range(_MOST_SWAPS if clearness() > _PROMISING else 0):
        gains = ties[items] - ties[items, block, None]
        strays = np.flatnonzero(gains.max(axis=1) > 0)
        both = gains[strays][:, block] + gains[:, block[strays]].T
        both -= 2 * scores[np.ix_(items[strays], items)]
        if both.max(initial=0) <= 0:
            break
        stray, b = np.unravel_index(both.argmax(), both.shape)
        a = strays[stray]
        items[[a, b]] = items[[b, a]]
        ties[:, block[[a, b]]] = scores[members[block[[a, b]]]].sum(axis=1).T
    return clearness() > _CLEAR


def _kinds(matrix: Floats) -> NDArray[np.intp]:
    """2-means on the rows; all 0 unless that explains most of the matrix."""
    centred = matrix - matrix.mean(axis=0)
    direction, plain = centred[0], np.zeros(len(matrix), np.intp)
    for _ in range(3):
        second = (centred * direction).sum(axis=1) > 0  # not @, which rounds by machine
        if second.all() or not second.any():
            return plain
        direction = centred[second].mean(axis=0) - centred[~second].mean(axis=0)
    parts = [matrix[np.ix_(a, b)] for a in (second, ~second) for b in (second, ~second)]
    unexplained = sum(part.var() * part.size for part in parts) / matrix.size
    return second.astype(np.intp) if unexplained < (1 - _EXPLAINED) * matrix.var() else plain


def _standing_out(matrix: Floats, kinds: NDArray[np.intp]) -> Floats:
    """How far each entry lies from the mean of its like, in standard deviations up to a cap."""
    scores = np.zeros(matrix.shape)
    for a in np.unique(kinds):
        for b in np.unique(kinds):
            part = np.ix_(kinds == a, kinds == b)
            scores[part] = np.abs(matrix[part] - matrix[part].mean()) / (matrix[part].std() or 1)
    np.fill_diagonal(scores, 0)
    return np.minimum(scores, _HIGHEST_SCORE)
