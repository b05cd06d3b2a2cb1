"""`run_campaign`."""

import contextlib
import logging
import math
import os
from collections.abc import Callable, Iterator
from pathlib import Path

from islands.api.compile_notice import compile_notice
from islands.api.errors import RunError
from islands.api.signals import StopRequest
from islands.api.watcher import Watcher
from islands.campaign.design import Design, cautions, read_design
from islands.campaign.dispatching import Dispatcher
from islands.campaign.earlier import leave_out_finished
from islands.campaign.state import Campaign
from islands.campaign.task import WORTH_SAVING_SECONDS
from islands.campaign.unfinished import Unfinished
from islands.engines.selection import open_workers
from islands.model.errors import IslandError
from islands.model.island import compile_solvers
from islands.model.options import check
from islands.results.datasets import DatasetWriter
from islands.results.locking import locked
from solvers.errors import InputError


def run_campaign(
    file: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    engine: str = "auto",
    address: str | None = None,
    checkpoint_every: float | None = None,
    progress: Callable[[Campaign], object] | None = None,
) -> Campaign:
    """Do the runs of a campaign file that `out` does not hold yet.

    A run that fails is recorded in `failures` and in the tables, and the others go on. One that
    was cut short goes on from its checkpoint.

    Args:
        file: a campaign file, in TOML. docs/campaigns.md describes its keys.
        out: the campaign's directory.
        engine: ray, which auto means too, or threads.
        address: of a Ray cluster to run on.
        checkpoint_every: seconds between the checkpoints of each run. By default 30, or more where
            that would cost over 1 % of the time.
        progress: called with the `Campaign` a few times a second. What it raises reaches the caller
            once the finished runs are stored.

    Returns:
        How many runs were done, and which failed.

    Raises:
        InputError: for a fault in the file, a changed configuration or a busy folder.
        RunError: if results cannot be stored.
        KeyboardInterrupt: after Ctrl-C or SIGTERM, once the finished runs are stored and those
            under way are checkpointed.
    """
    check(checkpoint_every=checkpoint_every)
    design, directory = read_design(Path(file)), Path(out)
    with (
        locked(directory),
        StopRequest() as request,
        contextlib.closing(open_workers(engine, address)) as workers,
    ):
        request.install()
        if not workers.largest_node and any(c.cpus > 1 for c in design.cells if c.fills_a_node):
            workers.await_node(request)
        earlier = leave_out_finished(design, directory, workers.largest_node, workers.is_cluster)
        left = sum(len(cell.seeds) for cell in design.cells)
        state = Campaign(directory, earlier.done + left, earlier.done)
        heading = (
            f"Engine {workers.name}: {left:,} of {state.runs:,} runs on {workers.cpus} CPU"
            + "s" * (workers.cpus != 1)
        )
        logging.getLogger("islands").info(heading, extra={"heading": True})
        for caution in cautions(design.cells):
            logging.getLogger("islands").warning(caution)
        with Watcher(progress) as watcher, _failures_named(directory):
            writer = DatasetWriter(directory, earlier.failed)
            unfinished = Unfinished(directory, earlier.seeds)
            if left:
                _compile(design, request)
                longest = max(cell.settings["seconds"] or math.inf for cell in design.cells)
                checkpointed = longest > min(WORTH_SAVING_SECONDS, checkpoint_every or math.inf)
                workers.start(max(cell.size for cell in design.cells), letters=checkpointed)
                request.install()
                dispatcher = Dispatcher(
                    design, workers, writer, unfinished, state, checkpoint_every
                )
                dispatcher.run(request, watcher)
    return state


@contextlib.contextmanager
def _failures_named(directory: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(
            f"{directory}: results could not be written: {error.strerror or error}; those "
            "stored before are whole, and running the campaign again does the rest"
        ) from error
    except IslandError as error:
        raise RunError(str(error)) from error


def _compile(design: Design, interrupted: StopRequest) -> None:
    """Before any run is timed. A solver that fails here fails in its runs too, on the record."""
    with compile_notice(interrupted):
        for cell in design.cells:
            if interrupted():
                raise KeyboardInterrupt
            if cell.seeds:
                with contextlib.suppress(IslandError, InputError):
                    compile_solvers(design.job(cell.source, cell.options).plan)
