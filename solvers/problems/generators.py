"""Seeded random problems in the style of the public benchmark families.

Every matrix holds whole numbers and has a zero diagonal.
"""

import math

import numpy as np

from solvers.errors import InputError, unknown_name
from solvers.problems.qap import MQAP, QAP
from solvers.problems.validation import MAX_OBJECTIVES, Floats, check_size


def uniform(size: int, seed: int) -> QAP:
    """Symmetric flows and distances, uniform in 0..99, like Taillard's tai*a."""
    rng = _stream(size, seed)
    flow, distance = (_symmetric(size, rng.integers(0, 100, _pairs(size))) for _ in range(2))
    return QAP(flow, distance)


def grid(size: int, seed: int) -> QAP:
    """Manhattan distances on a nearly square grid, like nug* and sko*.

    A third of the flows are 0 and the rest uniform in 1..10.
    """
    rng = _stream(size, seed)
    cells = np.stack(np.divmod(np.arange(size), math.ceil(math.sqrt(size))), axis=1)
    distance = np.abs(cells[:, None] - cells).sum(axis=2)
    return QAP(_symmetric(size, rng.integers(-4, 11, _pairs(size)).clip(0)), distance)


def taillard_b(size: int, seed: int) -> QAP:
    """Clustered locations, and asymmetric flows of which a few are very heavy, like tai*b."""
    rng = _stream(size, seed)
    distance = _clustered_distances(rng, size, spread=1000, most_per_cluster=max(2, size // 4))
    flow = _heavy_tailed(rng.random((size, size)))
    np.fill_diagonal(flow, 0)
    return QAP(flow, distance)


def taillard_e(size: int, seed: int) -> QAP:
    """Blocks within groups on both sides, like Drezner, Hahn and Taillard's tai*e.

    Items are odd or even. One matrix has flows between like items and distances between unlike
    ones, and the other the reverse. Sizes such as 7³ give three equal levels.
    """
    rng, items = _stream(size, seed), np.arange(size)
    width = min(_divisors(size), key=lambda d: abs(d**3 - size))
    height = min(_divisors(size // width), key=lambda d: abs(d**2 - size // width))
    block, group = items // width, items // (width * height)
    levels = [block[:, None] == block, group[:, None] == group, np.ones((size, size), bool)]
    like = (items[:, None] - items) % 2 == 0

    def by(labels: np.ndarray, low: int, high: int) -> Floats:
        count = labels[-1] + 1
        return _symmetric(count, rng.integers(low, high + 1, _pairs(count)))[np.ix_(labels, labels)]

    def matrix(has_flows: np.ndarray) -> Floats:
        distance = np.select(levels, [by(items, 1, 10), by(block, 11, 21), by(group, 22, 31)])
        rates = [
            np.zeros((size, size)),
            by(block, 1, 10) / (2 * width**2),
            by(group, 1, 10) / (width * height**2),
        ]
        strays = _symmetric(size, rng.poisson(np.select(levels, rates)[np.triu_indices(size, 1)]))
        flow, order = np.where(levels[0], by(items, 1, 10), strays), rng.permutation(size)
        return np.where(has_flows, flow, distance)[np.ix_(order, order)]

    return QAP(matrix(like), matrix(~like))


def uniform_mqap(size: int, objectives: int, correlation: float, seed: int) -> MQAP:
    """Symmetric flows and distances, uniform in 1..100, like Knowles and Corne's KC*uni.

    Each later flow has the given correlation with the first.
    """
    rng = _stream(size, seed)
    shares = _correlated_uniforms(rng, _pairs(size), objectives, correlation)
    flows = [_symmetric(size, 1 + np.floor(100 * share)) for share in shares]
    return MQAP(flows, _symmetric(size, rng.integers(1, 101, _pairs(size))))


def real_like_mqap(size: int, objectives: int, correlation: float, seed: int) -> MQAP:
    """Points in a disc, and symmetric flows of which a few are very heavy, like KC*rl.

    The correlation is that of the flows' ranks: heavy-tailed values themselves cannot be
    strongly anticorrelated.
    """
    rng = _stream(size, seed)
    shares = _correlated_uniforms(rng, _pairs(size), objectives, correlation)
    flows = [_symmetric(size, _heavy_tailed(share)) for share in shares]
    return MQAP(flows, _clustered_distances(rng, size, spread=0, most_per_cluster=1))


def correlated_graphs(
    size: int, density: float, correlation: float, seed: int, directed: bool = False
) -> tuple[Floats, Floats, np.ndarray]:
    """Two random graphs whose edges are correlated, and the shuffle that hides their matching."""
    rng = _stream(size, seed)
    first, other = rng.random((2, size, size)) < density
    second = np.where(rng.random((size, size)) < correlation, first, other)
    graphs = [
        np.triu(m, 1) + (np.tril(m, -1) if directed else np.triu(m, 1).T) for m in (first, second)
    ]
    order = rng.permutation(size)
    return 1.0 * graphs[0], 1.0 * graphs[1][np.ix_(order, order)], np.argsort(order)


_QAP_KINDS = {"uniform": uniform, "grid": grid, "taillard-b": taillard_b, "taillard-e": taillard_e}
_MQAP_KINDS = {"uniform-mqap": uniform_mqap, "real-like-mqap": real_like_mqap}
KINDS = (*_QAP_KINDS, *_MQAP_KINDS)


def generate(
    kind: str, size: int, seed: int, objectives: int | None = None, correlation: float | None = None
) -> QAP | MQAP:
    """A problem of the named kind. An mQAP has two uncorrelated flows unless told otherwise."""
    name = kind.lower().replace("_", "-")
    if name in _MQAP_KINDS:
        count = 2 if objectives is None else objectives
        return _MQAP_KINDS[name](size, count, correlation or 0.0, seed)
    if name not in _QAP_KINDS:
        raise unknown_name("kind", kind, KINDS)
    if objectives not in (None, 1) or correlation is not None:
        raise InputError(
            f"{name} has one objective; for objectives and a correlation, "
            f"choose {' or '.join(_MQAP_KINDS)}"
        )
    return _QAP_KINDS[name](size, seed)


def _stream(size: int, seed: int) -> np.random.Generator:
    check_size(size, "the instance")
    if seed < 0:
        raise InputError(f"the seed is {seed}; it must be 0 or more")
    return np.random.default_rng(seed)


def _divisors(size: int) -> list[int]:
    return [d for d in range(1, size + 1) if size % d == 0]


def _pairs(size: int) -> int:
    return size * (size - 1) // 2


def _symmetric(size: int, above_diagonal: np.ndarray) -> Floats:
    upper = np.zeros((size, size))
    upper[np.triu_indices(size, 1)] = above_diagonal
    return upper + upper.T


def _heavy_tailed(shares: Floats) -> Floats:
    """⌊10^((B − A)·x + A)⌋ with A = −2 and B = 4, the values in the headers of most KC*rl."""
    return np.floor(10 ** (6 * shares - 2))


def _points_in_disc(rng: np.random.Generator, count: int, radius: float) -> np.ndarray:
    return radius * rng.random(count) * np.exp(2j * np.pi * rng.random(count))


def _clustered_distances(
    rng: np.random.Generator, size: int, spread: float, most_per_cluster: int
) -> Floats:
    """Rounded distances between points within 100 of centres that lie within `spread` of 0."""
    members = rng.integers(1, most_per_cluster + 1, size)
    centres = np.repeat(_points_in_disc(rng, size, spread), members)[:size]
    points = centres + _points_in_disc(rng, size, 100)
    return np.rint(np.abs(points[:, None] - points))


def _correlated_uniforms(
    rng: np.random.Generator, count: int, objectives: int, correlation: float
) -> list[Floats]:
    """Samples uniform in [0, 1), each later one correlated with the first: a Gaussian copula."""
    if not 2 <= objectives <= MAX_OBJECTIVES:
        raise InputError(f"an mQAP takes 2 to {MAX_OBJECTIVES} objectives, not {objectives}")
    if not -1 <= correlation <= 1:
        raise InputError(f"the correlation is {correlation}; it must be from -1 to 1")
    # Normals correlated by 2·sin(πr/6) have ranks correlated by r.
    shared = 2 * math.sin(math.pi * correlation / 6)
    own = math.sqrt(max(0.0, 1 - shared**2))
    first = rng.standard_normal(count)
    later = [shared * first + own * rng.standard_normal(count) for _ in range(objectives - 1)]
    return [np.sort(rng.random(count))[normal.argsort().argsort()] for normal in (first, *later)]
