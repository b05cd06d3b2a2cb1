"""Seeing a run through the loss of its parts.

The engine rebuilds lost islands by itself (`fleet.py`). After a loss that it cannot make good, such
as the archive's, the whole run goes back to its last snapshot, clock included, and repeats the
epochs since. They come out as before, so the loss costs time and changes nothing.
"""

import contextlib
from typing import NamedTuple

import numpy as np

from islands.model.archive import Archive
from islands.model.engine import Engine
from islands.model.errors import MOST_LOSSES, IslandError, LostError, StoreError
from islands.model.history import History
from islands.model.loop import Control, Loop
from islands.model.messages import Fault, Holdings, Report, Snapshot
from islands.model.plan import Plan


class Outcome(NamedTuple):
    """`holdings` is None if not even one epoch was completed."""

    stop: str
    error: Exception | None
    history: History
    holdings: Holdings | None


class Supervisor:
    """`faults` grows as parts are lost.

    A resumed run gives the epoch that it `reached` before and what it had `found` by then, which
    may lie beyond its snapshot.
    """

    def __init__(
        self,
        plan: Plan,
        engine: Engine,
        control: Control,
        faults: list[Fault],
        reached: int = 0,
        found: Holdings | None = None,
    ) -> None:
        self._plan, self._engine, self._control, self._faults = plan, engine, control, faults
        self._reached, self._found = reached, found
        self._furthest = Outcome("", None, History(), None)

    def run(self, snapshot: Snapshot | None) -> Outcome:
        """Search on an engine that was started from `snapshot`."""
        losses = 0
        while True:
            loop = Loop(self._plan, self._engine, self._control, snapshot, self._faults)
            try:
                return self._attempt(loop)
            except LostError as loss:
                self._salvage(loop)
                losses = 0 if loop.history.epoch > self._reached else losses
                self._reached, snapshot = max(self._reached, loop.history.epoch), loop.snapshot
                try:
                    losses = self._restart(loss, losses, loop)
                except IslandError as error:
                    return self._furthest._replace(stop="error", error=error)
                except KeyboardInterrupt:
                    return self._furthest._replace(stop="interrupted")
            except (IslandError, StoreError) as error:
                self._salvage(loop)
                return self._furthest._replace(stop="error", error=error)

    def _attempt(self, loop: Loop) -> Outcome:
        if self._found and self._plan.migration.mode == "async":  # it would not be found again
            loop.recall(_as_reports(self._found))
        stop = loop.run(self._reached)
        self._keep(loop.history, self._engine.holdings())
        try:
            loop.save(stop)
        except LostError as loss:  # the result is in hand, and the earlier checkpoint still serves
            loop.note_losses(loss)
        return self._furthest._replace(stop=stop)

    def _restart(self, loss: LostError, losses: int, loop: Loop) -> int:
        """Start the engine again. Returns the losses in a row."""
        while True:
            loop.note_losses(loss)
            if (losses := losses + 1) >= MOST_LOSSES:
                raise IslandError(f"{loss}; gave up after {losses} losses in a row") from loss
            if self._control.interrupted():
                raise KeyboardInterrupt
            try:
                self._engine.start(self._plan, loop.snapshot)
            except LostError as again:
                loss = again
            else:
                return losses

    def _salvage(self, loop: Loop) -> None:
        """Keep what was found, in case the run never gets as far again."""
        loop.note_losses()
        if loop.snapshot:
            holdings = Archive(self._plan, loop.snapshot.archive).holdings()
            self._keep(History.restored(loop.snapshot.history), holdings)
        with contextlib.suppress(IslandError):  # the archive itself may be what was lost
            self._keep(loop.history, self._engine.holdings())

    def _keep(self, history: History, holdings: Holdings) -> None:
        if history.epoch and history.epoch >= self._furthest.history.epoch:
            self._furthest = Outcome("", None, history, holdings)
            if history.epoch >= self._reached:
                self._found = holdings


def _as_reports(holdings: Holdings) -> list[Report]:
    return [
        Report(island, holdings.solutions.take(holdings.islands == island), None, [], None)
        for island in np.unique(holdings.islands).tolist()
    ]
