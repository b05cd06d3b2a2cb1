"""A job on an engine, from its first checkpoint to its stored result."""

import contextlib
import functools
import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numba.core.event import install_timer

from islands.api.bounding import bought_bound
from islands.api.compile_notice import compile_notice
from islands.api.errors import Interrupted, RunError
from islands.api.own_objective import probes, repeats_itself
from islands.api.result import Result
from islands.api.signals import StopRequest
from islands.api.trusted_solvers import note_solvers
from islands.api.watcher import Watcher
from islands.formats.catalogue import identify
from islands.formats.instances import write_instance
from islands.formats.placements import placement_csv
from islands.model.engine import Engine
from islands.model.errors import IslandError, StoreError
from islands.model.job import Job
from islands.model.loop import Control
from islands.model.messages import Holdings, Snapshot
from islands.model.recovery import Outcome, Supervisor
from islands.model.stopping import PROVEN, Progress
from islands.results import store
from islands.results.checkpoints import Checkpoint, write_checkpoint
from islands.results.record import Record
from islands.results.tables import tabulate
from solvers.defaults import SMALL
from solvers.exact.reach import MOST_PROVEN
from solvers.method.protocol import Solutions

_FREE_SECONDS, _MOST_CHARGED = 0.25, 0.75  # of preparation; and as a share of the budget


