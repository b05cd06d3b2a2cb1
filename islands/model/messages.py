"""What islands, the archive and the run loop tell each other."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.exact.reach import Standing
from solvers.method.centre import Note
from solvers.method.packing import Packer
from solvers.method.protocol import Shares, Solutions


class Migrants(NamedTuple):
    solutions: Solutions
    sources: NDArray[np.int64]  # the island that sent each
    note: Note | None = None  # from its centre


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

    evaluations: int = 0
    moves: int = 0
    busy_seconds: float = 0.0
    exhausted: bool = False
    dropped: int = 0
    shares: Shares | None = None


class Report(NamedTuple):
    """One island's epoch."""

    island: int
    found: Solutions | None  # new among its best
    kept: Migrants | None  # migrants that joined its best, which it may pass on
    arrivals: list[Arrival]
    totals: Totals | None
    note: Note | None = None  # to its centre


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
    proof: Standing | None = None


class Holdings(NamedTuple):
    """The archive's solutions, with the island and the epoch that found each."""

    solutions: Solutions
    islands: NDArray[np.int64]
    epochs: NDArray[np.int64]


class Lead(NamedTuple):
    """The archive's best solution, with the island and the epoch that found it."""

    solution: Solutions
    island: int
    epoch: int


class Snapshot(NamedTuple):
    """A whole run between two merges, packed. The islands stand up to LAG epochs further on."""

    history: bytes
    archive: bytes
    islands: list[bytes]
    in_transit: bytes  # their reports of those epochs, and migrants not yet sent


class Fault(NamedTuple):
    """Something that was lost while a run went on."""

    epoch: int
    seconds: float
    part: str
    cause: str


PACKER = Packer([Solutions, Migrants, Arrival, Totals, Report, Summary, Snapshot, Fault, Standing])
