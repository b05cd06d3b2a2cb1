"""The base of compiled methods: all of the solver protocol except the method itself."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from importlib import import_module
from typing import Any, ClassVar, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from solvers.errors import InputError
from solvers.method.centre import Centre
from solvers.method.parameters import Parameters, PopulationParameters
from solvers.method.protocol import Replacement, Shares, Solutions
from solvers.method.solution_set import SolutionSet, call_each
from solvers.method.state import VERSION, Upgrades, export_arrays, restore_arrays
from solvers.moves.callback.evaluation import CallbackBinding, CallbackError
from solvers.moves.dense.swap_terms import SwapTerms, swap_terms
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import Scalars, scalars
from solvers.native.random import Random, new_random, numpy_generator
from solvers.native.routine import NO_ROUTINE, Binding
from solvers.native.search import Search, new_ledger
from solvers.problems import Problem
from solvers.problems.base import Offer
from solvers.problems.derived import under_weights
from solvers.problems.flow_problem import FlowProblem
from solvers.sets.elite_set import KNOWN

MAX_POPULATION_BYTES = 2**31
MOST_ADOPTED = 32  # at a time: a front can send thousands, which only join the found set
_QUICK_TO_FILL = 600  # past this size, a swap table takes longer than an epoch to fill

Value = TypeVar("Value")


class IslandContext:
    """What an island keeps whatever method runs on it.

    `rank` is its place among the `peers` islands that run the same method, for methods that
    divide the work between them. They are `served` if the method's centre is at work.
    """

    def __init__(
        self,
        problem: Problem,
        seed: np.random.SeedSequence | int,
        capacity: int | None = None,
        rank: int = 0,
        peers: int = 1,
        served: bool = False,
    ) -> None:
        self.served, self.epoch_work = served, 0  # the work of the epoch under way
        self.problem, self.capacity, self.rank, self.peers = problem, capacity, rank, peers
        self.random: Random = new_random(seed)
        self.ledger = new_ledger()
        self.found = SolutionSet(problem, capacity)
        self.sent: Scalars = scalars(serial=0)
        self._evaluators: dict[str, Binding] = {}
        self.guests: list[IslandContext] = []  # of solvers that share the island

    def abandon(self) -> None:
        """From another thread: cut the search short."""
        for context in (self, *self.guests):
            context.ledger.evaluation_limit = -1

    def evaluator(self, neighbourhood: str) -> Binding:
        if neighbourhood not in self._evaluators:
            folder = import_module(f"solvers.moves.{neighbourhood}.evaluation")
            self._evaluators[neighbourhood] = folder.bind_evaluator(self.problem)
        return self._evaluators[neighbourhood]


class CompiledSolver(ABC):
    """A method whose whole state is one named tuple, advanced by one kernel.

    `weights` turn several objectives into the one number that `evaluate` returns.
    """

    summary: ClassVar[str]  # one line for `islands solvers`, with the source
    kinds: ClassVar[tuple[str, ...]]  # the problems it takes as they are
    parameter_type: ClassVar[type[Parameters]]
    run: ClassVar[Any]  # staticmethod(kernel): run(search, state) steps while has_budget
    needs: ClassVar[tuple[Offer, ...]] = (Offer.MATRICES,)  # beyond costs and its local search
    neighbourhood = ""  # the folder of solvers/moves that it works through, if not the problem's
    state_version: ClassVar[int] = 1  # raise it whenever the state's layout or meaning changes
    state_upgrades: ClassVar[Upgrades] = {}  # without one, an earlier state starts again
    centre: ClassVar[type[Centre] | None] = None  # if its islands share one search

    def __init__(
        self, context: IslandContext, parameters: Any, weights: Floats | None = None
    ) -> None:
        self.context, self.problem, self.parameters = context, context.problem, parameters
        m = self.problem.objectives
        self.weights = np.full(m, 1 / m) if weights is None else weights
        self._derived = under_weights(self.problem, self.weights)
        self.neighbourhood = self.neighbourhood or self.problem.neighbourhood
        self.evaluator, self.improver = context.evaluator(self.neighbourhood), self.bind_improver()
        self.search = Search(
            self.problem.size,
            context.random,
            context.ledger,
            self.weights,
            np.zeros(m),
            self.evaluator.routine,
            context.found.binding.routine,
            self.improver.routine if self.improver else NO_ROUTINE,
        )
        self.state = self.initial_state()

    @classmethod  # noqa: B027
    def check(cls, problem: Problem) -> None:
        """Raise InputError if the problem is past this method's limits."""

    @classmethod
    def honours(cls, overrides: Mapping[str, str]) -> bool:
        """False leaves these parameters to the next class of the same name."""
        return True

    @property
    def exhausted(self) -> bool:
        return False

    @property
    def shares(self) -> Shares:
        return {}

    def take_over(self, earlier: "CompiledSolver") -> None:  # noqa: B027
        """Keep what outlasts a weighted sum, from the solver of the one before."""

    @abstractmethod
    def initial_state(self) -> Any:
        """Allocate the state. Evaluating the first solutions is search, and belongs in `run`."""

    @abstractmethod
    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        """Encode one migrant in the method's own terms. Returns whether it was taken in.

        It may be called before the first step.
        """

    def bind_improver(self) -> Binding | None:
        """The local search behind `improve`."""
        chosen = self.parameters
        if not isinstance(chosen, PopulationParameters) or chosen.local_search == "none":
            return None
        moves = (chosen.tabu_moves or 4 * self.problem.size) if chosen.local_search == "tabu" else 0
        folder = import_module(f"solvers.moves.{self.neighbourhood}.local_search")
        arguments = self.problem, self.weights, moves, self.context.random, self.context.ledger
        return cast(Binding, folder.bind_local_search(*arguments))

    def shared(self, name: object, derive: Callable[[], Value]) -> Value:
        """Something fixed about the weighted problem, derived once for a process's islands."""
        return self._derived.get(name, derive)

    def matrices(self) -> tuple[Floats, Floats, Floats]:
        """The flow, distance and linear term of the weighted problem."""
        problem = cast(FlowProblem, self.problem)
        flow, linear = problem.weighted(self.weights)
        return flow, problem.distance, linear

    def swap_terms(self) -> SwapTerms:
        """The weighted problem, for methods that keep a swap table of their own."""
        return self.shared("swap terms", lambda: swap_terms(*self.matrices()))

    def weighted(self, costs: Floats) -> float:
        """The number `evaluate` would return for these costs."""
        return float(sum(self.weights * costs))

    def replaced(self, member_costs: Floats, cost: float, replacement: Replacement) -> int | None:
        """The member whose place a migrant takes, if any."""
        if replacement == "random":
            return int(numpy_generator(self.context.random).integers(len(member_costs)))
        worst = int(np.argmax(member_costs))
        return worst if replacement == "worst" or cost < member_costs[worst] else None

    @property
    def evaluations(self) -> int:
        return int(self.context.ledger.evaluations)

    @property
    def moves(self) -> int:
        return int(self.context.ledger.moves)

    def advance(self, work: int, evaluation_limit: int) -> None:
        self.context.ledger.work_limit += work
        self.context.ledger.evaluation_limit = evaluation_limit
        slow = self.neighbourhood == "dense" and self.problem.size > _QUICK_TO_FILL
        if slow and work and evaluation_limit and not self.evaluations:
            self._answer_at_random()
            return
        with self.objective_errors():
            self.run(self.search, self.state)

    def _answer_at_random(self) -> None:
        """So that a run has a result even if its time ends before the method's first step does."""
        drawn = numpy_generator(self.context.random).permutation(self.problem.size)
        solution = Solutions(drawn[None].astype(np.int32), np.zeros((1, self.problem.objectives)))
        call_each(self.evaluator.routine, solution)
        self.context.found.offer(solution)
        self.context.ledger.evaluations += 1

    @contextlib.contextmanager
    def objective_errors(self) -> Iterator[None]:
        """Raise what a user's objective raised inside compiled code."""
        try:
            yield
        except CallbackError:
            raise cast(CallbackBinding, self.evaluator).failures.pop() from None

    def elites(self) -> Solutions:
        found, sent = self.context.found, self.context.sent
        new = found.members.take(found.serials > sent.serial)
        sent.serial = found.admitted
        return new

    def accept(self, migrants: Solutions, replacement: Replacement) -> NDArray[np.bool_]:
        taken = self.context.found.offer(migrants) != KNOWN
        taken[np.flatnonzero(taken)[MOST_ADOPTED:]] = False
        for index in np.flatnonzero(taken):
            assignment = np.array(migrants.assignments[index], np.int32)
            taken[index] = self.adopt(assignment, np.array(migrants.costs[index]), replacement)
        return taken

    def parts(self) -> dict[str, Any]:
        """The tuples that hold everything that changes."""
        return {
            "search": self.search,
            "found": self.context.found.state,
            "sent": self.context.sent,
            "improver": self.improver.state if self.improver else (),
            "method": self.state,
        }

    def export_state(self) -> dict[str, NDArray]:
        return export_arrays(self.parts()) | {VERSION: np.array(self.state_version)}

    def restore_state(self, state: dict[str, NDArray]) -> None:
        restore_arrays(self.parts(), state)


def check_memory(size_in_bytes: int, remedy: str) -> None:
    """Refuse a population past the limit, before it is allocated."""
    if size_in_bytes > MAX_POPULATION_BYTES:
        raise InputError(
            f"an island would need {size_in_bytes / 2**30:.1f} GB, over the limit of "
            f"{MAX_POPULATION_BYTES // 2**30} GB; {remedy}"
        )
