"""The hybrid for any problem: its own local search finishes each start, round after round.

That is tabu search for a Q3AP, and sparse swaps where there are no matrices. An objective in Python
has none, so there a round tries n random swaps and keeps those that are no worse.
"""

from importlib import import_module
from typing import ClassVar, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from solvers.evolutionary.memetic import admit_child, new_status, next_is_bred
from solvers.evolutionary.profile import Recipe
from solvers.hybrid.bandit import enter
from solvers.hybrid.proposals import blind_draft
from solvers.hybrid.spaced import SpacedHybrid, choose_start, settle
from solvers.hybrid.team import Team, draw_at_random, new_team
from solvers.native.arrays import Assignment, Floats, copy
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.random import scramble
from solvers.native.routine import Binding
from solvers.native.search import Search, evaluate, has_budget, improve
from solvers.problems.base import Offer
from solvers.sets.spaced_population import Population, admit, new_population

_RECIPE = Recipe(6, 1.4, 1.0, 1.3, 10, 0.3, (), 0.0)  # its walk is in rounds without a gain
_ROUND = 16  # moves, in multiples of n
_CHAMPIONS, _MOST_MEMBERS, _MOST_ENTRIES = 8, 200, 2**21


class Cycles(NamedTuple):
    """As in the memetic search. Its `moves_left` counts steps here."""

    population: Population
    champions: Population
    reported_costs: Floats
    unsent: NDArray[np.bool_]
    status: Scalars


class State(NamedTuple):
    cycles: Cycles
    team: Team
    trial: Assignment
    reached_costs: Floats  # of `team.child`, in each objective
    climbs: bool
    status: Scalars


@inline
def _step(search: Search, state: State) -> None:
    """A round of local search, or one random swap."""
    child, trial, status = state.team.child, state.trial, state.cycles.status
    copy(trial, child)
    if state.climbs and state.status.cost < np.inf:
        scramble(search.random, trial, 1)
    improve(search, trial)
    cost = evaluate(search, trial)
    search.ledger.work += 30 + len(trial)
    status.moves_left = status.patience if cost < state.status.cost else status.moves_left
    status.moves_left -= 1
    if cost <= state.status.cost:
        copy(child, trial)
        copy(state.reached_costs, search.costs)
        state.status.cost = cost


@kernel
def _run(search: Search, state: State) -> None:
    cycles, team, ledger, n = state.cycles, state.team, search.ledger, search.size
    status = cycles.status
    while has_budget(ledger):
        before = ledger.work
        if status.moves_left == 0:
            if status.cycles:
                choose_start(search, cycles, team, state.status.move_work)
            else:
                draw_at_random(search, team)
            status.patience = 1 + int(status.walk * (n if state.climbs else 1))
            status.moves_left, state.status.cost = 1, np.inf
        _step(search, state)
        if not status.cycles:  # the first step tells how much work a cycle needs
            state.status.move_work = 1 + (ledger.work - before) // (1 if state.climbs else n)
            next_is_bred(search, cycles, state.status.move_work)
        if status.moves_left == 0:
            copy(search.costs, state.reached_costs)
            admitted = admit_child(search, cycles, team.child, state.status.cost)
            settle(team, cycles.population.members, team.child, state.status.cost, admitted)
        enter(team.bandit, team.status.turn, ledger.work - before, 0, 0)


class GeneralHybrid(SpacedHybrid):
    summary = "A swarm, a colony and SOMA propose starts for the problem's local search"
    kinds = ("qap", "q3ap")
    needs: ClassVar[tuple[Offer, ...]] = ()
    run = staticmethod(_run)

    def bind_improver(self) -> Binding | None:
        chosen, problem, context = self.parameters, self.problem, self.context
        if chosen.local_search == "none" or Offer.LOCAL_SEARCH not in problem.offers:
            return None
        moves = chosen.tabu_moves or _ROUND * problem.size
        folder = import_module(f"solvers.moves.{self.neighbourhood}.local_search")
        arguments = problem, self.weights, moves * (chosen.local_search == "tabu")
        return cast(Binding, folder.bind_local_search(*arguments, context.random, context.ledger))

    def initial_state(self) -> State:
        problem, chosen, recipe = self.problem, self.parameters, self.recipe(_RECIPE)
        climbs = chosen.local_search != "none" and not self.improver
        status = new_status(recipe, False, self.context.ledger)
        if not climbs and (chosen.local_search != "tabu" or chosen.tabu_moves):
            status.walk = 0.0  # one round, as it was asked for
        room = max(recipe.population, min(_MOST_MEMBERS, _MOST_ENTRIES // problem.length))
        classes = np.arange(problem.length, dtype=np.int32)
        population = new_population(room, classes, problem.size)
        population.status.size = recipe.population
        child = np.zeros(problem.length, np.int32)
        admit(population, child, np.inf, 0)  # loads the code that `adopt` needs
        cycles = Cycles(
            population,
            new_population(_CHAMPIONS, classes, problem.size),
            np.zeros((room, problem.objectives)),
            np.zeros(room, bool),
            status,
        )
        team = new_team(chosen, blind_draft(problem.size), population.members, 0)
        own = scalars(cost=np.inf, move_work=1)
        return State(cycles, team, child, np.zeros(problem.objectives), climbs, own)
