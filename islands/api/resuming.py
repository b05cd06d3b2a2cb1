"""`resume`."""

import contextlib
import logging
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from islands.api.compile_notice import compile_notice
from islands.api.fitting import fitted_checkpoint
from islands.api.own_objective import check_costs
from islands.api.result import Result
from islands.api.running import Run
from islands.api.signals import StopRequest
from islands.api.trusted_solvers import import_solvers
from islands.engines.selection import open_engine
from islands.formats.atomic import remove_drafts
from islands.formats.files import file_error
from islands.formats.inputs import read
from islands.model.archive import Archive
from islands.model.history import History
from islands.model.job import Job, new_job
from islands.model.messages import Fault
from islands.model.options import BUDGETS, STOPS, check
from islands.model.stopping import Progress, Stop
from islands.results import store
from islands.results.checkpoints import Checkpoint, read_checkpoint, set_aside
from islands.results.locking import locked
from islands.results.record import versions
from solvers.errors import InputError
from solvers.method.packing import MALFORMED
from solvers.method.protocol import Solutions
from solvers.problems import Problem


def resume(
    directory: str | os.PathLike[str],
    *,
    seconds: float | None = None,
    epochs: int | None = None,
    evaluations: int | None = None,
    target: float | None = None,
    stall: int | None = None,
    engine: str = "auto",
    address: str | None = None,
    checkpoint_every: float | None = None,
    problem: Problem | None = None,
    solvers: str | type | Sequence[str | type] = (),
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Continue a run from its newest whole checkpoint, to its own stop or a new one.

    A run that has met its stop is returned as it is.

    Args:
        directory: the run directory.
        seconds, epochs, evaluations, stall: totals for the whole run. Any of them replaces all of
            the earlier four.
        target: replaces the earlier one, which otherwise holds unless it has been met.
        engine, address, checkpoint_every, progress: as for `solve`.
        problem: a `PermutationProblem`, whose function cannot be stored. It must give the stored
            solutions their stored costs.
        solvers: the run's own solvers: classes that cannot be imported, or `module:Class` to allow
            an import. That is not needed if you started the run here, with the same file.

    Returns:
        The result of the whole run, whose tables replace those in the directory.

    Raises:
        InputError: if there is no whole checkpoint, if it does not match the folder or the
            objective, or if it names a module that you have not allowed.
        RunError, Interrupted: as `solve` does.
    """
    folder, asked = Path(directory), Stop(seconds, epochs, evaluations, target, stall)
    check(checkpoint_every=checkpoint_every)
    if not folder.is_dir():
        raise file_error(folder, "no such folder; give the one that `islands solve` wrote")
    with locked(folder), StopRequest() as request:
        checkpoint, damaged = read_checkpoint(folder)
        problem, stored = _problem(folder, checkpoint, problem), _stored(folder, checkpoint)
        options = checkpoint.options | _stops(checkpoint.options, asked, stored)
        exact = _check_objective(folder, problem, checkpoint.record.probes, stored)
        stop = Stop(**{name: options[name] for name in STOPS})
        if stored and (stop.target is None or problem.objectives == 1) and stored.has_met(stop):
            logging.getLogger("islands").info("The run has met its stop; give it a larger budget.")
            return stored
        own = [solvers] if isinstance(solvers, str | type) else solvers
        import_solvers(folder, checkpoint.record, options["solvers"], own)
        job = new_job(problem, classes=[c for c in own if isinstance(c, type)], **options)
        with compile_notice(request):
            if not stored:
                exact &= _check_objective(folder, problem, _archived(job, checkpoint), None)
            checkpoint = fitted_checkpoint(folder, checkpoint, job, stored)
        checkpoint.record.replayable &= exact
        store.make_way(folder, checkpoint.record.run_id)
        _note_resumption(checkpoint, damaged, job.stop)
        for scratch in (folder, folder / store.CHECKPOINTS):
            remove_drafts(scratch)
        set_aside(damaged)
        run = Run(
            job, checkpoint.record, folder, checkpoint_every, progress, checkpoint.snapshot, stored
        )
        left = job.stop.seconds and job.stop.seconds - _history(checkpoint).seconds
        with contextlib.closing(open_engine(engine, address, left, job.plan, request)) as runner:
            return run.execute(runner, request)


def _history(checkpoint: Checkpoint) -> History:
    return History.restored(checkpoint.snapshot.history) if checkpoint.snapshot else History()


def _problem(folder: Path, checkpoint: Checkpoint, given: Problem | None) -> Problem:
    if given is None and not (folder / store.PROBLEM_FILE).exists():
        raise file_error(
            folder,
            f"it has no {store.PROBLEM_FILE}; put that back, or for an objective of your own call "
            "islands.resume(folder, problem=...)",
        )
    problem = given or read(folder / store.PROBLEM_FILE)
    if problem.fingerprint != checkpoint.fingerprint:
        raise file_error(folder, "its checkpoint is of another problem; put the run's files back")
    return problem


def _check_objective(
    folder: Path, problem: Problem, known: Solutions | None, stored: Result | None
) -> bool:
    """Whether it gives exactly the known costs. The fingerprint vouches for any but a function."""
    if problem.stored_as:
        return True
    evidence = [Solutions(*stored.arrays()) if stored else None, known]
    exact = [check_costs(folder, problem, each) for each in evidence if each is not None]
    return all(exact)


def _archived(job: Job, checkpoint: Checkpoint) -> Solutions | None:
    """What a run with a function of the user's had found, in the user's terms."""
    if job.problem.stored_as or not checkpoint.snapshot:
        return None
    try:
        assignments, costs = Archive(job.plan, checkpoint.snapshot.archive).holdings().solutions
        return Solutions(job.reduction.expand(assignments), job.reduction.reported(costs))
    except MALFORMED:  # fitting the checkpoint says what is wrong with it
        return None


def _stored(folder: Path, checkpoint: Checkpoint) -> Result | None:
    """None if the tables are missing, damaged or behind: they are then written afresh."""
    try:
        stored = Result(store.read_tables(folder), folder)
    except InputError:
        return None
    if stored.run_id != checkpoint.record.run_id:
        raise file_error(folder, "its checkpoint is of another run; put the run's files back")
    return stored if stored.epochs >= _history(checkpoint).epoch else None


def _stops(earlier: dict[str, Any], asked: Stop, stored: Result | None) -> dict[str, Any]:
    given = {name: limit for name, limit in vars(asked).items() if limit is not None}
    if not given:
        return {}
    met = [n for n in vars(asked) if stored and stored.has_met(Stop(**{n: earlier[n]}))]
    replaced = BUDGETS if given.keys() & BUDGETS else ()
    return dict.fromkeys([*met, *replaced]) | given


def _note_resumption(checkpoint: Checkpoint, damaged: list[Path], stop: Stop) -> None:
    record, history = checkpoint.record, _history(checkpoint)
    faults = [("a checkpoint", f"{path.name} is damaged") for path in damaged]
    if not checkpoint.stop and not damaged:
        faults.append(("the driver", "it ended without a last checkpoint"))
    record.faults += [Fault(history.epoch, history.seconds, *fault) for fault in faults]
    record.resumes += 1
    # An island that has idled at its limit, or other code, takes another path than a replay would.
    same_limit = stop.evaluations == checkpoint.options["evaluations"]
    record.replayable &= same_limit and record.release == versions()["qap-islands"]
    logger = logging.getLogger("islands")
    for path in damaged:
        logger.warning(f"{path} is damaged; going on from the checkpoint before it.")
    logger.info(f"Resuming after epoch {history.epoch}, at {history.seconds:.1f} s.")
