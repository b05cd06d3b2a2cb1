"""What islands, the archive and the run loop tell each other."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.method.protocol import Solutions


class Migrants(NamedTuple):
    solutions: Solutions
    sources: NDArray[np.int64]  # the island that sent each


class Arrival(NamedTuple):
    """The migrants that crossed one link of the topology at the start of an epoch."""

    epoch: int
    source: int
    destination: int
    migrants: int
    accepted: int
    best_cost: list[float]


class Totals(NamedTuple):
    """One island's running totals."""

    evaluations: int
    moves: int
    busy_seconds: float
    exhausted: bool
    dropped: int


class Report(NamedTuple):
    """One island's epoch."""

    found: Solutions  # new among its best
    kept: Migrants | None  # migrants that joined its best, which it may pass on
    arrivals: list[Arrival]
    totals: Totals


class Summary(NamedTuple):
    """The archive after an epoch."""

    epoch: int
    best_cost: list[float]  # in each objective
    solutions: int
    dropped: int
    improvers: list[int]  # the islands that lowered the best cost or added to the front
    totals: list[Totals]
    arrivals: list[Arrival]
    migrants: dict[int, Migrants]  # by destination, for epoch + LAG


class Harvest(NamedTuple):
    """The archive's solutions, with the island and the epoch that found each."""

    solutions: Solutions
    islands: NDArray[np.int64]
    epochs: NDArray[np.int64]
