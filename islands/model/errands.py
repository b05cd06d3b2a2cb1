"""What a host is asked to do with an island, and how it does it."""

import pickle
import time
from collections.abc import Callable
from typing import NamedTuple

from islands.model.errors import IslandError
from islands.model.island import Island
from islands.model.messages import Migrants
from islands.model.plan import Plan

Coding = Callable[[bytes], bytes]


class Errand(NamedTuple):
    """If the island `arrives`, it is first built: from `state`, or without one afresh."""

    island: int
    arrives: bool
    state: bytes | None
    epochs: list[tuple[int, Migrants | None]]
    repeated: int  # how many of those have been reported before
    keep: bool  # whether to send its state back afterwards
    leaves: bool


class Receipt(NamedTuple):
    reports: list[bytes]  # pickled, since only the archive reads them
    state: bytes | IslandError | None
    build_seconds: float
    epoch_seconds: float  # the longest
    export_seconds: float


class Lodgings:
    """The islands of one host. States and reports travel as `shrink` leaves them."""

    def __init__(self, plan: Plan, shrink: Coding = bytes, expand: Coding = bytes) -> None:
        self._plan, self._shrink, self._expand = plan, shrink, expand
        self._islands: dict[int, Island] = {}

    def run(self, errands: list[Errand], vacate: bool) -> list[Receipt]:
        """With `vacate`, the islands that were here have gone on elsewhere."""
        if vacate:
            self._islands.clear()
        return [self._run(errand) for errand in errands]

    def _run(self, errand: Errand) -> Receipt:
        started = time.perf_counter()
        if errand.arrives:
            saved = errand.state and self._expand(errand.state)
            self._islands[errand.island] = Island(self._plan, errand.island, saved)
        island, reports, longest = self._islands[errand.island], [], 0.0
        built = ended = time.perf_counter()
        for number, (epoch, migrants) in enumerate(errand.epochs):
            report = island.run_epoch(epoch, migrants)
            if number >= errand.repeated:
                reports.append(self._shrink(pickle.dumps(report)))
            begun, ended = ended, time.perf_counter()
            longest = max(longest, ended - begun)
        state: bytes | IslandError | None
        try:
            state = self._shrink(island.export()) if errand.keep else None
        except IslandError as error:  # a user's solver may hold what cannot be stored
            state = error
        if errand.leaves and isinstance(state, bytes):
            del self._islands[errand.island]
        return Receipt(reports, state, built - started, longest, time.perf_counter() - ended)
