"""When a run ends."""

from dataclasses import dataclass

from islands.model.options import check

PROVEN = ("enumerated", "proven")  # the stops that leave nothing to search


@dataclass(frozen=True)
class Progress:
    """A run after one of its epochs.

    Attributes:
        epoch: epochs completed.
        seconds: of search, without start-up.
        evaluations: candidates costed by all islands, in full or by a delta.
        moves: swaps applied by local search.
        best_cost: the best cost in each objective.
        solutions: how many the archive holds.
        stalled: epochs since the best cost fell or the front gained a point.
        bound: in a proof, a cost that no assignment can beat.
        nodes: subproblems that the proof has bounded.
        seconds_left: an estimate of how long the proof will go on.
    """

    epoch: int
    seconds: float
    evaluations: int
    moves: int
    best_cost: tuple[float, ...]
    solutions: int
    stalled: int
    bound: float | None = None
    nodes: int | None = None
    seconds_left: float | None = None


def bound_gap(cost: float, bound: float | None) -> float | None:
    """The distance from a cost to its bound, in percent of the cost."""
    if bound is None or not cost:
        return 0.0 if bound == cost else None
    return 100 * abs((cost - bound) / cost)


@dataclass(frozen=True)
class Stop:
    """Limits, checked after every epoch. None leaves one unset."""

    seconds: float | None = None
    epochs: int | None = None
    evaluations: int | None = None
    target: float | None = None
    stall: int | None = None

    def __post_init__(self) -> None:
        check(**vars(self))

    def reason(self, progress: Progress, integral: bool, spent: bool) -> str | None:
        """The limit that has been met, if any. `spent`: no island has evaluations left."""
        if self.target is not None:
            # A sum of decimals may land a rounding error above the target that it equals.
            slack = 0 if integral else 1e-12 * abs(self.target)
            if progress.best_cost[0] <= self.target + slack:
                return "target"
        if spent:
            return "evaluations"
        budgets = {
            "epochs": (progress.epoch, self.epochs),
            "stall": (progress.stalled, self.stall),
            "seconds": (progress.seconds, self.seconds),
        }
        return next(
            (name for name, (used, limit) in budgets.items() if limit and used >= limit), None
        )
