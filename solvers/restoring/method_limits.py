"""The limits of each method's own state."""

from typing import Any

import numpy as np

from solvers.aco import ant_walk, colony_system, cpaco, has_qap, msaco
from solvers.evolutionary import genetic_hybrid, memetic, msga, recombination
from solvers.exact import enumeration, exact
from solvers.local import annealing, ejection, iterated_tabu, q3ap_tabu, reactive_tabu, tabu
from solvers.local.random_sampling import Sampler
from solvers.method.state import are_shares
from solvers.moves.dense.ejection_chain import Chain
from solvers.moves.dense.tabu_walk import MAX_TENURE
from solvers.native.search import Search
from solvers.pareto import pareto_tabu
from solvers.pso import fuzzy_mopso, fuzzy_particles, fuzzy_pso, leader_pool, spv_swarm
from solvers.restoring.limits import (
    HUGE,
    MOST,
    SCRATCH,
    Verdicts,
    assignments,
    counts,
    finite,
    limits_of,
    permutations,
    scratch,
    within,
)
from solvers.restoring.shared_limits import has_started, lists_end, live_members
from solvers.soma import soma

_PHEROMONE = 1e-300, 1e300  # ants take its logarithm


def _origin(state: tabu.Tabu | reactive_tabu.Reactive | annealing.Annealer, n: int) -> Verdicts:
    return {
        "origin": assignments(state.origin, n, state.status.best_cost < np.inf),
        **counts(state, "status", "started"),
    }


limits_of(tabu.Tabu)(_origin)


@limits_of(Chain)
def _chain(chain: Chain, n: int) -> Verdicts:
    return {
        "place": permutations(chain.place, n),
        "best": permutations(chain.best, n),
        **scratch("holders own offers links link_fours banned"),
    }


@limits_of(ejection.State)
def _ejection(state: ejection.State, n: int) -> Verdicts:
    status = state.status
    return {
        **counts(state, "status", "started steps_left"),
        "status.moves_left": 0 <= status.moves_left <= n * (state.walk.table.status.age >= 0),
    }


@limits_of(reactive_tabu.History)
def _history(history: reactive_tabu.History, n: int) -> Verdicts:
    return {
        "visits": True,
        "status.tenure": 1 <= history.status.tenure <= history.longest_tenure,
        **counts(history, "status", "now forgotten changed chaotic mean_cycle"),
    }


@limits_of(reactive_tabu.Reactive)
def _reactive(reactive: reactive_tabu.Reactive, n: int) -> Verdicts:
    return {
        **_origin(reactive, n),
        **counts(reactive, "status", "escaping"),
        "status.tenure": 1 <= reactive.status.tenure <= MAX_TENURE,
    }


@limits_of(annealing.Annealer)
def _annealer(annealer: annealing.Annealer, n: int) -> Verdicts:
    status = annealer.status
    return {
        **_origin(annealer, n),
        **counts(annealer, "status", "from_migrant"),
        **counts(annealer, "schedule", "rejections"),
        "status.trial": -annealer.samples <= status.trial <= annealer.trials,
        "status.s": 0 <= status.s < n,
        "status.r": 0 <= status.r <= status.s,
    }


@limits_of(Sampler)
def _sampler(sampler: Sampler, n: int) -> Verdicts:
    return scratch("sample")


@limits_of(iterated_tabu.Rounds)
def _rounds(rounds: iterated_tabu.Rounds, n: int) -> Verdicts:
    status = rounds.status
    return {
        "incumbent": assignments(rounds.incumbent, n, status.incumbent_cost < np.inf),
        "origin": SCRATCH,
        "status.walking": not status.walking or has_started(rounds.walk),
        "walk.rule.now": rounds.walk.rule.now <= status.length + 1,
        "status.failures": 0 <= status.failures <= status.patience,
        **{f"status.{swaps}": within(status[swaps], 0, 10 * n) for swaps in ("weakest", "growth")},
    }


@limits_of(q3ap_tabu.TabuSearch)
def _tabu_search(search: q3ap_tabu.TabuSearch, n: int) -> Verdicts:
    return {
        "status.running": not search.status.running or has_started(search.walk),
        "walk.rule.now": search.walk.rule.now <= search.status.iterations + 1,
        "double_swaps.latest": lists_end(search.double_swaps, int(search.walk.rule.now)),
    }


@limits_of(q3ap_tabu.Restarts)
def _restarts(restarts: q3ap_tabu.Restarts, n: int) -> Verdicts:
    origin = assignments(restarts.origin, n, bool(restarts.status.migrant))
    return {"origin": origin, **counts(restarts, "status", "migrant")}


