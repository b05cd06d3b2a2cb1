"""`solve` and `load`."""

import contextlib
import logging
import os
import secrets
from collections.abc import Callable, Sequence
from pathlib import Path

from islands.api.compile_notice import compile_notice
from islands.api.errors import Interrupted, RunError
from islands.api.signals import StopRequest
from islands.engines.selection import open_engine
from islands.formats.instances import read
from islands.model import loop
from islands.model.island import IslandError
from islands.model.migration import Migration
from islands.model.plan import Plan
from islands.model.stopping import DEFAULT_SECONDS, Progress, Stop
from islands.results import store
from islands.results.result import Result
from islands.results.tables import Identity, tabulate
from solvers.ensembles import ensemble
from solvers.errors import InputError
from solvers.method.protocol import Replacement
from solvers.method.solution_set import ELITES, FRONT_CAP
from solvers.problems import Problem


def solve(
    problem: Problem | str | os.PathLike[str],
    *,
    solvers: str | Sequence[str] = (),
    islands: int | None = None,
    seconds: float | None = None,
    epochs: int | None = None,
    evaluations: int | None = None,
    target: float | None = None,
    stall: int | None = None,
    seed: int | None = None,
    topology: str = "ring",
    migration_interval: int = 1,
    migration_count: int | None = None,
    selection: str = "best",
    replacement: Replacement = "if-better",
    front_cap: int = FRONT_CAP,
    engine: str = "auto",
    address: str | None = None,
    out: str | os.PathLike[str] | None = None,
    name: str | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Search for the best assignment, or for several objectives the front.

    The first stop to be met ends the run; with none given, it lasts 10 seconds.

    Args:
        problem: a QAP, MQAP or Q3AP, or the path of an instance file.
        solvers: texts such as "tabu" or "soma:population=50", dealt to the islands in turn.
            By default, the best ensemble for the problem.
        islands: by default one a CPU, or one a solver if that is more.
        seconds: of search, without start-up.
        epochs: with `seed`, gives the same result on every engine.
        evaluations: shared equally between the islands.
        target: stop at or below this cost.
        stall: stop after this many epochs without improvement.
        seed: by default one is drawn, and recorded.
        topology: ring, torus, full, star or none.
        migration_interval: epochs between migrations.
        migration_count: the most migrants an island gets at a time; by default 8, or every new
            point of a front.
        selection: which new solutions migrate: best or random.
        replacement: whose place a migrant takes: if-better, worst or random.
        front_cap: the most points a front keeps.
        engine: auto, threads or ray.
        address: of a Ray cluster to run on.
        out: the run directory to write. Without one, nothing is written.
        name: of the instance, for the run's record.
        progress: called after every epoch.

    Raises:
        InputError: for an unusable problem, setting or output folder, before the search starts.
        RunError: if an island fails or the run cannot be stored.
        Interrupted: a KeyboardInterrupt, after Ctrl-C or SIGTERM, once results are stored.
    """
    if isinstance(problem, str | os.PathLike):
        name = name or Path(problem).stem
        problem = read(problem)
    if not isinstance(problem, Problem):
        raise InputError(f"solve takes a QAP, MQAP, Q3AP or path, not {type(problem).__name__}")
    choices = tuple(ensemble([solvers] if isinstance(solvers, str) else solvers, problem))
    stop = Stop(seconds, epochs, evaluations, target, stall)
    if stop == Stop() and any(choice.name != "exact" for choice in choices):
        stop = Stop(seconds=DEFAULT_SECONDS)
    if migration_count is None:
        migration_count = ELITES if problem.objectives == 1 else front_cap
    migration = Migration(topology, migration_interval, migration_count, selection, replacement)
    directory = None if out is None else Path(out)

    with contextlib.ExitStack() as stack:
        if directory:
            stack.enter_context(store.claimed(directory))
        request = stack.enter_context(StopRequest())
        runner = stack.enter_context(contextlib.closing(open_engine(engine, address, stop.seconds)))
        plan = Plan(
            problem,
            choices,
            max(runner.cpus, len(choices)) if islands is None else islands,
            secrets.randbits(32) if seed is None else seed,
            migration,
            stop,
            front_cap,
        )
        try:
            return _run(Identity(name), plan, runner, directory, progress, request)
        except IslandError as error:
            raise RunError(str(error)) from error


def _run(
    identity: Identity,
    plan: Plan,
    engine: loop.Engine,
    directory: Path | None,
    progress: Callable[[Progress], object] | None,
    request: StopRequest,
) -> Result:
    logging.getLogger("islands").info(_heading(plan, engine), extra={"heading": True})
    with compile_notice(request):
        engine.start(plan)
    request.install()
    history = loop.run(plan, engine, progress or (lambda _: None), request)
    if history.summary is None:
        raise history.error or KeyboardInterrupt()
    tables = tabulate(identity, plan, engine, history, engine.harvest())
    if directory:
        try:
            store.save(directory, plan.problem, tables)
        except (OSError, InputError) as error:
            raise RunError(f"the run was not stored: {error}", Result(tables, None)) from error
    result = Result(tables, directory)
    if history.error:
        raise RunError(str(history.error), result) from history.error
    if history.stop == "interrupted":
        raise Interrupted(result)
    return result


def _heading(plan: Plan, engine: loop.Engine) -> str:
    def counted(count: int, noun: str) -> str:
        return f"{count} {noun}{'' if count == 1 else 's'}"

    solvers = ", ".join(dict.fromkeys(map(str, plan.ensemble)))
    islands, cpus = counted(plan.islands, "island"), counted(engine.cpus, "CPU")
    return f"Engine {engine.name}: {islands} on {cpus}; {solvers}; seed {plan.seed}"


def load(directory: str | os.PathLike[str]) -> Result:
    """Read a run directory.

    Raises:
        InputError: if it holds no finished run, a damaged one, or one from a newer release.
    """
    return Result(store.read_tables(Path(directory)), Path(directory))
