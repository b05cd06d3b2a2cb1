"""A QAP in the form an ejection chain needs: centred, and rounded to bytes.

A facility that is left out adds nothing to the cost. That is fair only if its flows and the
distances average to nothing, so each line's mean moves into the linear term. Every assignment's
cost then changes by one constant, apart from the rounding.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.moves.dense.swap_terms import folded
from solvers.native.arrays import Floats
from solvers.native.simd import lane_count, padded, padded_rows

OFFSET = 64  # added to links, so that they lie in 1..127
LANES = lane_count(np.int32)
_LARGEST_LINEAR = 2**26  # leaves room in 32 bits for the flows, and for a chain's marks
_GOOD_PLACE = 2.5  # standard deviations under the cost of a random one


class ChainTerms(NamedTuple):
    """For two sides, one after the other: facilities in locations, and locations in facilities.

    On either side an *item* is put in a *slot*. Item n stands for none.
    """

    links: NDArray[np.int16]  # side, item, term: its link with each item, plus OFFSET
    tiles: NDArray[np.int32]  # by side: the slots' links, as bytes in the order of their use
    linear: NDArray[np.int32]  # side, item: by slot, less what OFFSET adds
    term_count: int  # one or two, as in `SwapTerms`
    unit: float  # of cost


def chain_terms(flow: Floats, distance: Floats, linear: Floats) -> ChainTerms:
    n, (*given, linear) = len(flow), folded(flow, distance, linear)
    (flow_rest, flow_means, _), (distance_rest, _, distance_sums) = map(_centred, given)
    linear = linear + (flow_means[:, :, None] * distance_sums[:, None]).sum(axis=0)
    for axis in (0, 1):  # medians, which the penalties of forbidden places leave alone
        linear = linear - np.median(linear, axis=axis, keepdims=True)
    (flows, flow_unit), (distances, distance_unit) = _rounded(flow_rest), _rounded(distance_rest)
    linear = linear / flow_unit / distance_unit + _handicaps(flows, distances)
    linear = np.rint(np.clip(linear, -_LARGEST_LINEAR, _LARGEST_LINEAR))
    links = np.stack([flows, distances]).swapaxes(1, 2).reshape(-1, n)
    links = np.pad(links, ((0, 0), (0, padded(n + 1, np.int16) - n)))
    sides = ((linear, distances), (linear.T, flows))
    return ChainTerms(
        padded_rows(links + OFFSET, np.int16),
        padded_rows(np.array([_tiled(slots) for _, slots in sides]), np.int32),
        padded_rows(np.vstack([c - OFFSET * slots.sum((0, 2)) for c, slots in sides]), np.int32),
        len(flows),
        flow_unit * distance_unit,
    )


def _centred(terms: list[NDArray]) -> tuple[Floats, Floats, Floats]:
    """Off the diagonal, each is a constant + a[i] + b[j] + a rest whose lines add up to 0.

    Returns the rests, the a's, and the sums of the rows without the constant.
    """
    stack = np.array(terms, np.float64)
    n, apart = stack.shape[1], ~np.eye(stack.shape[1], dtype=bool)
    stack = (stack - stack.sum(axis=(1, 2), keepdims=True) / max(n * (n - 1), 1)) * apart
    rows, columns, divisor = stack.sum(axis=2), stack.sum(axis=1), max(n * (n - 2), 1)
    a, b = ((n - 1) * rows + columns) / divisor, ((n - 1) * columns + rows) / divisor
    return (stack - a[:, :, None] - b[:, None]) * apart, a, rows


def _rounded(terms: Floats) -> tuple[NDArray[np.int64], float]:
    """They stay symmetric, or each other's transposes: a step sees a link from one end only."""
    unit = float(np.abs(terms).max() / (OFFSET - 1)) or 1.0
    return np.rint((terms + terms[::-1].mT) / 2 / unit).astype(np.int64), unit


def _handicaps(flows: NDArray, distances: NDArray) -> Floats:
    """What a good place gives a facility or location more than others, since its links vary more.

    They add the same to every assignment. Without them, a chain would move only the weakest.
    """
    ours, theirs = (np.sqrt((links * links).sum(axis=(0, 2))) for links in (flows, distances))
    spreads = (ours[:, None] * theirs.mean() + ours.mean() * theirs) / np.sqrt(flows[:, 0].size)
    return np.asarray(_GOOD_PLACE * (spreads - spreads.mean()))


def _tiled(links: NDArray) -> NDArray[np.int32]:
    """Tiles of 16 slots by 16 others, each four vectors with a slot's four links in a lane."""
    spare = padded(links.shape[1], np.int32) - links.shape[1]
    square = np.pad(links, ((0, 0), (0, spare), (0, spare))).astype(np.int8)
    blocks = square.shape[1] // LANES
    tiles = square.reshape(len(links), blocks, LANES, blocks, 4, 4).transpose(0, 3, 1, 4, 2, 5)
    return np.ascontiguousarray(tiles).ravel().view(np.int32)
