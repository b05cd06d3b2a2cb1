"""A run as its user states it, and the plan that follows."""

import dataclasses
import hashlib
import secrets
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from islands.model.migration import Migration
from islands.model.options import DEFAULT_SECONDS, SEARCH, STOPS, check
from islands.model.plan import Plan
from islands.model.stopping import Progress, Stop
from solvers.ensembles import ensemble
from solvers.errors import InputError
from solvers.exact.reach import MOST_PROVEN, can_branch
from solvers.method.protocol import Solutions
from solvers.method.solution_set import ELITES
from solvers.problems import Problem
from solvers.problems.base import Offer
from solvers.problems.constraints import Constraints
from solvers.problems.reduction import Reduction
from solvers.registry import parse

# Format 1 stores these whatever their value. Any other option is stored only where it is not at
# its default, so that a campaign from before that option still matches its runs.
_ALWAYS_STORED = (
    *("solvers", "islands", "seed", "seconds", "epochs", "evaluations", "target", "stall"),
    *("topology", "migration", "migration_interval", "migration_count", "selection"),
    *("replacement", "front_cap", "pin", "forbid", "maximize", "start"),
)


@dataclasses.dataclass(frozen=True)
class Job:
    """`plan` is in the terms of the searched problem, and the rest in the user's."""

    reduction: Reduction
    plan: Plan
    stop: Stop
    chosen: dict[str, Any]  # every option, as plain values; `plan` has the seed and the islands

    @property
    def starts(self) -> NDArray | None:
        return self.chosen["start"]

    @property
    def problem(self) -> Problem:
        return self.reduction.problem

    def reported(self, progress: Progress) -> Progress:
        costs = self.reduction.reported(progress.best_cost)
        bound = None if progress.bound is None else self.reduction.reported(progress.bound).item()
        return dataclasses.replace(progress, best_cost=tuple(costs.tolist()), bound=bound)

    def planned(self, **changes: Any) -> "Job":
        """The same job with another seed or number of islands."""
        return dataclasses.replace(self, plan=dataclasses.replace(self.plan, **changes))

    def proving(self) -> "Job":
        """The same job with a proof."""
        return dataclasses.replace(self.planned(prove=True), chosen=self.chosen | {"prove": True})

    def options(self) -> dict[str, Any]:
        """The arguments from which `new_job` makes this job again."""
        options = self.chosen | {"islands": self.plan.islands, "seed": self.plan.seed}
        return {
            name: value.item() if isinstance(value, np.generic) else value
            for name, value in options.items()
            if name in _ALWAYS_STORED or value not in (SEARCH[name].default, [], ())
        }

    def settings(self) -> dict[str, Any]:
        """The options that runs with different seeds share, with a hash for the starts."""
        settings = self.options()
        del settings["seed"]
        if self.starts is not None:
            settings["start"] = hashlib.sha256(self.starts.tobytes()).hexdigest()[:16]
        return settings


def new_job(problem: Problem, *, classes: Sequence[type] = (), **given: Any) -> Job:
    """Check the `SEARCH` options, and fill in their defaults; one island a solver.

    `start` has an assignment a row. `classes` are solvers that need not be imported.
    """
    check(**given)
    chosen = {name: option.default for name, option in SEARCH.items()}
    chosen |= {name: value for name, value in given.items() if value is not None}
    constraints = Constraints(problem, given.get("pin", ()), given.get("forbid", ()))
    reduction = Reduction(
        problem, constraints, bool(chosen["maximize"]), given.get("maximize_only", ())
    )
    named, start = given.get("solvers", ()), chosen["start"]
    named = [named] if isinstance(named, str | type) else named
    stop = Stop(**{name: chosen[name] for name in STOPS})
    if chosen["prove"]:
        named = _provers(named, reduction.searched, stop)
    choices = tuple(ensemble(named, reduction.searched, classes))
    shared = bool(chosen["share_work"]) and len(choices) > 1
    if not named and not shared:  # a default fits any number of islands
        choices = choices[: chosen["islands"]]
    if stop == Stop() and not chosen["prove"] and any(choice.name != "exact" for choice in choices):
        stop = Stop(seconds=DEFAULT_SECONDS)
    if chosen["migration_count"] is None:
        chosen["migration_count"] = ELITES if problem.objectives == 1 else chosen["front_cap"]
    searched_stop = stop
    if stop.target is not None:
        target = float(reduction.sign * stop.target - reduction.constant[0])
        searched_stop = dataclasses.replace(stop, target=target)
    plan = Plan(
        reduction.searched,
        choices,
        chosen["islands"] or (1 if shared else len(choices)),
        secrets.randbits(32) if chosen["seed"] is None else chosen["seed"],
        Migration(
            *(chosen[name] for name in ("topology", "migration_interval", "migration_count")),
            *(chosen[name] for name in ("selection", "replacement", "migration")),
        ),
        searched_stop,
        chosen["front_cap"],
        _starts(reduction, start),
        shared,
        bool(chosen["prove"]) and can_branch(reduction.searched),
    )
    chosen |= vars(stop) | {
        "solvers": [str(choice) for choice in choices],
        "pin": list(map(list, constraints.pins)),
        "forbid": list(map(list, constraints.forbidden)),
        "maximize": reduction.maximize,
        "maximize_only": [] if reduction.maximize else np.flatnonzero(reduction.signs < 0).tolist(),
        "start": None if start is None else np.asarray(start, np.int32),
    }
    return Job(reduction, plan, stop, chosen)


def _provers(named: Sequence[str | type], problem: Problem, stop: Stop) -> Sequence[str | type]:
    """Branch and bound runs beside any solver. What it cannot take must be enumerated."""
    if Offer.GRAPH not in problem.offers:
        if named and "exact" not in (parse(text)[0] for text in named if isinstance(text, str)):
            raise InputError(f"only the solver exact can prove {problem.category}; name no other")
        return named or ["exact"]
    if stop == Stop() and not can_branch(problem):
        raise InputError(
            f"a proof takes at most {MOST_PROVEN} open locations, and this problem has "
            f"{problem.size:,}; give a stop, such as --seconds 60, to get a bound instead"
        )
    return named


def _starts(reduction: Reduction, given: NDArray | None) -> Solutions | None:
    """With forbidden places there is always one, so that even a weak solver has a valid answer."""
    if given is None:
        if not reduction.constraints.forbids:
            return None
        problem = reduction.problem
        given = np.repeat(np.arange(problem.places), problem.seats())[None, : problem.size]
    elif not reduction.problem.are_valid(np.asarray(given)):
        raise InputError("start: it is not an assignment of this problem; begin a new run")
    assignments = np.array([reduction.contract(row) for row in given], np.int32)
    return Solutions(assignments, reduction.searched.costs(assignments))
