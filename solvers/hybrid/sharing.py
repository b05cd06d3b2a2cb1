"""Any solvers on one island, taking turns: work goes to those that are paying.

Each keeps its own state, random numbers and ledger, as on an island of its own. What one finds in
its turn reaches the others at once, as migrants.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.hybrid.bandit import Bandit, enter, new_bandit, next_turn
from solvers.method.compiled import CompiledSolver, IslandContext
from solvers.method.parameters import Parameters
from solvers.method.protocol import Replacement, Shares, Solutions, Solver, take_in
from solvers.method.state import State
from solvers.native.arrays import Assignment, Floats
from solvers.native.random import bits
from solvers.native.search import Search, has_budget

_LEAST_SHARE, _MEMORY = 0.2, 100  # the first is split among the members
_SHORTEST_TURN, _LONGEST_TURN, _TURNS = 200_000, 20_000_000, 50  # a turn is 1/50 of the work so far
_TURN_WORK, _PASSING_WORK = 40_000, 1_000  # of the Python around a turn; of passing on a solution


class Member(NamedTuple):
    name: str
    method: type[CompiledSolver]
    solver: Solver
    context: IslandContext


Builder = tuple[str, type[CompiledSolver], Callable[[IslandContext], Solver]]


class Turns(NamedTuple):
    bandit: Bandit


def prefix(index: int) -> str:
    """Of a member's keys in the exported state."""
    return f"member{index}."


def part_of(state: Mapping[str, NDArray], index: int) -> State:
    start = prefix(index)
    return {key.removeprefix(start): state[key] for key in state if str(key).startswith(start)}


class Sharing(CompiledSolver):
    """A member is rewarded for a turn that lowers the best cost, or for each point of a front."""

    summary = "Solvers that share each island's work"
    needs = ()
    parameter_type = Parameters

    def __init__(self, context: IslandContext, builders: list[Builder]) -> None:
        self.members = []
        for name, method, build in builders:
            seed = int(bits(context.random))
            own = IslandContext(
                context.problem, seed, context.capacity, context.rank, context.peers
            )
            self.members.append(Member(name, method, build(own), own))
            context.guests.append(own)
        super().__init__(context, Parameters())

    def initial_state(self) -> Turns:
        for member in self.members:  # loads their compiled code, as an island would
            member.solver.accept(member.context.found.members, "worst")
            member.solver.advance(0, 0)
        return Turns(new_bandit(len(self.members), _LEAST_SHARE / len(self.members), _MEMORY))

    @property
    def exhausted(self) -> bool:
        return any(member.solver.exhausted for member in self.members)

    @property
    def shares(self) -> Shares:
        shares: Shares = {member.name: [0, 0] for member in self.members}
        for index, member in enumerate(self.members):
            shares[member.name][0] += int(self.state.bandit.work[index])
            shares[member.name][1] += int(self.state.bandit.gains[index])
        return shares

    def run(self, search: Search, state: Any) -> None:
        ledger = search.ledger
        while has_budget(ledger) and not self.exhausted:
            index, before = next_turn(state.bandit), int(ledger.work)
            turn = min(max(before // _TURNS, _SHORTEST_TURN), _LONGEST_TURN)
            found = self._take_turn(self.members[index], min(turn, ledger.work_limit - before))
            gains = self._record(found)
            others = [member for member in self.members if member is not self.members[index]]
            self._tell(others, found, "if-better")
            passing = _TURN_WORK + _PASSING_WORK * found.size if found.size else 0
            ledger.work += _TURN_WORK + len(others) * passing
            enter(state.bandit, index, ledger.work - before, gains, gains)

    def _take_turn(self, member: Member, work: int) -> Solutions:
        """What its last step overran is charged at once, and so is not taken from this turn."""
        ledger, own, before = self.context.ledger, member.context.ledger, _spent(member)
        allowed = max(int(ledger.evaluation_limit - ledger.evaluations), 0)
        limit = min(int(own.evaluations) + allowed, np.iinfo(np.int64).max)
        member.solver.advance(int(work + max(own.work - own.work_limit, 0)), limit)
        self._charge(member, before)
        return member.solver.elites()

    def _charge(self, member: Member, before: NDArray[np.int64]) -> None:
        ledger, (work, evaluations, moves) = self.context.ledger, _spent(member) - before
        ledger.work += work
        ledger.evaluations += evaluations
        ledger.moves += moves

    def _record(self, solutions: Solutions) -> int:
        """Offer them to the island's best. Returns the gains."""
        found = self.context.found
        if self.problem.objectives > 1:
            added = int((found.offer(solutions) > 0).sum())
            # A front that any of them has thinned proves nothing.
            dropped = max(member.context.found.dropped for member in self.members)
            found.state.tally.dropped = max(found.dropped, dropped)
            return added
        best = found.members.costs.min(initial=np.inf)
        found.offer(solutions)
        return int(solutions.costs.min(initial=np.inf) < best)

    def _tell(
        self, members: list[Member], solutions: Solutions, replacement: Replacement
    ) -> NDArray[np.bool_]:
        """Returns which of the solutions now steer any of them."""
        steering = np.zeros(solutions.size, bool)
        for member in members if solutions.size else []:
            before = _spent(member)
            taken, _, own = take_in(member.solver, solutions, replacement)
            self._charge(member, before)
            self._record(own)
            steering |= taken
        return steering

    def accept(self, migrants: Solutions, replacement: Replacement) -> NDArray[np.bool_]:
        self.context.found.offer(migrants)
        return self._tell(self.members, migrants, replacement)

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        return bool(self.accept(Solutions(assignment[None], costs[None]), replacement)[0])

    def export_state(self) -> State:
        state = super().export_state()
        for index, member in enumerate(self.members):
            state |= {prefix(index) + k: v for k, v in member.solver.export_state().items()}
        return state

    def restore_state(self, state: State) -> None:
        super().restore_state(state)
        for index, member in enumerate(self.members):
            member.solver.restore_state(part_of(state, index))


def _spent(member: Member) -> NDArray[np.int64]:
    ledger = member.context.ledger
    return np.array([max(ledger.work, ledger.work_limit), ledger.evaluations, ledger.moves])
