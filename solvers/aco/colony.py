"""What the colonies that build their solutions share: parameters, work, and an ant's weights."""

from dataclasses import dataclass
from typing import Any

from solvers.aco.ant_walk import Ant, Transition, new_ant
from solvers.method.compiled import check_memory
from solvers.method.parameters import PopulationParameters, parameter
from solvers.native.arrays import Floats, copy
from solvers.native.compilation import inline
from solvers.native.search import Search, evaluate, improve
from solvers.native.weights import scale_weights
from solvers.problems import Problem
from solvers.problems.flow_problem import FlowProblem

MOST_ANTS = 100_000


def alpha_parameter(default: float) -> Any:
    return parameter(default, "exponent of the pheromone", high=100)


def beta_parameter(default: float) -> Any:
    return parameter(default, "exponent of the heuristic", high=100)


def tau0_parameter(default: float) -> Any:
    return parameter(default, "initial pheromone", low=1e-200, high=1e100)


@dataclass(frozen=True)
class ColonyParameters(PopulationParameters):
    """Ariyasingha and Fernando's table 1, for MACS and CPACO."""

    ants: int = parameter(20, "solutions built in an iteration", low=1, high=MOST_ANTS)
    alpha: float = alpha_parameter(1.0)
    beta: float = beta_parameter(2.0)
    q0: float = parameter(0.98, "probability of taking the best facility, not drawing one", high=1)
    tau0: float = tau0_parameter(5.5498e-18)


def trail_work(problem: Problem) -> tuple[int, int]:
    """The work of a pass over the whole trail, and of laying one solution's pheromone."""
    return 20 + problem.length * problem.size // 4, 20 + 2 * problem.length


def new_pareto_ant(problem: FlowProblem, chosen: ColonyParameters, geometric: bool) -> Ant:
    """An ant that sees every objective."""
    check_memory(3 * problem.flows.nbytes, "use another solver")
    rule = Transition(float(chosen.alpha), float(chosen.beta), float(chosen.q0), geometric)
    return new_ant(problem.flows, problem.distance, problem.linears, rule)


@inline
def improve_and_evaluate(search: Search, ant: Ant, shares: Floats) -> None:
    """Cost the ant's solution, after any local search, in which the objectives get these shares."""
    if search.improver.code:
        copy(search.weights, shares)
        scale_weights(search.weights, ant.terrain.units)
        improve(search, ant.assignment)
    evaluate(search, ant.assignment)