@dataclass
class Run:
    """A resumed run has the `snapshot` to go on from, and may have a `stored` result."""

    job: Job
    record: Record
    directory: Path | None
    checkpoint_every: float | None
    progress: Callable[[Progress], object] | None
    snapshot: Snapshot | None = None
    stored: Result | None = None
    planning_seconds: float = 0.0  # that making the job took
    _written: list[Path] = field(default_factory=list, init=False)  # before the search began

    def execute(self, engine: Engine, request: StopRequest) -> Result:
        """Raises RunError, Interrupted, or once the run is stored, what `progress` raised."""
        with Watcher(self.progress) as self._watcher:
            return self._search(engine, request)

    def _search(self, engine: Engine, request: StopRequest) -> Result:
        plan, stored = self.job.plan, self.stored
        logging.getLogger("islands").info(self._heading(engine), extra={"heading": True})
        if self.job.plan.may_never_end():
            logging.getLogger("islands").info(
                "The only stop is the target: if that cannot be reached, Ctrl-C ends the run."
            )
        if self.job.chosen["prove"] and not plan.prove and plan.problem.size > MOST_PROVEN:
            logging.getLogger("islands").info(
                f"A proof is out of reach past {MOST_PROVEN} open locations, and is not begun."
            )
        try:
            head_start = self._prepare(engine, request)
        except BaseException as error:
            if self.directory and not self.record.resumes:
                store.clear_unstarted(self.directory, self._written)
            if isinstance(error, IslandError | StoreError):
                raise RunError(str(error), stored) from error
            raise
        request.install()
        saving = self._checkpoint if self.directory else None
        control = Control(self._watch, request, saving, self.checkpoint_every, head_start)
        reached = (stored.epochs, self._as_holdings(stored)) if stored else (0, None)
        outcome = Supervisor(plan, engine, control, self.record.faults, *reached).run(self.snapshot)
        # A result is never replaced by one that is not as far on.
        further = outcome.holdings and outcome.history.epoch >= reached[0]
        result = self._conclude(engine, outcome) if further else stored
        if outcome.error:
            raise RunError(str(outcome.error), result) from outcome.error
        if outcome.stop == "interrupted":
            raise Interrupted(result) if result else KeyboardInterrupt
        assert result
        return result

    def _prepare(self, engine: Engine, request: StopRequest) -> float:
        """Start the engine. Returns the seconds that this takes from a large problem's budget.

        Compiling, and starting on Ray, take none.
        """
        plan, started, compiling = self.job.plan, time.perf_counter(), [0.0]
        self._begin()
        counts = plan.problem.size > SMALL and plan.stop.seconds
        if counts:
            _ = self._bound  # now, while the clock can make room for it
        begun = time.perf_counter()
        with compile_notice(request), install_timer("numba:compile", compiling.append):
            engine.start(plan, self.snapshot)
        ended = begun if engine.can_lose else time.perf_counter() - sum(compiling)
        charged = self.planning_seconds + ended - started - _FREE_SECONDS
        return min(max(charged, 0.0), _MOST_CHARGED * (counts or 0.0))

    def _heading(self, engine: Engine) -> str:
        def counted(count: int, noun: str) -> str:
            return f"{count} {noun}{'' if count == 1 else 's'}"

        plan = self.job.plan
        solvers = ", ".join(dict.fromkeys(map(str, plan.dealt)))
        solvers += ", with a proof" * plan.prove
        islands, cpus = counted(plan.islands, "island"), counted(engine.cpus, "CPU")
        return f"Engine {engine.name}: {islands} on {cpus}; {solvers}; seed {plan.seed}"

    def _watch(self, progress: Progress) -> None:
        if self.progress:
            self._watcher(self.job.reported(progress))
        if (error := self._watcher.error) is not None:
            if isinstance(error, StopIteration):  # a request, not a failure
                self._watcher.error = None
            raise StopIteration

    def _begin(self) -> None:
        """From here on, a killed run can be resumed."""
        if self.directory:
            self._fingerprint = self.job.problem.fingerprint
            note_solvers(self.record, self.job.plan)
            if not self.record.resumes and self.job.problem.stored_as:
                with self._writing("the problem"):
                    path = self.directory / store.PROBLEM_FILE
                    write_instance(path, self.job.problem, replace=False)
                    self._written.append(path)
            self._written.append(self._checkpoint(self.snapshot, ""))

    def _checkpoint(self, snapshot: Snapshot | None, stop: str) -> Path:
        assert self.directory
        if snapshot and not self.job.problem.stored_as and self.record.probes is None:
            self.record.probes = probes(self.job.problem)
        checkpoint = Checkpoint(self.record, self._fingerprint, self.job.options(), snapshot, stop)
        with self._writing("a checkpoint"):
            return write_checkpoint(self.directory, checkpoint)

    def _conclude(self, engine: Engine, outcome: Outcome) -> Result:
        assert outcome.holdings
        searched = self.job.plan.problem
        if not searched.stored_as and not repeats_itself(searched, outcome.holdings.solutions):
            self.record.replayable = False
            logging.getLogger("islands").warning(
                "The objective gave the islands other costs than it gives now, so the search was "
                "misled. It must give the same answer every time; and on Ray, the modules that it "
                'imports are loaded afresh, so set them up as they load, or use engine="threads".'
            )
        bound = None if outcome.stop in PROVEN else self._bound
        plan, bought = self.job.plan, None
        if bound is not None and not plan.prove and outcome.stop not in ("interrupted", "error"):
            best = searched.costs(outcome.holdings.solutions.assignments[:1]).item()
            with compile_notice(lambda: False):
                bought = bought_bound(plan, best, outcome.history.epoch)
        tables = tabulate(self.record, self.job, engine, outcome, bound, bought)
        result = Result(tables, None, self.job.problem)
        if self.directory:
            try:
                with self._writing("the result"):
                    placements = self._placement(result), self._placement(self.stored)
                    store.save(self.directory, tables, *placements)
            except StoreError as error:
                raise RunError(str(outcome.error or error), result) from error
            result.run_dir = self.directory
        return result

    def _placement(self, result: Result | None) -> bytes | None:
        problem = self.job.problem
        named = problem.facilities or problem.locations
        return placement_csv(problem, *result.arrays()) if result and named else None

    @functools.cached_property
    def _bound(self) -> float | None:
        """For a problem whose best cost the catalogue cannot tell, or of which a proof is asked."""
        reduction = self.job.reduction
        known = None if self.job.chosen["prove"] else identify(reduction.searched)
        bound = None if known and known.best_known is not None else reduction.searched.bound()
        if bound is None:
            return None
        reported = float(reduction.reported([bound])[0])
        return min(reported, reduction.problem.ceiling()) if reduction.maximize else reported

    def _as_holdings(self, result: Result) -> Holdings | None:
        if self.job.plan.migration.mode == "sync":  # they will be found again
            return None
        reduction, found = self.job.reduction, result.tables["solutions"]
        assignments = np.array([reduction.contract(row) for row in result.arrays()[0]], np.int32)
        solutions = Solutions(assignments, reduction.searched.costs(assignments))
        return Holdings(solutions, found["island"].to_numpy(), found["epoch"].to_numpy())

    @contextlib.contextmanager
    def _writing(self, what: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            remedy = "`islands resume` goes on from it"
            if isinstance(error, FileExistsError):
                remedy += " once that file is moved away"
            raise StoreError(
                f"{self.directory}: {what} could not be written: {error.strerror or error}; what "
                f"was stored before is whole, and {remedy}"
            ) from error
