"""Random problems of every kind, and a proof of each under ill treatment, against brute force."""

import functools
import itertools

import numpy as np

from solvers.errors import InputError
from solvers.exact.forks import WHOLE
from solvers.exact.pool import Pool
from solvers.exact.prover import Prover
from solvers.exact.terms import scaled
from solvers.problems import QAP
from solvers.problems.constraints import Constraints
from solvers.problems.reduction import Reduction

NUMBERS = {
    "whole": lambda rng, shape: rng.integers(0, 10, shape),
    "signed": lambda rng, shape: rng.integers(-99, 100, shape),
    "ties": lambda rng, shape: rng.integers(0, 2, shape),
    "sparse": lambda rng, shape: rng.integers(1, 4, shape) * (rng.random(shape) < 0.15),
    "even": lambda rng, shape: 6 * rng.integers(0, 3, shape),
    "uneven": lambda rng, shape: rng.integers(0, 5, shape) * 10 ** rng.choice([0, 0, 6], shape),
    "near 2^53": lambda rng, shape: 2_000_000 * rng.choice([1, 2]) + rng.integers(0, 3, shape),
    "decimals": lambda rng, shape: rng.normal(size=shape),
    "tenths": lambda rng, shape: rng.integers(0, 5, shape) / 10,
    "near ties": lambda rng, shape: rng.integers(0, 2, shape) + 1e-8 * rng.random(shape),
    "extreme": lambda rng, shape: rng.random(shape) * 10.0 ** rng.choice([-140, 140]),
}


def _matrix(rng, numbers, size):
    values = numbers(rng, (size, size))
    match rng.integers(7):
        case 0:  # a grid or a torus
            width = rng.integers(1, 4)
            points = np.stack(np.divmod(np.arange(size), width), axis=1)
            apart = np.abs(points[:, None] - points)
            wrapped = np.minimum(apart, points.max(axis=0) + 1 - apart)
            return (wrapped if rng.random() < 0.3 else apart).sum(axis=2) * values.max()
        case 1:  # twins
            kinds = rng.integers(min(size, 3), size=size)
            return values[kinds][:, kinds]
        case 2:  # the same after a rotation, but not after a reflection
            return values[0][(np.arange(size) - np.arange(size)[:, None]) % size]
        case 3 | 4:
            return np.triu(values, rng.integers(2)) + np.triu(values, 1).T
    return values


def random_case(seed, largest=7):
    """A user's problem with its constraints."""
    rng = np.random.default_rng(seed)
    while True:
        kind = list(NUMBERS.values())[seed % len(NUMBERS)]
        places = max(rng.integers(1, largest + 1, 3))
        size = places if rng.random() < 0.7 else rng.integers(1, places + 1)
        linear = kind(rng, (size, places)) if rng.random() < 0.3 else None
        pins = list(zip(rng.permutation(size), rng.permutation(places), strict=False))
        pins = pins[: rng.integers(3) * (rng.random() < 0.3)]
        barred = np.argwhere(rng.random((size, places)) < 0.2 * (rng.random() < 0.3)).tolist()
        try:
            problem = QAP(_matrix(rng, kind, size), _matrix(rng, kind, places), linear)
            reduction = Reduction(problem, Constraints(problem, pins, barred), rng.random() < 0.3)
            _ = reduction.searched.flow
        except InputError:  # no layout meets the constraints, or costs pass 2^53
            continue
        return reduction


@functools.cache
def layouts(places, size):
    return np.array(list(itertools.permutations(range(places), size)), np.int32)


def optimum(reduction):
    """By brute force on the user's own problem, with its tolerance."""
    problem, every = reduction.problem, layouts(reduction.problem.places, reduction.problem.size)
    costs = reduction.sign * problem.costs(every[reduction.constraints.met_by(every)])
    return reduction.sign * costs.min(), 0 if problem.integral else 1e-10 * problem.cost_bounds[0]


def _children(forks, every):
    """The bound of each open child, and which assignments lie below it."""
    n = every.shape[1]
    for place, line, bounds in zip(forks.places, forks.lines, forks.bounds, strict=True):
        below = np.flatnonzero(((every == place) | (place < 0)).all(axis=1))
        for child in np.flatnonzero(bounds < np.inf):
            facility, location = (line, child) if line < n else (child, line - n)
            own = below if line == WHOLE else below[every[below, facility] == location]
            yield bounds[child], own


def check_proof(seed, largest=7):
    """Returns the number of subproblems whose bound was held against their true optimum.

    The incumbent is the worst assignment or the second best. Islands stop after a node or a few;
    replies are lost, late and repeated; and the pool is stored and restored.
    """
    reduction, rng = random_case(seed, largest), np.random.default_rng(seed)
    problem, peers, checked = reduction.searched, int(rng.integers(1, 4)), 0
    every, exponent = layouts(problem.size, problem.size), scaled(problem).exponent
    costs = problem.costs(every)[:, 0]
    wanted, tolerance = optimum(reduction)
    runner_up = np.unique(costs)[:2][-1]
    best = int(np.argmax(costs if rng.random() < 0.5 else costs == runner_up))
    layout, cost = every[best], costs[best]
    pool, prover, late = Pool(problem, peers, seed, polish=10), Prover(problem), []
    for epoch in itertools.count(1):
        replies, late = late, []
        for island, lease in enumerate(pool.deal(epoch, cost)):
            pool.check_note(lease, dealt=True)
            if seed % 2:
                lease["room"] = np.array(0)
            reply, found = prover.answer(lease, int(rng.choice([1, 20_000, 1000 * epoch**3])))
            pool.check_note(reply, dealt=False)
            if (fate := rng.random()) > 0.1:
                replies.append((island, reply))
                if found and found.costs[0, 0] < cost:
                    layout, cost = found.assignments[0], found.costs[0, 0]
                late += [(island, reply)] * (fate > 0.9)
        pool.merge(replies)
        if rng.random() < 0.2:
            state, pool = pool.export_state(), Pool(problem, peers, seed, polish=10)
            pool.restore_state(state)
        standing, covered = pool.standing(cost), np.zeros(len(every), int)
        for bound, below in _children(pool.unfinished(), every):
            assert np.ldexp(bound, exponent) <= costs[below].min()
            covered[below] += 1
            checked += 1
        assert covered.max() <= 1
        assert costs[covered > 0].min(initial=cost) <= costs.min() + tolerance
        assert standing.bound is None or standing.bound <= costs.min() + tolerance
        if standing.proven:
            answer = reduction.expand(layout[None])
            assert reduction.constraints.met_by(answer).all()
            assert abs(reduction.problem.costs(answer)[0, 0] - wanted) <= tolerance
            return checked
        assert epoch < 500, "the proof does not end"
