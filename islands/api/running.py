"""A job on an engine, from its first checkpoint to its stored result."""

import contextlib
import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from islands.api.compile_notice import compile_notice
from islands.api.errors import Interrupted, RunError
from islands.api.signals import StopRequest
from islands.formats.catalogue import identify
from islands.formats.instances import write_instance
from islands.formats.placements import placement_csv
from islands.model.engine import Engine
from islands.model.errors import IslandError, StoreError
from islands.model.job import Job
from islands.model.loop import Control
from islands.model.messages import Holdings, Snapshot
from islands.model.recovery import Outcome, Supervisor
from islands.model.stopping import Progress
from islands.results import store
from islands.results.checkpoints import Checkpoint, write_checkpoint
from islands.results.record import Record
from islands.results.result import Result
from islands.results.tables import tabulate
from solvers.method.protocol import Solutions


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

    def execute(self, engine: Engine, request: StopRequest) -> Result:
        """Raises RunError, or Interrupted."""
        plan, stored = self.job.plan, self.stored
        logging.getLogger("islands").info(self._heading(engine), extra={"heading": True})
        try:
            self._begin()
            with compile_notice(request):
                engine.start(plan, self.snapshot)
        except BaseException as error:
            if self.directory and not self.record.resumes:
                store.clear_unstarted(self.directory)
            if isinstance(error, IslandError | StoreError):
                raise RunError(str(error), stored) from error
            raise
        request.install()
        saving = self._checkpoint if self.directory else None
        control = Control(self._watch, request, saving, self.checkpoint_every)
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

    def _heading(self, engine: Engine) -> str:
        def counted(count: int, noun: str) -> str:
            return f"{count} {noun}{'' if count == 1 else 's'}"

        plan = self.job.plan
        solvers = ", ".join(dict.fromkeys(map(str, plan.ensemble)))
        islands, cpus = counted(plan.islands, "island"), counted(engine.cpus, "CPU")
        return f"Engine {engine.name}: {islands} on {cpus}; {solvers}; seed {plan.seed}"

    def _watch(self, progress: Progress) -> None:
        if self.progress:
            self.progress(self.job.reported(progress))

    def _begin(self) -> None:
        """From here on, a killed run can be resumed."""
        if self.directory:
            self._fingerprint = self.job.problem.fingerprint
            if not self.record.resumes and self.job.problem.stored_as:
                with self._writing("the problem"):
                    write_instance(self.directory / store.PROBLEM_FILE, self.job.problem)
            self._checkpoint(self.snapshot, "")

    def _checkpoint(self, snapshot: Snapshot | None, stop: str) -> None:
        assert self.directory
        checkpoint = Checkpoint(self.record, self._fingerprint, self.job.options(), snapshot, stop)
        with self._writing("a checkpoint"):
            write_checkpoint(self.directory, checkpoint)

    def _conclude(self, engine: Engine, outcome: Outcome) -> Result:
        bound = None if outcome.stop == "enumerated" else self._bound()
        tables, problem = tabulate(self.record, self.job, engine, outcome, bound), self.job.problem
        result = Result(tables, None)
        if self.directory:
            named = bool(problem.facilities or problem.locations)
            try:
                with self._writing("the result"):
                    placement = placement_csv(problem, *result.arrays()) if named else None
                    store.save(self.directory, tables, placement)
            except StoreError as error:
                raise RunError(str(outcome.error or error), result) from error
            result.run_dir = self.directory
        return result

    def _bound(self) -> float | None:
        """For a problem whose best cost the catalogue cannot tell."""
        reduction = self.job.reduction
        known = identify(reduction.searched)
        bound = None if known and known.best_known is not None else reduction.searched.bound()
        return None if bound is None else float(reduction.reported([bound])[0])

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
            raise StoreError(
                f"{self.directory}: {what} could not be written: {error.strerror or error}; what "
                "was stored before is whole, and `islands resume` goes on from it"
            ) from error
