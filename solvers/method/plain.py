"""Methods written in plain Python: the class they extend, and what makes an island of one."""

import dataclasses
import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.method.compiled import CompiledSolver
from solvers.method.packing import MALFORMED, Packer
from solvers.method.parameters import Parameters, parameter
from solvers.method.protocol import Replacement
from solvers.method.state import State, StateError, Upgrades
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import kernel
from solvers.native.random import numpy_generator
from solvers.native.search import UNLIMITED, Search, evaluate, has_budget
from solvers.problems import Problem

_STEP_WORK, _EVALUATION_WORK = 4_000, 6_000
_TRIAL_WORK = 1_000_000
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
        state_version: raise it when the attributes change their meaning. A run with a checkpoint
            of another version starts again from the assignments in it.
        state_upgrades: to go on instead, by version: a function from that version's attributes,
            as a dictionary, to the next version's.
    """

    kinds: ClassVar[tuple[str, ...]] = ("qap",)
    state_version: ClassVar[int] = 1
    state_upgrades: ClassVar[Upgrades] = {}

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
        """Consider another island's solution.

        Args:
            assignment: the migrant.
            cost: its cost, as `evaluate` gives it.

        Returns:
            Whether it now steers the search.
        """

    def evaluate(self, assignment: ArrayLike) -> float:
        """The cost to minimise. The island keeps the best of what is evaluated.

        Args:
            assignment: a permutation, of whole numbers; for Q3AP, two end to end.

        Raises:
            ValueError: if it is not one.
        """
        return self._island.evaluate(assignment)

    def random_assignment(self) -> NDArray[np.intp]:
        """One drawn from `rng`, with all equally likely."""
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
        self._first_draws: Any = None  # the generator's state before `start`
        self._first_arrays: dict[str, str] | None = None  # the layout after it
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
            self._started, self._first_draws = True, self._solver.rng.bit_generator.state
            self._solver.start()
            self._first_arrays = {
                name: f"{value.dtype}{list(value.shape)}"
                for name, value in vars(self._solver).items()
                if isinstance(value, np.ndarray)
            }
        return self._solver

    def run(self, search: Search, _: object) -> None:
        while has_budget(search.ledger):
            self._running().step()
            search.ledger.work += _STEP_WORK

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        return bool(self._running().adopt(assignment.astype(np.intp), self.weighted(costs)))

    def export_state(self) -> State:
        own = {name: value for name, value in vars(self._solver).items() if name not in _SUPPLIED}
        draws = self._solver.rng.bit_generator.state
        stored = _Stored(self._started, draws, own, self._first_draws, self._first_arrays)
        return super().export_state() | stored.packed()

    def restore_state(self, state: State) -> None:
        super().restore_state(state)
        self._started, draws, own, self._first_draws, self._first_arrays = _Stored.of(state)
        try:
            self._solver.rng.bit_generator.state = draws
        except MALFORMED:
            raise StateError("its random numbers are of another kind") from None
        vars(self._solver).update(own)

    def try_out(self, state: State) -> None:
        """Raise StateError if the class has changed so that it cannot go on from this state.

        Attributes may change shape as a search runs, so it is what `start` makes of the same random
        numbers that is compared. This method is of no use afterwards.
        """
        stored = _Stored.of(state)
        if not stored.started:
            return
        self.initial_state()
        try:
            self._solver.rng.bit_generator.state = stored.first_draws or stored.draws
            for name in vars(self._running()).keys() - {*stored.attributes, *_SUPPLIED}:
                if name not in vars(self.parameters):
                    raise StateError(f"attribute {name} is missing")
            for name, now in (self._first_arrays or {}).items():
                if (was := (stored.first_arrays or {}).get(name, now)) != now:
                    raise StateError(f"attribute {name} began as {was}, and now begins as {now}")
            self.restore_state(state)
            self.context.ledger.work_limit = self.context.ledger.work
            self.advance(_TRIAL_WORK, UNLIMITED)
        except StateError:
            raise
        except Exception as error:
            raise StateError(f"going on from it raises {type(error).__name__}: {error}") from error


class _Stored(NamedTuple):
    """What a state holds of a plain solver."""

    started: bool
    draws: Any
    attributes: dict[str, Any]
    first_draws: Any = None
    first_arrays: dict[str, str] | None = None

    def packed(self) -> State:
        packer, own = Packer(), {}
        for name, value in self.attributes.items():
            try:
                own[name] = packer.pack(value)
            except TypeError as error:
                raise TypeError(f"attribute {name}: {error}") from None
        return {"plain": np.frombuffer(packer.pack(list(self._replace(attributes=own))), np.uint8)}

    @classmethod
    def of(cls, state: Mapping[str, Any]) -> "_Stored":
        packer = Packer()
        try:
            stored = cls(*packer.unpack(state["plain"].tobytes()))
            own = {k: packer.unpack(v) for k, v in stored.attributes.items() if k not in _SUPPLIED}
        except MALFORMED:
            raise StateError("its attributes cannot be read") from None
        return stored._replace(attributes=own)


def attributes_in(state: Mapping[str, Any]) -> dict[str, Any]:
    """A plain solver's, in its exported state. Raises StateError if there are none."""
    return _Stored.of(state).attributes


def _upgraded(upgrade: Callable[[dict[str, Any]], dict[str, Any]], state: State) -> State:
    stored = _Stored.of(state)
    own = upgrade(stored.attributes) if stored.started else stored.attributes
    return state | stored._replace(attributes=own, first_arrays=None).packed()


@functools.cache
def method_of(plain: type[Solver]) -> type[CompiledSolver]:
    """The method that runs a plain solver."""
    fields: list[Any] = [
        (name, type(value), parameter(value, "", low=-math.inf))
        for name in dir(plain)
        if not name.startswith("_")
        and name != "state_version"
        and type(value := getattr(plain, name)) in (int, float, str, bool)
    ]
    members = {
        "plain": plain,
        "kinds": plain.kinds,
        "state_version": plain.state_version,
        "state_upgrades": {
            version: functools.partial(_upgraded, upgrade)
            for version, upgrade in plain.state_upgrades.items()
        },
        "summary": (plain.__doc__ or "").strip().partition("\n")[0].rstrip("."),
        "parameter_type": dataclasses.make_dataclass(
            "PlainParameters", fields, bases=(Parameters,), frozen=True
        ),
    }
    return type(plain.__name__, (PlainMethod,), members)
