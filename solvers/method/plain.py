"""Methods written in plain Python: the class they extend, and what makes an island of one."""

import dataclasses
import functools
import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.method.compiled import CompiledSolver
from solvers.method.packing import Packer
from solvers.method.parameters import Parameters, parameter
from solvers.method.protocol import Replacement
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import kernel
from solvers.native.random import numpy_generator
from solvers.native.search import Search, evaluate, has_budget
from solvers.problems import Problem

_STEP_WORK, _EVALUATION_WORK = 4_000, 6_000
_SUPPLIED = ("problem", "weights", "rng", "_island")


class Solver(ABC):
    """Extend this to write a solver: define `step` and `adopt`, and usually `start`.

    Class attributes that are numbers or text are parameters, which `key=value` overrides. The
    attributes that the solver sets are its state, and are saved in checkpoints: they may be
    numbers, text, numeric arrays, and Python's containers of those.

    Attributes:
        problem: with constraints already folded in, so any permutation will do.
        rng: the only source of randomness that keeps a run reproducible.
        weights: of the objectives. With several, a new solver starts for each weighted sum.
        kinds: add "q3ap" if the solver can work on two permutations, end to end.
    """

    kinds: ClassVar[tuple[str, ...]] = ("qap",)

    problem: Problem
    rng: np.random.Generator
    weights: Floats
    _island: "PlainMethod"

    def start(self) -> None:  # noqa: B027
        """Set up the state. It is called once, before `step` or `adopt`."""

    @abstractmethod
    def step(self) -> None:
        """Do a little search, calling `evaluate`. The island can only pause between steps."""

    @abstractmethod
    def adopt(self, assignment: NDArray[np.intp], cost: float) -> bool:
        """Consider another island's solution. Returns whether it now steers the search."""

    def evaluate(self, assignment: ArrayLike) -> float:
        """The cost to minimise. The island keeps the best of what is evaluated."""
        return self._island.evaluate(assignment)

    def random_assignment(self) -> NDArray[np.intp]:
        problem = self.problem
        parts = [self.rng.permutation(problem.size) for _ in range(problem.permutations)]
        return np.concatenate(parts)


@kernel
def _evaluate_if_valid(search: Search, assignment: Assignment, seen: Assignment) -> float:
    for first in range(0, len(assignment), search.size):
        for item in range(search.size):
            seen[item] = 0
        for item in range(first, first + search.size):
            if not 0 <= assignment[item] < search.size or seen[assignment[item]]:
                return math.nan
            seen[assignment[item]] = 1
    return float(evaluate(search, assignment))


class PlainMethod(CompiledSolver):
    """The base of what `method_of` returns."""

    plain: ClassVar[type[Solver]]
    needs = ()

    def initial_state(self) -> tuple[()]:
        self._seen, self._started = np.zeros(self.problem.size, np.int32), False
        # Loads the compiled code before the search starts.
        _evaluate_if_valid(self.search, np.full(self.problem.length, -1, np.int32), self._seen)
        self._solver = solver = self.plain()
        vars(solver).update(vars(self.parameters))
        solver.problem, solver.weights, solver._island = self.problem, self.weights, self
        solver.rng = numpy_generator(self.context.random)
        return ()

    def evaluate(self, assignment: ArrayLike) -> float:
        given, cost = np.asarray(assignment), math.nan
        if given.shape == (self.problem.length,) and given.dtype.kind in "iu":
            with self.objective_errors():
                cost = _evaluate_if_valid(self.search, given.astype(np.int32), self._seen)
        if math.isnan(cost):
            raise ValueError(f"evaluate needs a permutation of 0..{self.problem.size - 1}: {given}")
        self.context.ledger.work += _EVALUATION_WORK
        return cost

    def _running(self) -> Solver:
        if not self._started:
            self._started = True
            self._solver.start()
        return self._solver

    def run(self, search: Search, _: object) -> None:
        while has_budget(search.ledger):
            self._running().step()
            search.ledger.work += _STEP_WORK

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        return bool(self._running().adopt(assignment.astype(np.intp), self.weighted(costs)))

    def export_state(self) -> dict[str, NDArray]:
        packer, own = Packer(), {}
        for name, value in vars(self._solver).items():
            if name not in _SUPPLIED:
                try:
                    own[name] = packer.pack(value)
                except TypeError as error:
                    raise TypeError(f"attribute {name}: {error}") from None
        packed = packer.pack([self._started, self._solver.rng.bit_generator.state, own])
        return {**super().export_state(), "plain": np.frombuffer(packed, np.uint8)}

    def restore_state(self, state: dict[str, NDArray]) -> None:
        super().restore_state(state)
        packer, solver = Packer(), self._solver
        self._started, solver.rng.bit_generator.state, own = packer.unpack(state["plain"].tobytes())
        vars(solver).update({name: packer.unpack(value) for name, value in own.items()})


@functools.cache
def method_of(plain: type[Solver]) -> type[CompiledSolver]:
    """The method that runs a plain solver."""
    fields: list[Any] = [
        (name, type(value), parameter(value, "", low=-math.inf))
        for name in dir(plain)
        if not name.startswith("_")
        and type(value := getattr(plain, name)) in (int, float, str, bool)
    ]
    members = {
        "plain": plain,
        "kinds": plain.kinds,
        "summary": (plain.__doc__ or "").strip().partition("\n")[0].rstrip("."),
        "parameter_type": dataclasses.make_dataclass(
            "PlainParameters", fields, bases=(Parameters,), frozen=True
        ),
    }
    return type(plain.__name__, (PlainMethod,), members)
