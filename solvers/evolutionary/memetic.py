"""The default for QAP: a memetic tabu search in ever longer cycles.

Each cycle breeds a fresh population, improving every child by a tabu walk. Members must lie apart
by a radius that shrinks to nothing over the cycle, so it explores first and converges as it ends.
The next cycle has about twice the work; no budget has to be known in advance. Late in a cycle the
champions of earlier ones rejoin. Cycles are measured in work, so all islands keep in step.
"""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.evolutionary.breeding import breed, thresholds
from solvers.evolutionary.profile import RECIPES, Recipe, profile
from solvers.evolutionary.recombination import Draft, new_draft, own_draft
from solvers.method.compiled import CompiledSolver
from solvers.method.parameters import Parameters, parameter
from solvers.method.protocol import Replacement, Solutions, joined
from solvers.moves.dense.swap_terms import swap_terms
from solvers.moves.dense.tabu_walk import Walk, new_walk, start, walk_stretch
from solvers.native.arrays import Assignment, Floats, copy, fill, index_of_least
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.random import distinct_pair, randomise
from solvers.native.search import Search, evaluate, has_budget
from solvers.problems.base import turn
from solvers.problems.validation import frozen
from solvers.sets.spaced_population import Population, admit, new_population

_MAX_POPULATION = 1000
_CHAMPIONS = 8
_MOST_SENT = 32
# Shares of a cycle. Finished solutions would take over a population that is still young.
_MIGRANTS_JOIN, _CHAMPIONS_REJOIN = 0.3, 0.6
_LONGEST_CYCLE = 1e18  # work; keeps the schedule within 64 bits


@dataclass(frozen=True)
class MemeticParameters(Parameters):
    recipe: str = parameter(
        "auto",
        "the kind of problem to search for; auto reads its features",
        choices=("auto", *RECIPES),
    )
    population: int | None = parameter(
        None, "members in the first cycle; by recipe", low=2, high=_MAX_POPULATION
    )
    walk: float | None = parameter(
        None, "first cycle's walks end after this many n moves without a gain; by recipe", high=1e4
    )
    generations: int | None = parameter(
        None, "a cycle's children for each member; by recipe", low=1, high=100_000
    )
    spacing: float | None = parameter(
        None, "members' least distance as a cycle starts, in n; by recipe", high=1
    )


class State(NamedTuple):
    walk: Walk
    draft: Draft
    population: Population
    champions: Population
    odds: Floats
    reported_costs: Floats  # by member, in each objective
    unsent: NDArray[np.bool_]  # by member: bred here, and not yet given as an elite
    outward: Assignment
    status: Scalars


@inline
def _progress(status: Scalars, ledger: Scalars) -> float:
    return float((ledger.work - status.cycle_start) / status.cycle_work)


@inline
def _radius(status: Scalars, ledger: Scalars, n: int) -> int:
    return max(0, int(status.spacing * n * (1 - _progress(status, ledger))))


