"""`solve` and `load`."""

import contextlib
import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from islands.api.bounding import is_within_reach
from islands.api.compile_notice import compile_notice
from islands.api.describing import with_declared_options
from islands.api.result import Result
from islands.api.running import Run
from islands.api.signals import StopRequest
from islands.api.starts import starting_assignments
from islands.engines.selection import open_engine
from islands.formats.inputs import gather
from islands.model.job import new_job
from islands.model.options import SEARCH, STOPS, check
from islands.model.stopping import Progress
from islands.results import store
from islands.results.record import Record
from solvers.errors import InputError
from solvers.method.protocol import Replacement
from solvers.problems import Problem
from solvers.problems.constraints import Pairs, as_pairs


@with_declared_options
def solve(
    problem: Problem | str | os.PathLike[str],
    *,
    solvers: str | type | Sequence[str | type] = (),
    share_work: bool = False,
    prove: bool = False,
    islands: int | None = None,
    seconds: float | None = None,
    epochs: int | None = None,
    evaluations: int | None = None,
    target: float | None = None,
    stall: int | None = None,
    seed: int | None = None,
    pin: Pairs = (),
    forbid: Pairs = (),
    maximize: bool = False,
    maximize_only: str | int | Sequence[str | int] = (),
    start: Any = None,
    topology: str = "ring",
    migration: str = "sync",
    migration_interval: int = 1,
    migration_count: int | None = None,
    selection: str = "best",
    replacement: Replacement = "if-better",
    front_cap: int = 100_000,
    engine: str = "auto",
    address: str | None = None,
    out: str | os.PathLike[str] | None = None,
    checkpoint_every: float | None = None,
    name: str | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Search for the best assignment, or for several objectives the front.

    The first stop to be met ends the run; with none given, it lasts 10 seconds. With no
    solver either, a problem that can be proven in that time is, and the run ends there.
    The options of `islands solve` are its keywords.

    Args:
        problem: a `QAP`, `MQAP`, `Q3AP` or `PermutationProblem`, or what `read` takes.
        solvers: texts such as "tabu" or "soma:population=50", or `Solver` classes, dealt to the
            islands in turn. Default: the best for the problem.
        pin, forbid: facilities and locations, as a mapping or as pairs. Text is a name, and a whole
            number a position from 0. A facility may be forbidden a list of locations.
        maximize_only: objectives, by name or position, to maximise while the rest are minimised.
        start: an assignment, a placement by name, a `Result`, or the path of a layout or a run.
        out: the run directory to write. Without one, nothing is written.
        name: the instance's name, for the run's record.
        progress: called with a `Progress` after every epoch. It may raise StopIteration to end the
            run. Any other exception ends it too, and is raised again once the run is stored.

    Returns:
        The best solutions or the front, with the run's figures and tables.

    Raises:
        InputError: for an unusable problem, setting or output folder, before the search starts.
        RunError: if an island fails or the run cannot be stored.
        Interrupted: a KeyboardInterrupt, after Ctrl-C or SIGTERM, once results are stored.
    """
    options = {key: value for key, value in locals().items() if key in SEARCH}
    if isinstance(problem, str | os.PathLike):
        inputs = gather(Path(problem))
        name, problem, in_sheets = name or inputs.name, inputs.problem, inputs.constraints()
        start = in_sheets["start"] if start is None else start
        for role, pairs in (("pin", pin), ("forbid", forbid)):
            options[role] = [*in_sheets[role], *as_pairs(pairs)]
    if not isinstance(problem, Problem):
        raise InputError(f"solve takes a problem or a path, not {type(problem).__name__}")
    check(checkpoint_every=checkpoint_every)
    options["start"] = starting_assignments(start, problem)
    began = time.perf_counter()
    job = new_job(problem, **options)
    planning = time.perf_counter() - began
    directory = None if out is None else Path(out)

    with contextlib.ExitStack() as stack:
        if directory:
            stack.enter_context(store.claimed(directory))
        request = stack.enter_context(StopRequest())
        runner = stack.enter_context(
            contextlib.closing(open_engine(engine, address, seconds, job.plan, request))
        )
        if islands is None:
            most = SEARCH["islands"].high
            job = job.planned(islands=min(max(runner.cpus, job.plan.islands), most))
        if not (prove or solvers or any(options[stop] is not None for stop in STOPS)):
            with compile_notice(request):
                if is_within_reach(job.plan, runner.cpus):
                    job = job.proving()
        run = Run(
            job, Record(name), directory, checkpoint_every, progress, planning_seconds=planning
        )
        return run.execute(runner, request)


def load(directory: str | os.PathLike[str]) -> Result:
    """Read a run directory. It imports nothing that the directory names.

    Args:
        directory: the `out` of `solve`.

    Returns:
        The result that the run returned.

    Raises:
        InputError: if it holds no finished run, a damaged one, or one from a newer release.
    """
    return Result(store.read_tables(Path(directory)), Path(directory))
