"""Everything that determines a run's result."""

import functools
from dataclasses import dataclass

from islands.model.migration import Migration
from islands.model.options import check
from islands.model.stopping import Stop
from solvers.errors import InputError
from solvers.method.protocol import Solutions
from solvers.native.search import UNLIMITED
from solvers.problems import Problem
from solvers.registry import Choice, shared


@dataclass(frozen=True)
class Plan:
    """`ensemble` is dealt to the islands in turn; if `shared`, every island runs all of it."""

    problem: Problem
    ensemble: tuple[Choice, ...]
    islands: int
    seed: int
    migration: Migration
    stop: Stop
    front_cap: int
    starts: Solutions | None = None  # every island gets them before its first epoch
    shared: bool = False
    prove: bool = False  # by branch and bound, beside the ensemble

    def __post_init__(self) -> None:
        check(islands=self.islands, seed=self.seed)  # which `Job.planned` may have changed
        if self.islands < len(self.dealt):
            raise InputError(
                f"{len(self.ensemble)} solvers need at least as many islands, not {self.islands}; "
                "or let them share each island with --share-work"
            )
        if self.stop.target is not None and self.problem.objectives > 1:
            raise InputError("a target needs a problem with one objective; use another stop")

    @functools.cached_property
    def dealt(self) -> tuple[Choice, ...]:
        """What the first islands run, and the others in turn."""
        return (shared(self.ensemble),) if self.shared else self.ensemble

    def choice(self, island: int) -> Choice:
        return self.dealt[island % len(self.dealt)]

    def name(self, island: int) -> str:
        return f"island {island} ({self.choice(island)})"

    def peers(self, island: int) -> list[int]:
        """The islands that run the same method as this one, itself included."""
        alike = [choice.method is self.choice(island).method for choice in self.dealt]
        return [other for other in range(self.islands) if alike[other % len(alike)]]

    def served(self, island: int) -> bool:
        """Whether it shares one search with its peers, through their method's centre."""
        choice = self.choice(island)
        able = choice.method.centre is not None and choice.takes(self.problem)
        return able and self.migration.topology != "none" and len(self.peers(island)) > 1

    def may_never_end(self) -> bool:
        """Whether a target is the only stop, and no island enumerates or proves."""
        only_target = self.stop.target is not None and self.stop == Stop(target=self.stop.target)
        return only_target and not self.prove and all(c.name != "exact" for c in self.ensemble)

    def own_code(self) -> list[object]:
        """The classes and functions that a user may have written."""
        return [*(choice.source for choice in self.ensemble), getattr(self.problem, "origin", None)]

    def evaluation_limit(self, island: int) -> int:
        """An equal share of the evaluation budget."""
        if self.stop.evaluations is None:
            return UNLIMITED
        return (self.stop.evaluations + self.islands - 1 - island) // self.islands

    @property
    def capacity(self) -> int | None:
        """Of each set of best solutions; None for the default of one objective."""
        return self.front_cap if self.problem.objectives > 1 else None
