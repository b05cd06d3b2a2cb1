"""Compiles ahead of need, on every CPU."""

import gc
import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed

from islands.api.rehearsals import REHEARSALS, rehearse
from islands.engines.cpus import available_cpus, available_memory

_BYTES_A_PROCESS = 700 * 2**20


def compile_ahead() -> Iterator[str]:
    """Fill the cache for the default solvers. Yields the name of each part as it is done."""
    count = max(1, min(available_cpus(), available_memory() // _BYTES_A_PROCESS, len(REHEARSALS)))
    # Collecting finds nothing in the millions of objects that compiling makes.
    pool = ProcessPoolExecutor(
        count, multiprocessing.get_context("spawn"), gc.set_threshold, (200_000,)
    )
    try:
        parts = {pool.submit(rehearse, name): name for name in REHEARSALS}
        for part in as_completed(parts):
            part.result()
            yield parts[part]
    except BaseException:
        for worker in multiprocessing.active_children():  # or each would take on a queued part
            worker.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
