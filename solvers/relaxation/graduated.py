"""The default for graph matching and for large dense problems: relax, round and polish, in rounds.

This project's own method. Each round follows a relaxation from the barycentre to near a
permutation, rounds it by Frank-Wolfe steps, and improves it by tabu walks on windows. Then the
best solutions so far get more search. Rounds grow, so no budget has to be known in advance.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solvers.method.parameters import Parameters, parameter
from solvers.method.protocol import Replacement, Solutions
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import Scalars, scalars
from solvers.problems.features import is_matching
from solvers.relaxation.base import RelaxedSolver
from solvers.relaxation.breeding import Breeding
from solvers.relaxation.colours import Refinement, as_copies
from solvers.relaxation.cooling import Cooling
from solvers.relaxation.frank_wolfe import FrankWolfe
from solvers.relaxation.mirror import CONVEX, DAMPED, Mirror
from solvers.relaxation.objective import Form, Objective
from solvers.relaxation.windows import Windows
from solvers.relaxation.workspace import Workspace

PATHS = ("convex", "damped", "cooling")
_LARGEST_BRED = 600
_FEWEST_STEPS, _USUAL_STEPS, _MOST_STEPS = 12, 30, 1000
_GROWTH = 2.0
_QUICK_WORK = 0.5e9  # a first round that takes longer has Frank-Wolfe steps alone before it
_FIRST_WORK = 5e9  # and one that would take longer than this has fewer steps
_ROUNDING_STEPS = 6
_GLANCE, _DESCENT = 2, 30  # those steps: for two graphs, where they find little, and otherwise
_RANDOM_RANK = 1 / 12  # of n, for the stable rank; that of a random matrix is n/4
_REFINING_WORK, _START_WORK = 1_000_000, 300_000  # a facility


@dataclass(frozen=True)
class GraduatedParameters(Parameters):
    path: str = parameter(
        "auto", "the relaxation; auto tries each, and favours the best", choices=("auto", *PATHS)
    )
    steps: int | None = parameter(
        None, "of the first relaxation; 30, or down to 12 where they are slow", 2, _MOST_STEPS
    )


class State(NamedTuple):
    best: Assignment
    status: Scalars
    mirror: Scalars
    cooling: Scalars
    descent: Scalars
    windows: Scalars
    breeding: tuple  # empty in a large problem


class Rounds:
    """`paths` has the most promising first. An island's `rank` staggers it against the others."""

    def __init__(
        self,
        space: Workspace,
        paths: tuple[str, ...],
        steps: int | None,
        rank: int,
        breeding: Breeding | None,
    ) -> None:
        self._space, self._paths, self._rank, self._breeding = space, paths, rank, breeding
        self._mirror, self._cooling = Mirror(space), Cooling(space)
        self._descent, self._windows = FrankWolfe(space, _ROUNDING_STEPS, 0.03), Windows(space)
        step_work = space.gradient_work(convex=paths[0] != "cooling")
        steps = steps or min(max(int(_FIRST_WORK / step_work), _FEWEST_STEPS), _USUAL_STEPS)
        status = scalars(
            start_due=1,
            descent_due=int(steps * step_work > _QUICK_WORK),
            in_prelude=0,
            round=0,
            steps=steps * (1 + rank % 2 / 2),
            began=0,
            path=0,
            favourite=0,
            favourite_cost=np.inf,
            best_cost=np.inf,
        )
        parts = (part.state for part in (self._mirror, self._cooling, self._descent, self._windows))
        best = np.arange(space.size, dtype=np.int32)
        self.state = State._make((best, status, *parts, breeding.state if breeding else ()))

    def write(self) -> None:
        program = self._space.program
        program.add("round", self._begin)
        self._mirror.write(then="frank-wolfe")
        self._cooling.write(then="frank-wolfe")
        self._descent.write()
        program.add(self._allow_polish)
        self._windows.write("polish")
        program.add(self._judge)
        if self._breeding:
            program.add(self._breeding.breed)
        else:
            self._windows.write("polish the best")
        program.add(lambda: "round")

    def _begin(self) -> str:
        space, status = self._space, self.state.status
        status["began"], number = space.program.work, int(status["round"])
        if prelude := self._prelude():
            status["in_prelude"] = 1
            return prelude
        status["path"], others = status["favourite"], len(self._paths) - 1
        if others and number % 3 == 2:  # another path challenges, with as many steps
            turn = 1 + (number // 3 + self._rank) % others
            status["path"] += turn
        elif number:
            status["steps"] = min(status["steps"] * _GROWTH, _MOST_STEPS)
        path, steps = self._paths[status["path"] % len(self._paths)], int(status["steps"])
        if path == "cooling":
            return self._cooling.begin(steps)
        course, noise = CONVEX if path == "convex" else DAMPED, 0.01
        if number or self._rank:  # or else rounds would repeat one another
            stretch, loudness = space.generator().random(2).tolist()
            course = course._replace(convexity=course.convexity * (2 + 2 * stretch) / 3)
            noise += loudness * loudness * loudness
        return self._mirror.begin(steps, course, noise)

    def _prelude(self) -> str | None:
        """What gives a fair answer sooner than the first round would."""
        space, status = self._space, self.state.status
        start_due, status["start_due"] = status["start_due"], 0
        if start_due and status["best_cost"] < space.arrays.status["cost"]:
            self._take_best()
            self._windows.allow(_START_WORK * space.size, patient=False)
            return "polish"
        self._keep()
        if status["descent_due"]:
            status["descent_due"] = 0
            self._descent.state["most"] = _GLANCE if self._paths[0] == "convex" else _DESCENT
            return self._descent.begin_at_barycentre()
        self._descent.state["most"] = _ROUNDING_STEPS
        return None

    def _take_best(self) -> None:
        arrays, (best, status, *_) = self._space.arrays, self.state
        arrays.rounded[:], arrays.status["cost"] = best, status["best_cost"]

    def _spent(self) -> int:
        return self._space.program.work - int(self.state.status["began"])

    def _allow_polish(self) -> None:
        work = self._spent() // (4 if self.state.status["in_prelude"] else 1)
        self._windows.allow(work, patient=False)

    def _keep(self) -> None:
        (best, status, *_), arrays = self.state, self._space.arrays
        if arrays.status["cost"] <= status["best_cost"]:
            best[:], status["best_cost"] = arrays.rounded, arrays.status["cost"]

    def _judge(self) -> str | None:
        status, space = self.state.status, self._space
        rounded, cost = space.arrays.rounded, float(space.arrays.status["cost"])
        if status["in_prelude"]:
            status["in_prelude"] = 0
            return "round"
        status["round"] += 1
        if cost < status["favourite_cost"]:
            status["favourite"], status["favourite_cost"] = status["path"], cost
        self._keep()
        if self._breeding:
            self._breeding.allow(self._spent(), space.objective.turn(rounded), cost)
        else:
            self._take_best()
            self._windows.allow(self._spent() // 4, patient=True)
        return None


def _promising(objective: Objective, matching: bool) -> tuple[str, ...]:
    if objective.thin:
        return ("cooling",)
    if matching:
        return PATHS
    radius = max(objective.flows[0].radius, objective.distances[0].radius)
    if radius * radius * _RANDOM_RANK < 1:
        return "damped", "convex", "cooling"
    return "cooling", "damped", "convex"


class Graduated(RelaxedSolver):
    """A migrant joins the population, or in a large problem competes with the best solution."""

    summary = "Convex and annealed relaxations, rounded and finished by tabu walks"
    parameter_type = GraduatedParameters

    def initial_state(self) -> tuple[Any, ...]:
        n, chosen, states = self.problem.size, self.parameters, []
        matching = self.shared("matching", lambda: is_matching(*self.matrices()[:2]))
        # Graphs keep their degrees, which tell vertices apart.
        space = self.open_workspace(Form(hollow=True, by_line=not matching, approximate=True))
        if graphs := self.shared("copies", lambda: as_copies(*self.matrices()[:2])):
            refinement = Refinement(space, graphs, _REFINING_WORK * n)
            refinement.write()
            states.append(refinement.state)
        paths = _promising(space.objective, matching) if chosen.path == "auto" else (chosen.path,)
        self._breeding = Breeding(self.context, self.weights) if n <= _LARGEST_BRED else None
        self._rounds = Rounds(space, paths, chosen.steps, self.context.rank, self._breeding)
        self._rounds.write()
        return space.arrays, self._rounds.state, *states

    def elites(self) -> Solutions:
        return self._breeding.memetic.elites() if self._breeding else super().elites()

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        (best, status, *_), cost = self._rounds.state, self.weighted(costs)
        taken = self.replaced(np.array([status["best_cost"]]), cost, replacement) is not None
        if taken:
            best[:], status["best_cost"] = self.space.objective.turn(assignment), cost
        if self._breeding:
            return self._breeding.memetic.adopt(assignment, costs, replacement)
        return taken
