"""What relaxed searches work on: a point, its gradient, and the pieces that compute one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.method.stepped import load_kernel
from solvers.native.arrays import Assignment
from solvers.native.compilation import Scalars, kernel, scalars
from solvers.native.random import Random, draw, numpy_generator
from solvers.native.simd import pointer
from solvers.relaxation.assignment import Matching, new_matching
from solvers.relaxation.objective import RANK, Factor, Objective
from solvers.relaxation.products import (
    PANEL,
    Matrix,
    dense_product,
    new_matrix,
    new_panel,
    sparse_product,
    transpose,
)
from solvers.relaxation.program import PIECE_WORK, Piece, Program

_OFFER_WORK = 25_000  # beyond the cost itself


class Scaling(NamedTuple):
    stretch: Matrix  # by column
    status: Scalars  # `confidence` is the mean over the rows of Σ weight²: 1 for a permutation


class Arrays(NamedTuple):
    point: Matrix
    gradient: Matrix  # at the point
    target: Matrix  # where a step is heading
    target_gradient: Matrix
    scratch: tuple[Matrix, ...]
    matching: Matching
    scaling: Scaling
    rounded: Assignment  # the best that the present descent has met
    status: Scalars  # `cost` is that of `rounded`
    position: Scalars


def _one() -> float:
    return 1.0


class Workspace:
    """`evaluate` costs one of the QAP's own assignments, and offers it to the island."""

    def __init__(
        self,
        objective: Objective,
        ledger: Scalars,
        random: Random,
        evaluate: Callable[[Assignment], float],
    ) -> None:
        self.objective, self.random, self._evaluate = objective, random, evaluate
        self.size = n = objective.size
        self.program, self.panel = Program(ledger), new_panel(max(n, RANK))
        point, gradient, target, target_gradient = (new_matrix(n, n) for _ in range(4))
        self.arrays = Arrays(
            point,
            gradient,
            target,
            target_gradient,
            tuple(new_matrix(n, columns) for columns in (n, n, RANK, RANK)),
            new_matching(n),
            Scaling(np.zeros_like(point[0]), scalars(sweeps=0, confidence=0.0)),
            np.arange(n, dtype=np.int32),
            scalars(cost=np.inf),
            self.program.position,
        )
        load_kernel(draw, random)
        load_kernel(_blend, point, target, 1.0)

    def generator(self) -> np.random.Generator:
        self.program.charge(20_000)
        return numpy_generator(self.random)

    def noise(self, height: float) -> Matrix:
        """Uniform from 0 to `height`, without padding."""
        self.charge_passes(15)
        return self.generator().random((self.size, self.size), np.float32) * np.float32(height)

    def charge_passes(self, passes: float) -> None:
        """For reading or writing this many matrices."""
        self.program.charge(0.2 * passes * self.arrays.point.size)

    def offer(self, assignment: Assignment) -> float:
        """Cost an assignment, and keep it as `rounded` if it is the better."""
        self.program.charge(_OFFER_WORK)
        cost = self._evaluate(self.objective.turn(assignment))
        if cost < self.arrays.status["cost"]:
            self.arrays.status["cost"], self.arrays.rounded[:] = cost, assignment
        return cost

    def offer_random(self) -> None:
        self.offer(self.generator().permutation(self.size).astype(np.int32))

    def start_at(self, place: Assignment | None, share: float = 0.0) -> None:
        """Put the point this share of the way from the barycentre to a permutation."""
        n, point = self.size, self.arrays.point
        point[:n, :n] = (1 - share) / n
        if place is not None:
            point[np.arange(n), place] += np.float32(share)
        self.arrays.matching.prices[:], self.arrays.status["cost"] = 0, np.inf
        self.charge_passes(1)

    def blend(self, out: Matrix, other: Matrix, share: float) -> None:
        """Move `out` this share of the way to `other`."""
        _blend(out, other, share)
        self.charge_passes(2)

    def gradient_at_barycentre(self, out: Matrix) -> None:
        """Each term has rank one there."""
        out[:] = self.objective.linear
        for flow, distance in zip(self.objective.flows, self.objective.distances, strict=True):
            pull = flow.dense.sum(axis=1) / np.float32(self.size)
            out += np.multiply.outer(pull, distance.dense.sum(axis=1))
            self.charge_passes(10)

    def gradient_at_permutation(self, out: Matrix, place: Assignment) -> list[Piece]:
        """One product a term."""
        objective, (square, _, tall, _) = self.objective, self.arrays.scratch
        pieces = [self._beginning(out)]
        for term, flow in enumerate(objective.flows):
            if objective.thin:
                pieces.append(self._permuting(tall, objective.thin[term].tall, place))
                pieces += self._from_thin(out, term)
            else:
                pieces.append(self._permuting(square, objective.distances[-1 - term].dense, place))
                pieces += self._product(out, flow, square, adding=True)
        return pieces

    def gradient_at(
        self, out: Matrix, point: Matrix, convexity: Callable[[], float] | None = None
    ) -> list[Piece]:
        """With a `convexity` of 1, it is that of Σt ‖flows[t] P + P distances[t]‖² instead.

        The two differ by a constant on permutations, and the second is convex.
        """
        objective, (first, second, tall, _) = self.objective, self.arrays.scratch
        flows, distances, pieces = objective.flows, objective.distances, [self._beginning(out)]

        def half() -> float:
            return convexity() / 2 if convexity else 0.0

        for term, (flow, distance) in enumerate(zip(flows, distances, strict=True)):
            if objective.thin and not convexity:
                pieces += self._product(tall, Factor(point, None), objective.thin[term].tall)
                pieces += self._from_thin(out, term)
                continue
            pieces.append(self._transposing(second, point))
            pieces += self._product(first, distance, second)
            if convexity:
                pieces += self._product(second, distances[-1 - term], first)
                pieces.append(self._transposing(out, second, half, adding=True))
            pieces.append(self._transposing(second, first))
            if convexity:
                pieces += self._product(second, flows[-1 - term], point, half, adding=True)
            pieces += self._product(out, flow, second, adding=True)
        return pieces

    def gradient_work(self, convex: bool) -> int:
        """Roughly, of `gradient_at`."""
        objective, width = self.objective, self.arrays.point.shape[1]
        if objective.thin and not convex:
            return 3 * len(objective.flows) * width * width * RANK // PANEL
        each = sum(factor.panel_work for factor in (*objective.flows, *objective.distances))
        return (1 + convex) * each * width // PANEL

    def _beginning(self, out: Matrix) -> Piece:
        def begin() -> None:
            out[:] = self.objective.linear
            self.charge_passes(2)
            # As for a tabu move: a gradient prices every swap.
            self.program.ledger["evaluations"] += max(self.size * (self.size - 1) // 2, 1)

        return begin

    def _from_thin(self, out: Matrix, term: int) -> list[Piece]:
        assert self.objective.thin
        *_, tall, pulled = self.arrays.scratch
        return [
            *self._product(pulled, self.objective.flows[term], tall),
            *self._product(out, Factor(pulled, None), self.objective.thin[term].wide, adding=True),
        ]

    def _permuting(self, out: Matrix, source: Matrix, place: Assignment) -> Piece:
        def permute() -> None:
            np.take(source, place, axis=0, out=out[: self.size], mode="clip")
            self.program.charge(0.4 * out.size)

        return permute

    def _transposing(
        self, out: Matrix, source: Matrix, scale: Callable[[], float] = _one, adding: bool = False
    ) -> Piece:
        load_kernel(transpose, out, source, 1.0, adding)
        return lambda: self.program.charge(transpose(out, source, scale(), adding))

    def _product(
        self,
        out: Matrix,
        left: Factor,
        right: Matrix,
        scale: Callable[[], float] = _one,
        adding: bool = False,
    ) -> list[Piece]:
        multiply, parts = (
            (sparse_product, left.sparse) if left.sparse else (dense_product, [left.dense])
        )
        work = left.panel_work
        width, stride = right.shape[1], PANEL * max(1, PIECE_WORK // work)
        load_kernel(multiply, out, *parts, right, self.panel, 0, width, 1.0, adding)

        def piece(first: int, last: int) -> Piece:
            def run() -> None:
                multiply(out, *parts, right, self.panel, first, last, scale(), adding)
                self.program.charge(work * (last - first) // PANEL)

            return run

        return [piece(first, min(first + stride, width)) for first in range(0, width, stride)]


@kernel
def _blend(out: Matrix, other: Matrix, share: float) -> None:
    values, others, part = pointer(out), pointer(other), np.float32(share)
    for index in range(out.size):
        value = values[index] + part * (others[index] - values[index])
        values[index] = value if abs(value) > np.float32(1e-20) else np.float32(0)  # not subnormal
