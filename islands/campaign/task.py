"""A campaign's runs, as a worker does them."""

import contextlib
import time
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from islands.api.errors import RunError
from islands.api.fitting import fitted_checkpoint
from islands.engines.workers import Post
from islands.model.errors import IslandError, LostError
from islands.model.job import Job
from islands.model.loop import Control
from islands.model.messages import Fault, Snapshot
from islands.model.recovery import Supervisor
from islands.results.checkpoints import Checkpoint
from islands.results.record import Record, versions
from islands.results.tables import Tables, tabulate
from solvers.errors import InputError

WORTH_SAVING_SECONDS = 1.0  # a cancelled run that is younger is not waited for


class Order(NamedTuple):
    """One attempt at a run."""

    number: int  # marks its letters
    job: int  # which of its task's
    names: tuple[str, str, str]  # the instance, the configuration and its definition
    seed: int
    cpus: int
    checkpoint_every: float | None
    saved: Checkpoint | None
    faults: list[Fault]  # since that

    def new_record(self) -> Record:
        return Record(*self.names)


class Failure(NamedTuple):
    """In words, since not every exception can travel."""

    cause: str
    lost: bool = False  # and so may go better another time

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        if losses := [e for e in (error, error.__cause__) if isinstance(e, LostError)]:
            return cls(losses[0].cause, lost=True)
        ours = isinstance(error, IslandError | InputError | RunError)
        return cls(str(error) if ours else f"{type(error).__name__}: {error}")


# A run's tables, as Arrow streams; or if it was cancelled, its last checkpoint, if any.
Ending = dict[str, bytes] | Failure | Checkpoint | None


def run_orders(post: Post, orders: list[Order], *jobs: Job) -> list[tuple[Ending, float]]:
    """One after another. Each comes back with the seconds that it held its CPUs."""
    endings = []
    for order in orders:
        started, ending = time.monotonic(), None
        try:
            ending = None if post.cancelled() else _run(post, jobs[order.job], order)
        except Exception as error:  # not SystemExit, which is how a node that leaves ends us
            ending = None if post.cancelled() else Failure.of(error)
        except KeyboardInterrupt:  # from an engine that was waiting for its CPUs
            if not post.cancelled():
                raise
        endings.append((ending, time.monotonic() - started))
    return endings


def _run(post: Post, job: Job, order: Order) -> Ending:
    job, saved = job.planned(seed=order.seed), order.saved
    record, snapshot = _resumed(job, order, saved) if saved else (order.new_record(), None)
    record.faults += order.faults
    with contextlib.closing(post.open_engine(post, order.cpus, job.plan.islands)) as engine:
        engine.start(job.plan, snapshot)  # compiles, outside the budget
        line = _Line(post, order.number, record, job)
        control = Control(
            interrupted=line.cancelled,
            store=line.store,
            checkpoint_every=order.checkpoint_every,
            stores_finished=False,
        )
        outcome = Supervisor(job.plan, engine, control, record.faults).run(snapshot)
        if outcome.stop == "interrupted":
            return line.last
        if outcome.error and (Failure.of(outcome.error).lost or not outcome.holdings):
            raise outcome.error
        tables = tabulate(record, job, engine, outcome)
    return {name: _stream(table) for name, table in tables.items()}


def _resumed(job: Job, order: Order, saved: Checkpoint) -> tuple[Record, Snapshot | None]:
    try:
        saved = fitted_checkpoint(Path(), saved, job, None)
    except (InputError, RunError):
        record = order.new_record()
        record.faults.append(Fault(0, 0.0, "a checkpoint", "it could not be restored"))
        return record, None
    saved.record.resumes += 1
    saved.record.replayable &= saved.record.release == versions()["qap-islands"]
    return saved.record, saved.snapshot


class _Line:
    """A run's letters to the driver: first that it is under way, then its checkpoints."""

    def __init__(self, post: Post, number: int, record: Record, job: Job) -> None:
        self._post, self._number, self._record, self._job = post, number, record, job
        self._announce_at: float | None = time.monotonic() + WORTH_SAVING_SECONDS
        self.last: Checkpoint | None = None

    def cancelled(self) -> bool:
        if self._announce_at and time.monotonic() >= self._announce_at:
            self._send(None)
        return self._post.cancelled()

    def store(self, snapshot: Snapshot, stop: str) -> None:
        job = self._job
        checkpoint = Checkpoint(
            self._record, job.problem.fingerprint, job.options(), snapshot, stop
        )
        if stop:  # as the task's result, which cannot arrive too late
            self.last = checkpoint
        else:
            self._send(checkpoint)

    def _send(self, letter: Checkpoint | None) -> None:
        self._announce_at = None
        self._post.send(self._number, letter)


def tables_of(streams: dict[str, bytes]) -> Tables:
    return {name: pa.ipc.open_stream(stream).read_all() for name, stream in streams.items()}


def _stream(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())
