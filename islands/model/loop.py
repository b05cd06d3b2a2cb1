"""The one run loop."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from islands.model.engine import Engine
from islands.model.errors import IslandError, LostError
from islands.model.history import History
from islands.model.messages import Fault, Report, Snapshot
from islands.model.pipeline import Pipeline
from islands.model.plan import Plan
from islands.model.schedule import LAG
from islands.model.stopping import Progress
from solvers.defaults import SMALL

CHECKPOINT_SECONDS = 30.0
_CHECKPOINT_SHARE = 0.01  # of the time, at most, unless the user sets the interval
_POLL_SECONDS = 0.1
_GRACE_SECONDS, _GRACE_SHARE = 0.15, 0.02
_SLOW_TO_SAVE, _LATE_SHARE = 1200, 0.7  # a size; and a share of the budget
_PATIENCE_SECONDS = 15  # for the epochs in flight, once interrupted


@dataclass(frozen=True)
class Control:
    """How the caller follows a run and steers it. `store` may raise StoreError."""

    watch: Callable[[Progress], object] = lambda _: None
    interrupted: Callable[[], bool] = lambda: False
    store: Callable[[Snapshot, str], object] | None = None  # with the stop, if the run has ended
    checkpoint_every: float | None = None
    head_start: float = 0.0  # seconds of a new run's budget that its preparation has used
    stores_finished: bool = True  # or only a run that is cut short gets a last checkpoint


class Loop:
    """Runs epochs on a started engine, from the beginning or from `snapshot`.

    An epoch that is under way at the end is left out of the result, so the archive always stands
    at a whole number of epochs, and the run can be replayed.
    """

    def __init__(
        self,
        plan: Plan,
        engine: Engine,
        control: Control,
        snapshot: Snapshot | None,
        faults: list[Fault],
    ) -> None:
        self._faults = faults
        self._plan, self._engine, self._control, self.snapshot = plan, engine, control, snapshot
        self.history = History.restored(snapshot.history) if snapshot else History()
        in_transit = snapshot.in_transit if snapshot else None
        self._pipeline = Pipeline(engine, plan.islands, plan.migration.mode == "sync", in_transit)
        self._saves = bool(control.store or engine.can_lose)
        self._next_save = self.history.seconds + (control.checkpoint_every or CHECKPOINT_SECONDS)
        self._save_seconds = 0.0  # that the last one took
        slow_to_save = control.stores_finished and plan.problem.size > _SLOW_TO_SAVE
        if control.store and slow_to_save and plan.stop.seconds:
            # One within the budget, in case there is no time for one after it.
            self._next_save = min(self._next_save, _LATE_SHARE * plan.stop.seconds)

    def recall(self, reports: list[Report]) -> None:
        """Give the archive solutions that were found after the snapshot."""
        self._pipeline.carry(self.history.epoch + 1, reports)

    def run(self, at_least: int) -> str:
        """Returns the stop. Only Ctrl-C or an epoch budget ends it before epoch `at_least`."""
        plan, history, control = self._plan, self.history, self._control
        origin, pace = self._clock() - (history.seconds or control.head_start), 0.0
        stop = reason_to_stop(plan, history) if history.epoch >= at_least else None
        while not stop:
            self._launch(pace)
            if control.interrupted():
                return "interrupted"
            summary = self._pipeline.merge(history.epoch + 1, _POLL_SECONDS)
            self.note_losses()
            if summary is None:
                now = self._clock() - origin
                if (
                    history.epoch >= max(at_least, 1)
                    and now > (plan.stop.seconds or 0) + self._grace()
                ):
                    history.wait_until(now)
                    return "seconds"
                continue
            pace = self._clock() - origin - history.seconds
            progress = history.record(summary, history.seconds + pace)
            if history.epoch >= min(at_least, plan.stop.epochs or at_least):
                stop = reason_to_stop(plan, history)
            if not stop:
                if progress.seconds >= self._next_save:
                    self.save()
                self._launch(pace)
            try:
                control.watch(progress)
            except StopIteration:
                stop = stop or "callback"
        return stop

    def save(self, stop: str = "") -> None:
        """Take a snapshot, and store it."""
        control, started = self._control, time.perf_counter()
        if not self._saves or (stop and not control.store):
            return
        if stop not in ("", "interrupted") and not control.stores_finished:
            return
        if stop == "seconds" and self._save_seconds > 3 * self._grace():
            return  # a resume repeats the epochs since the last one
        left = max((self._plan.stop.seconds or 0) - self.history.seconds, 0)
        try:
            snapshot = self._take_snapshot(left + self._grace())
        except LostError:
            raise
        except IslandError as error:  # the search, or its result, is worth more than a checkpoint
            logging.getLogger("islands").warning(f"No checkpoint was taken: {error}")
            snapshot, self._saves = None, False
        if snapshot:
            self.snapshot = snapshot
            if control.store:
                control.store(snapshot, stop)
        self._save_seconds = time.perf_counter() - started
        spacing = max(CHECKPOINT_SECONDS, self._save_seconds / _CHECKPOINT_SHARE)
        self._next_save = self.history.seconds + (control.checkpoint_every or spacing)

    def note_losses(self, *raised: LostError) -> None:
        """Record those that the engine has made good, and any that it could not."""
        history, losses = self.history, self._engine.losses
        for loss in (*losses, *raised):
            self._faults.append(Fault(history.epoch, history.seconds, loss.part, loss.cause))
            logging.getLogger("islands").warning(f"Fault after epoch {history.epoch}: {loss}")
        losses.clear()

    def _clock(self) -> float:
        """It stands still while the run has no CPU."""
        return time.perf_counter() - self._engine.hostless_seconds

    def _launch(self, pace: float) -> None:
        stop, history = self._plan.stop, self.history
        # An epoch that would only be left out is not launched.
        ending = history.seconds + 1.1 * pace >= (stop.seconds or math.inf)
        last = history.epoch + (1 if ending else LAG)
        self._pipeline.launch(min(last, stop.epochs or last))

    def _grace(self) -> float:
        """How long a timed run waits for epochs in flight. A large problem's may be slow."""
        seconds = self._plan.stop.seconds
        if seconds is None or self._plan.problem.size <= SMALL:
            return math.inf
        return _GRACE_SECONDS + _GRACE_SHARE * seconds

    def _take_snapshot(self, patience: float) -> Snapshot | None:
        deadline, engine = time.perf_counter() + patience, self._engine
        hostless, in_transit = engine.hostless_seconds, None
        while True:
            in_transit = in_transit or self._pipeline.export(self.history.epoch + 1, _POLL_SECONDS)
            states = engine.export(_POLL_SECONDS) if in_transit else None
            self.note_losses()
            if in_transit and states:
                return Snapshot(self.history.export(), *states, in_transit)
            if self._control.interrupted():
                deadline = min(deadline, time.perf_counter() + _PATIENCE_SECONDS)
            late = time.perf_counter() > deadline + (_PATIENCE_SECONDS if in_transit else 0)
            if late or engine.hostless_seconds > hostless + _PATIENCE_SECONDS:
                return None


def reason_to_stop(plan: Plan, history: History) -> str | None:
    if not history.summary or not history.progress:
        return None
    if history.summary.proof and history.summary.proof.proven:
        return "proven"
    islands = history.summary.totals
    done = [island for island, totals in enumerate(islands) if totals.exhausted]
    if done and done == plan.peers(done[0]):  # islands that enumerate share the work
        return "enumerated"
    spent = all(
        totals.exhausted or totals.evaluations >= plan.evaluation_limit(island)
        for island, totals in enumerate(islands)
    )
    return plan.stop.reason(history.progress, plan.problem.integral, spent)