@inline
def _next_cycle(search: Search, state: Any, move_work: int) -> None:
    population, status, n = state.population, state.status, search.size
    if status.cycles:
        best = index_of_least(population.costs[: population.status.count])
        admit(state.champions, population.members[best], population.costs[best], n // 10)
        status.size = min(status.size * status.size_growth, len(population.costs))
        status.walk = min(status.walk * status.walk_growth, 1e6)
        population.status.count = 0
        fill(state.unsent, False)
    status.cycles += 1
    population.status.size = int(status.size)
    child_work = (2 * status.walk + 1) * n * move_work
    status.cycle_start += status.cycle_work
    status.cycle_work = int(min(status.generations * status.size * child_work, _LONGEST_CYCLE))
    status.children, status.rejoined = 0, 0


@inline
def next_is_bred(search: Search, state: Any, move_work: int) -> bool:
    """Keep the cycle's schedule. Returns whether the next child has parents, or is drawn at random.

    `state` needs only the populations, `unsent` and `status`.
    """
    population, status, ledger = state.population, state.status, search.ledger
    if not status.cycles or ledger.work >= status.cycle_start + status.cycle_work:
        _next_cycle(search, state, move_work)
    if not status.rejoined and _progress(status, ledger) >= _CHAMPIONS_REJOIN:
        status.rejoined = 1
        for champion in range(state.champions.status.count):
            member, cost = state.champions.members[champion], state.champions.costs[champion]
            slot = admit(population, member, cost, _radius(status, ledger, search.size))
            if slot >= 0:
                state.unsent[slot] = False
    status.children += 1
    return bool(status.children > population.status.size and population.status.count > 0)


@inline
def begin_walk(search: Search, state: State, child: Assignment) -> None:
    start(state.walk, child, search.ledger)
    state.status.patience = 4 + int(state.status.walk * search.size)
    state.status.moves_left = state.status.patience


@inline
def _begin_child(search: Search, state: State) -> None:
    population, status, ledger = state.population, state.status, search.ledger
    if next_is_bred(search, state, state.walk.table.status.move_work):
        i, j = distinct_pair(search.random, population.status.count)
        first, second = population.members[i], population.members[j]
        ledger.work += breed(state.draft, first, second, state.odds, status.greed, search.random)
    else:
        randomise(search.random, state.draft.place, search.size)
    begin_walk(search, state, state.draft.place)


@inline
def _record(search: Search, state: State) -> float:
    """Evaluate the walk's best solution, turned back to the problem as it was given."""
    best = state.walk.best
    for facility in range(search.size):
        if state.status.turned:
            state.outward[best[facility]] = facility
        else:
            state.outward[facility] = best[facility]
    state.status.best_cost = min(state.status.best_cost, state.walk.rule.best_cost)
    return float(evaluate(search, state.outward))


@inline
def admit_child(search: Search, state: Any, child: Assignment, cost: float) -> bool:
    """Offer the population the solution that was evaluated last."""
    radius, population = _radius(state.status, search.ledger, search.size), state.population
    slot = admit(population, child, cost, radius)
    search.ledger.work += population.status.count * (2 + search.size // 16)
    if slot >= 0:
        copy(state.reported_costs[slot], search.costs)
        state.unsent[slot] = True
    return bool(slot >= 0)


@inline
def walk_on(search: Search, state: State) -> bool:
    """A stretch of the walk. Returns whether it has ended, and its best joined the population."""
    walk, status, patience = state.walk, state.status, state.status.patience
    if not walk_stretch(walk, search.random, search.ledger, status, patience, patience // 4):
        return False
    cost = _record(search, state)
    return not status.moves_left and admit_child(search, state, walk.best, cost)


@kernel
def _run(search: Search, state: State) -> None:
    while has_budget(search.ledger):
        if state.status.moves_left == 0:
            _begin_child(search, state)
        walk_on(search, state)


def new_status(recipe: Recipe, turned: bool, ledger: Scalars) -> Scalars:
    return scalars(
        turned=int(turned),
        generations=recipe.generations,
        spacing=float(recipe.spacing),
        greed=float(recipe.greed),
        size=float(recipe.population),
        size_growth=float(recipe.population_growth),
        walk=float(recipe.walk),
        walk_growth=float(recipe.walk_growth),
        cycles=0,
        cycle_start=int(ledger.work),
        cycle_work=1,
        children=0,
        rejoined=0,
        patience=0,
        moves_left=0,
        best_cost=np.inf,
    )


def recipe_with(chosen: Any, usual: Recipe) -> Recipe:
    """With the parameters that were given."""
    given = {k: v for k, v in vars(chosen).items() if v is not None and k in vars(usual)}
    return replace(RECIPES.get(chosen.recipe, usual), **given)


class Memetic(CompiledSolver):
    """It gives its newest members as elites.

    A migrant joins the population; early in a later cycle, it waits among the champions.
    """

    summary = "Memetic tabu search with a spaced population, in growing cycles"
    kinds: ClassVar[tuple[str, ...]] = ("qap",)
    parameter_type: ClassVar[type[Parameters]] = MemeticParameters
    run: ClassVar[Any] = staticmethod(_run)

    def recipe(self, usual: Recipe) -> Recipe:
        return recipe_with(self.parameters, usual)

    def initial_state(self) -> Any:
        n, seen = self.problem.size, self.shared("profile", lambda: profile(*self.matrices()))
        recipe = self.recipe(RECIPES[seen.kind])
        terms = self.shared(
            "turned terms", lambda: swap_terms(seen.flow, seen.distance, seen.linear)
        )
        walk = new_walk(terms, 1 + n // 20, 4 + n // 4, classes=seen.classes)
        population = new_population(_MAX_POPULATION, seen.classes)
        population.status.size = recipe.population
        admit(population, np.zeros(n, np.int32), np.inf, 0)  # loads the code that `adopt` needs
        return State(
            walk,
            own_draft(
                self.shared("draft", lambda: new_draft(seen.flow, seen.distance, walk.next_twin))
            ),
            population,
            new_population(_CHAMPIONS, seen.classes),
            frozen(thresholds(recipe.shares)),
            np.zeros((_MAX_POPULATION, self.problem.objectives)),
            np.zeros(_MAX_POPULATION, bool),
            np.zeros(n, np.int32),
            new_status(recipe, seen.turned, self.context.ledger),
        )

    @property
    def cycles(self) -> Any:
        """The part of the state that has the populations."""
        return self.state

    def _turn(self, rows: Assignment) -> Assignment:
        return turn(rows, self.cycles.status.turned)

    def elites(self) -> Solutions:
        state, found = self.cycles, super().elites()
        slots = np.flatnonzero(state.unsent)
        slots = slots[np.argsort(state.population.costs[slots], kind="stable")[:_MOST_SENT]]
        state.unsent[:] = False
        members = Solutions(
            self._turn(state.population.members[slots]), state.reported_costs[slots]
        )
        return joined([found, members.take(~members.among(found))])

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        state, ledger = self.cycles, self.context.ledger
        population, status = state.population, state.status
        member, cost, n = self._turn(assignment), self.weighted(costs), self.problem.size
        if status.cycles > 1 and _progress(status, ledger) < _MIGRANTS_JOIN:
            return bool(admit(state.champions, member, cost, n // 10) >= 0)
        radius = _radius(status, ledger, n)
        if replacement != "if-better" and population.status.count == population.status["size"]:
            held = population.costs[: population.status.count]
            held[self.replaced(held, cost, replacement)], radius = np.inf, -1  # it must give way
        slot = admit(population, member, cost, radius)
        if slot >= 0:
            state.unsent[slot] = False
        return bool(slot >= 0)
