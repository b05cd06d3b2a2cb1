"""Each check of the contract fails a solver that was broken for it, and passes sound ones."""

import itertools

import numpy as np
import pytest

import islands
from solvers import contract
from solvers.local.tabu import RobustTabu

pytestmark = pytest.mark.slow


class Climber(islands.Solver):
    def start(self):
        self.current = self.random_assignment()
        self.cost = self.judge(self.current)

    def judge(self, assignment):
        return self.evaluate(assignment)

    def step(self):
        candidate, pair = self.current.copy(), self.rng.integers(self.problem.size, size=2)
        candidate[pair] = candidate[pair[::-1]]
        if (cost := self.judge(candidate)) <= self.cost:
            self.current, self.cost = candidate, cost

    def adopt(self, assignment, cost):
        self.current, self.cost = assignment, cost
        return True


class Idle(Climber):
    def step(self):
        pass


class SharesItsClock(Climber):
    _calls = itertools.count()

    def step(self):
        self.rng.random(next(self._calls) % 7)
        super().step()


class HidesState(Climber):
    __slots__ = ("steps",)

    def step(self):
        self.steps = getattr(self, "steps", 0) + 1
        self.rng.random(self.steps % 17)
        super().step()


class FixedSeed(Climber):
    def start(self):
        self.rng = np.random.default_rng(0)
        super().start()


class Deaf(Climber):
    def adopt(self, assignment, cost):
        return False


class Startled(Climber):
    """Its search diverges after a migrant, but owes nothing to it."""

    def adopt(self, assignment, cost):
        self.evaluate(assignment)
        self.start()
        return True


class Misreads(Climber):
    def adopt(self, assignment, cost):
        self.current = np.roll(assignment, 1)
        self.cost = self.judge(self.current)
        return True


class FlowsOnly(Climber):
    """Right on the plain problem, and misled by a linear term."""

    def judge(self, assignment):
        cost, linear = self.evaluate(assignment), self.problem.weighted(self.weights)[1]
        return cost - 2 * linear[np.arange(len(assignment)), assignment].sum()


class WholeNumbersOnly(Climber):
    def start(self):
        np.bincount(self.problem.distance.astype(int).ravel())  # which takes no negative number
        super().start()


@pytest.mark.parametrize(
    ("solver", "check", "complaint"),
    [
        (Idle, contract.gives_valid_solutions_with_true_costs, "stops evaluating"),
        (WholeNumbersOnly, contract.gives_valid_solutions_with_true_costs, "negative"),
        (SharesItsClock, contract.repeats_itself_from_one_seed, "one seed gave two"),
        (HidesState, contract.continues_identically_when_restored, "another way"),
        (FixedSeed, contract.differs_between_seeds, "two seeds gave one"),
        (Deaf, contract.takes_a_good_migrant, "turned down"),
        (Startled, contract.is_steered_by_a_good_migrant, "did not draw"),
        (Misreads, contract.is_steered_by_a_good_migrant, "did not draw"),
        (FlowsOnly, contract.beats_random_sampling, "did as well on asymmetric"),
    ],
)
def test_a_broken_solver_fails_its_check(solver, check, complaint):
    with pytest.raises((AssertionError, ValueError), match=complaint):
        check(solver, "qap")


@pytest.mark.parametrize(
    ("change", "check", "complaint"),
    [
        (
            lambda found: found.take(slice(1, None)),
            contract.gives_the_best_it_ever_evaluated,
            "better",
        ),
        (
            lambda found: found._replace(costs=found.costs.round()),
            contract.gives_valid_solutions_with_true_costs,
            "a cost is wrong",
        ),
    ],
)
def test_a_method_that_misreports_fails(change, check, complaint, monkeypatch):
    elites = RobustTabu.elites
    monkeypatch.setattr(RobustTabu, "elites", lambda self: change(elites(self)))
    with pytest.raises(AssertionError, match=complaint):
        check("tabu", "qap")


class Breeder(islands.Solver):
    """One migrant among many members has only a weak pull."""

    def start(self):
        self.members = np.array([self.random_assignment() for _ in range(200)])
        self.costs = np.array([self.evaluate(member) for member in self.members])

    def step(self):
        child = self.members[self.rng.integers(len(self.members))].copy()
        pair = self.rng.integers(self.problem.size, size=2)
        child[pair] = child[pair[::-1]]
        self.adopt(child, self.evaluate(child))

    def adopt(self, assignment, cost):
        if cost >= self.costs[worst := self.costs.argmax()]:
            return False
        self.members[worst], self.costs[worst] = assignment, cost
        return True


@pytest.mark.parametrize("solver", [Climber, Breeder])
def test_a_sound_solver_passes(solver):
    islands.check_solver(solver, ("qap",))
