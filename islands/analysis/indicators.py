"""Measures of fronts, all minimised: exact where that is quick, and otherwise from samples."""

import moocore
import numpy as np
from numpy.typing import NDArray

from solvers.problems.validation import Floats

REFERENCE_POINT = 1.1
_MOST_EXACT = {4: 30_000, 5: 2000, 6: 300, 7: 80, 8: 40, 9: 30, 10: 20}  # points, by objectives
_MOST_COMPARED = 100_000  # pairs of points; up to here, comparing them all beats sorting
_PROBES = 32


def union(fronts: list[Floats]) -> Floats:
    """The non-dominated points of several fronts."""
    return np.asarray(moocore.filter_dominated(np.unique(np.concatenate(fronts), axis=0)))


def among(points: Floats, others: Floats) -> NDArray[np.bool_]:
    """Which of the points are also among the others."""
    return np.isin(_as_bytes(points), _as_bytes(others))


def _as_bytes(points: Floats) -> NDArray[np.void]:
    whole = np.ascontiguousarray(points + 0.0)  # adding 0 turns -0 into 0
    return whole.view(f"V{whole.itemsize * whole.shape[1]}").ravel()


def shuffled(points: Floats) -> Floats:
    return np.random.default_rng(0).permutation(points)


def share_of(points: Floats, share: float) -> Floats:
    """About that share, and at least one. It goes by a hash, so fronts keep the same points."""
    if share >= 1:
        return points
    mixed = np.zeros(len(points), np.uint64)
    for column in (points + 0.0).T.copy().view(np.uint64):
        mixed = (mixed ^ column ^ (column >> 32) ^ (mixed >> 29)) * np.uint64(0x9E3779B97F4A7C15)
    return points[mixed <= max(mixed.min(), np.uint64(share * 2**63) * np.uint64(2))]


def hypervolume_is_quick(points: int, objectives: int) -> bool:
    """With many objectives, the exact algorithm's time is exponential in the points."""
    return objectives <= 3 or points <= _MOST_EXACT.get(objectives, 12)


def hypervolume(front: Floats, directions: int | None) -> float:
    """Of costs scaled to 0..1. It is estimated if given a number of directions to sample."""
    corner = np.full(front.shape[1], REFERENCE_POINT)
    if directions is None:
        return float(moocore.hypervolume(front, ref=corner))
    return float(moocore.hv_approx(front, ref=corner, nsamples=directions))


def igd_plus(front: Floats, missed: Floats, points: int, most: int) -> tuple[float, bool]:
    """IGD+ to a reference of so many `points`, of which the front lacks `missed`, in random order.

    Also whether it is exact: at most `most` of them are looked at.
    """
    if not len(missed):
        return 0.0, True
    mean = float(moocore.igd_plus(front, ref=missed[:most]))
    return mean * len(missed) / points, len(missed) <= most


def epsilon(front: Floats, missed: Floats, points: int, most: int) -> tuple[float, bool]:
    """Additive ε, with the arguments of `igd_plus`. If it is not exact, it is too small."""
    least = 0.0 if len(missed) < points else -np.inf  # a point that it has is covered with ε = 0
    if not len(missed):
        return least, True
    front = shuffled(front)
    value = float(moocore.epsilon_additive(front, ref=missed[:most]))
    if len(missed) <= most:
        return max(least, value), True
    # moocore is done with a point once another covers it within the ε so far: usually, soon.
    covering = [((front - point).max(axis=1) <= value).sum() for point in missed[-_PROBES:]]
    if exact := bool(len(missed) * np.mean(1 / np.maximum(covering, 1)) <= 4 * most):
        value = float(moocore.epsilon_additive(front, ref=missed))
    return max(least, value), exact


def coverage(first: Floats, second: Floats, most: int | None = None) -> float:
    """C(A, B): the share of B's points, or of `most` of them, that A dominates or equals."""
    if most and len(first) * len(second) > _MOST_COMPARED:
        columns = first.T.copy()
        return float(np.mean([_is_covered(point, columns) for point in shuffled(second)[:most]]))
    if len(first) * len(second) <= _MOST_COMPARED:
        covers = first[:, 0, None] <= second[:, 0]
        for k in range(1, first.shape[1]):
            covers &= first[:, k, None] <= second[:, k]
        return np.count_nonzero(covers.any(axis=0)) / len(second)
    alive = moocore.is_nondominated(np.concatenate([first, second]), keep_weakly=True)[len(first) :]
    return float((~alive).sum() + among(second[alive], first).sum()) / len(second)


def _is_covered(point: Floats, columns: Floats) -> bool:
    rows = np.flatnonzero((columns[0] <= point[0]) & (columns[1] <= point[1]))
    for column, cost in zip(columns[2:], point[2:], strict=True):
        rows = rows[column[rows] <= cost]
    return len(rows) > 0
