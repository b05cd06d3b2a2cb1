"""A stored checkpoint, fitted to today's solvers, with a record of what that took."""

import logging
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from islands.api.errors import RunError
from islands.api.result import Result
from islands.formats.files import file_error
from islands.model.adapting import adapted
from islands.model.errors import IslandError
from islands.model.history import History
from islands.model.job import Job
from islands.model.messages import Fault
from islands.results.checkpoints import Checkpoint
from islands.results.store import CHECKPOINTS
from solvers.method.state import StateError

_MOST_NAMED = 3


def fitted_checkpoint(
    folder: Path, checkpoint: Checkpoint, job: Job, stored: Result | None
) -> Checkpoint:
    """Nothing on disk changes. Raises InputError if it cannot serve, or RunError for a solver."""
    if not checkpoint.snapshot:
        return checkpoint
    plan, history = job.plan, History.restored(checkpoint.snapshot.history)
    # An island that starts again would not find these again.
    ahead: NDArray
    ahead = stored.arrays()[0] if stored and stored.epochs > history.epoch else np.zeros((0, 0))
    later = np.array([job.reduction.contract(row) for row in ahead], np.int32)
    try:
        snapshot, restarted, exact = adapted(
            plan, checkpoint.snapshot, history.epoch, later.reshape(-1, plan.problem.length)
        )
    except StateError as error:
        raise file_error(
            folder / CHECKPOINTS,
            f"the newest checkpoint is damaged: {error}; remove it to go on from the one before, "
            "or begin a new run with --start",
        ) from None
    except IslandError as error:
        raise RunError(str(error), stored) from error
    faults = [
        Fault(history.epoch, history.seconds, plan.name(island), f"its state does not fit: {why}")
        for island, why in restarted.items()
    ]
    checkpoint.record.faults += faults
    checkpoint.record.replayable &= exact
    if not exact:
        _say(faults)
    return checkpoint._replace(snapshot=snapshot)


def _say(faults: list[Fault]) -> None:
    warn = logging.getLogger("islands").warning
    for fault in faults[:_MOST_NAMED]:
        warn(f"{fault.part} starts again from the checkpoint's assignments; {fault.cause}.")
    if len(faults) > _MOST_NAMED:
        warn(f"So do {len(faults) - _MOST_NAMED:,} more, which the faults table lists.")
    warn("The checkpoint had to be adapted, so this run cannot be replayed from its seed.")