@limits_of(enumeration.Tree)
def _tree(tree: enumeration.Tree, n: int) -> Verdicts:
    return {
        "assignment": permutations(tree.assignment, n),
        "tried": ((tree.tried >= 0) & (tree.tried <= np.arange(n + 1))).all(),
    }


@limits_of(exact.Enumeration)
def _enumeration(state: exact.Enumeration, n: int) -> Verdicts:
    return {
        "status.level": 1 <= state.status.level <= state.tree.top + 1,
        **counts(state, "status", "started subtree"),
    }


@limits_of(pareto_tabu.State)
def _pareto_tabu(state: pareto_tabu.State, n: int) -> Verdicts:
    status = state.status
    return {
        **counts(state, "status", "walk_work explored_walk probes probed dropped"),
        "status.walks": 0 <= status.walks <= (MOST if state.front.tally.count else 0),
        "status.moves_left": 0 <= status.moves_left <= (MOST if status.walks else 0),
        "centre": SCRATCH,
    }


@limits_of(recombination.Draft)
def _draft(draft: recombination.Draft, n: int) -> Verdicts:
    return {"order": permutations(draft.order, n), **scratch("place holder pull price")}


def cycle_limits(state: Any) -> Verdicts:
    """Of the memetic search's schedule, which the hybrids keep too."""
    status, population = state.status, state.population
    has_champion = population.status.count or status.moves_left  # when the cycle ends
    return {
        **counts(state, "status", "cycle_start children rejoined patience"),
        "status.cycles": 0 <= status.cycles <= (MOST if has_champion else 0),
        "status.cycle_work": 1 <= status.cycle_work <= MOST,
        "status.size": 1 <= status["size"] <= len(population.costs),
        "status.size_growth": within(status.size_growth, 1, HUGE),
        "status.walk": within(status.walk, 0, 1e6),
        "status.walk_growth": within(status.walk_growth, 0, HUGE),
    }


@limits_of(memetic.State)
def _memetic(state: memetic.State, n: int) -> Verdicts:
    status = state.status
    return {
        **cycle_limits(state),
        "status.moves_left": 0 <= status.moves_left <= status.patience * (status.patience >= 4),
        "outward": SCRATCH,
    }


@limits_of(genetic_hybrid.Breeder)
def _breeder(breeder: genetic_hybrid.Breeder, n: int) -> Verdicts:
    return scratch("child scratch") | counts(breeder, "status", "rejected")


@limits_of(msga.Population)
def _msga(population: msga.Population, n: int) -> Verdicts:
    status, costs = population.status, population.costs
    return {
        "status.drawn": 0 <= status.drawn <= len(costs),
        "status.born": 0 <= status.born < len(population.children),
        "members": assignments(population.members, n, live_members(costs, status.drawn)),
        "children": assignments(population.children, n, slice(status.born)),
        "holders": SCRATCH,
        **counts(population, "status", "no_hope"),
    }


@limits_of(soma.Society)
def _society(society: soma.Society, n: int) -> Verdicts:
    status, count = society.status, len(society.pool.costs)
    return {
        "status.leader": -1 <= status.leader < count,
        "status.traveller": 0 <= status.traveller <= count,
        "status.jump": 0 <= status.jump < society.jumps,
        "start": assignments(society.start, n, status.jump > 0),
        "direction": within(society.direction, -n, n),
        **scratch("candidate scratch"),
        **counts(society, "status", "loops"),
    }


@limits_of(ant_walk.Ant)
def _ant(ant: ant_walk.Ant, n: int) -> Verdicts:
    steps = int(ant.status.steps)
    placed, barred = ant.placed[:steps], np.flatnonzero(ant.barred[:n])
    under_way = steps == 0 or (
        np.array_equal(np.sort(placed), barred)
        and np.array_equal(ant.assignment[placed], ant.route[:steps])
    )
    return {
        "status.steps": 0 <= steps < n,
        "weights": are_shares(ant.weights),
        "route": assignments(ant.route, n, steps > 0),
        "placed": under_way,
        "assignment": within(ant.assignment, 0, n - 1),
        "barred": np.isin(ant.barred, (0, np.inf)).all() and ant.barred[n:].all(),
        **scratch("costs scores"),
    }


def ant_left_too_early(search: Search, state: object) -> bool:
    """The first solution is drawn at random, and would overwrite one that an ant is building."""
    ant = getattr(state, "ant", None)
    building = isinstance(ant, ant_walk.Ant) and ant.status.steps > 0
    return bool(building and search.ledger.evaluations == 0)


