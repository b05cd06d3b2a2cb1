"""A run as its user states it, and the plan that follows."""

import dataclasses
import hashlib
import secrets
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from islands.model.migration import Migration
from islands.model.plan import Plan
from islands.model.stopping import DEFAULT_SECONDS, Progress, Stop
from solvers.ensembles import ensemble
from solvers.errors import InputError
from solvers.method.protocol import Replacement, Solutions
from solvers.method.solution_set import ELITES, FRONT_CAP
from solvers.problems import Problem
from solvers.problems.constraints import Constraints, Pairs
from solvers.problems.reduction import Reduction


@dataclasses.dataclass(frozen=True)
class Job:
    """`stop` and `starts` are in the user's terms; `plan` is in those of the searched problem."""

    reduction: Reduction
    plan: Plan
    stop: Stop
    starts: NDArray | None

    @property
    def problem(self) -> Problem:
        return self.reduction.problem

    def reported(self, progress: Progress) -> Progress:
        costs = self.reduction.reported(progress.best_cost)
        return dataclasses.replace(progress, best_cost=tuple(costs.tolist()))

    def planned(self, **changes: Any) -> "Job":
        """The same job with another seed or number of islands."""
        return dataclasses.replace(self, plan=dataclasses.replace(self.plan, **changes))

    def options(self) -> dict[str, Any]:
        """The arguments from which `new_job` makes this job again."""
        plan, migration, constraints = self.plan, self.plan.migration, self.reduction.constraints
        options = {
            "solvers": [str(choice) for choice in plan.ensemble],
            "islands": plan.islands,
            "seed": plan.seed,
            **vars(self.stop),
            "topology": migration.topology,
            "migration": migration.mode,
            "migration_interval": migration.interval,
            "migration_count": migration.count,
            "selection": migration.selection,
            "replacement": migration.replacement,
            "front_cap": plan.front_cap,
            "pin": list(map(list, constraints.pins)),
            "forbid": list(map(list, constraints.forbidden)),
            "maximize": self.reduction.maximize,
            "start": self.starts,
        }
        return {k: v.item() if isinstance(v, np.generic) else v for k, v in options.items()}

    def settings(self) -> dict[str, Any]:
        """The options that runs with different seeds share, with a hash for the starts."""
        settings = self.options()
        del settings["seed"]
        if self.starts is not None:
            settings["start"] = hashlib.sha256(self.starts.tobytes()).hexdigest()[:16]
        return settings


def new_job(
    problem: Problem,
    *,
    solvers: str | type | Sequence[str | type] = (),
    classes: Sequence[type] = (),
    islands: int | None = None,
    seed: int | None = None,
    topology: str = "ring",
    migration: str = "sync",
    migration_interval: int = 1,
    migration_count: int | None = None,
    selection: str = "best",
    replacement: Replacement = "if-better",
    front_cap: int = FRONT_CAP,
    pin: Pairs = (),
    forbid: Pairs = (),
    maximize: bool = False,
    start: NDArray | None = None,
    **stops: Any,
) -> Job:
    """Check the options of `islands.solve`, and fill in their defaults; one island a solver.

    `start` has an assignment a row. `classes` are solvers that need not be imported.
    """
    if not isinstance(maximize, bool | np.bool_):
        raise InputError(f"maximize is {maximize!r}; it must be true or false")
    reduction = Reduction(problem, Constraints(problem, pin, forbid), bool(maximize))
    named = [solvers] if isinstance(solvers, str | type) else solvers
    choices = tuple(ensemble(named, reduction.searched, classes))
    stop = Stop(**stops)
    if stop == Stop() and any(choice.name != "exact" for choice in choices):
        stop = Stop(seconds=DEFAULT_SECONDS)
    if migration_count is None:
        migration_count = ELITES if problem.objectives == 1 else front_cap
    searched_stop = stop
    if stop.target is not None:
        target = float(reduction.sign * stop.target - reduction.constant[0])
        searched_stop = dataclasses.replace(stop, target=target)
    plan = Plan(
        reduction.searched,
        choices,
        len(choices) if islands is None else islands,
        secrets.randbits(32) if seed is None else seed,
        Migration(topology, migration_interval, migration_count, selection, replacement, migration),
        searched_stop,
        front_cap,
        _starts(reduction, start),
    )
    return Job(reduction, plan, stop, None if start is None else np.asarray(start, np.int32))


def _starts(reduction: Reduction, given: NDArray | None) -> Solutions | None:
    """With forbidden places there is always one, so that even a weak solver has a valid answer."""
    if given is None:
        if not reduction.constraints.forbidden:
            return None
        given = np.arange(reduction.problem.size)[None]
    assignments = np.array([reduction.contract(row) for row in given], np.int32)
    return Solutions(assignments, reduction.searched.costs(assignments))