@limits_of(colony_system.Colony)
def _colony(colony: colony_system.Colony, n: int) -> Verdicts:
    status = colony.status
    return {
        "trail": within(colony.trail, *_PHEROMONE),
        "best": permutations(colony.best, n),
        "status.turn": 0 <= status.turn < colony.rules.ants,
        "status.tau0": within(status.tau0, *_PHEROMONE),
        "status.best_cost": status.best_cost > 1 / _PHEROMONE[1],
        **counts(colony, "status", "iteration"),
    }


@limits_of(cpaco.CrowdingColony)
def _crowding_colony(colony: cpaco.CrowdingColony, n: int) -> Verdicts:
    population, status, count = colony.population, colony.status, len(colony.population.costs)
    live = live_members(population.costs[:, 0], status.drawn)
    return {
        "trail": within(colony.trail, *_PHEROMONE),
        "status.drawn": 0 <= status.drawn <= count,
        "population.members": assignments(population.members, n, live),
        "population.order": permutations(population.order, count),
        "population.ranks": SCRATCH,
        **counts(colony, "status", "turn stale"),
    }


@limits_of(msaco.AntSystem)
def _ant_system(system: msaco.AntSystem, n: int) -> Verdicts:
    status = system.status
    return {
        "trail": within(system.trail, *_PHEROMONE),
        "status.turn": 0 <= status.turn < len(system.costs),
        "status.reference": finite(status.reference),
        "tours": assignments(system.tours, n, slice(status.turn)),
        "costs": finite(system.costs),
        **counts(system, "status", "no_hope"),
    }


@limits_of(has_qap.HybridColony)
def _hybrid_colony(colony: has_qap.HybridColony, n: int) -> Verdicts:
    return {
        "status.turn": 0 <= colony.status.turn < len(colony.ants.costs),
        "best": assignments(colony.best, n, colony.status.best_cost < np.inf),
        **scratch("trial appeal"),
        **counts(colony, "status", "started improvers intensifying no_hope"),
    }


@limits_of(fuzzy_particles.Particles)
def _particles(particles: fuzzy_particles.Particles, n: int) -> Verdicts:
    matrices = ("positions", "velocities", "bests")
    return {
        **{name: within(getattr(particles, name), -HUGE, HUGE) for name in matrices},
        **scratch("assignment frame.scratch"),
    }


@limits_of(fuzzy_pso.Swarm)
def _fuzzy_swarm(swarm: fuzzy_pso.Swarm, n: int) -> Verdicts:
    return {
        "status.turn": 0 <= swarm.status.turn < len(swarm.best_costs),
        "leader": within(swarm.leader, -HUGE, HUGE),
        "arriving": within(swarm.arriving.view(np.uint8), 0, 1),
        "migrants": assignments(swarm.migrants, n, swarm.arriving),
        **counts(swarm, "status", "iteration no_hope"),
    }


@limits_of(leader_pool.LeaderPool)
def _leader_pool(pool: leader_pool.LeaderPool, n: int) -> Verdicts:
    taken = pool.costs[:, 0] < np.inf
    return {
        "positions": within(pool.positions, -HUGE, HUGE),
        "costs": finite(pool.costs[taken]) and (pool.costs[~taken] == np.inf).all(),
        "wheel": not taken.any() or within(pool.wheel[-1], 1 / HUGE, HUGE),
        **scratch("cells crowds"),
    }


@limits_of(fuzzy_mopso.ParetoSwarm)
def _pareto_swarm(swarm: fuzzy_mopso.ParetoSwarm, n: int) -> Verdicts:
    status, arrivals, count = swarm.status, swarm.arrivals, len(swarm.costs)
    has_leader = (swarm.pool.costs < np.inf).any()
    return {
        "status.turn": 0 <= status.turn < 2 * count,
        "status.iteration": 0 <= status.iteration <= (MOST if has_leader else 0),
        "status.waiting": 0 <= status.waiting <= len(arrivals.costs),
        "costs": finite(swarm.costs),
        "arrivals.assignments": assignments(arrivals.assignments, n, slice(status.waiting)),
        "arrivals.costs": finite(arrivals.costs),
        "arrivals.position": SCRATCH,
    }


@limits_of(spv_swarm.Swarm)
def _key_swarm(swarm: spv_swarm.Swarm, n: int) -> Verdicts:
    return {
        "status.particle": 0 <= swarm.status.particle < len(swarm.best_costs),
        **scratch("assignment sorter.values sorter.order"),
        **counts(swarm, "status", "iteration"),
    }
