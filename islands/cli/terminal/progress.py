"""Live progress on standard error: one line that updates, or in a log a line now and then."""

import contextlib
import logging
import sys
from collections.abc import Callable, Iterator
from typing import TextIO

from islands.cli.terminal.summary import cost_text, short_count
from islands.model.stopping import Progress


class _Notices(logging.Handler):
    def __init__(self, heading_to: TextIO) -> None:
        super().__init__()
        self._heading_to = heading_to

    def emit(self, record: logging.LogRecord) -> None:
        stream = self._heading_to if hasattr(record, "heading") else sys.stderr
        print(record.getMessage(), file=stream, flush=True)


def _line(progress: Progress) -> str:
    if len(progress.best_cost) == 1:
        found = f"best {cost_text(progress.best_cost[0])}"
    else:
        found = f"front {progress.solutions:,}"
    counts = f"epoch {progress.epoch}  {short_count(progress.evaluations)} evaluations"
    return f"{progress.seconds:6.1f} s  {found}  {counts}"


@contextlib.contextmanager
def live_progress(heading_to: TextIO) -> Iterator[Callable[[Progress], None]]:
    """Show the run's notices, and yield the function that shows its progress."""
    logger, notices = logging.getLogger("islands"), _Notices(heading_to)
    logger.setLevel(logging.INFO)
    logger.addHandler(notices)
    interactive, due = sys.stderr.isatty(), 0.0

    def show(progress: Progress) -> None:
        nonlocal due
        if progress.seconds < due:
            return
        if interactive:
            print(f"\r\x1b[K{_line(progress)}", end="", file=sys.stderr, flush=True)
            due = progress.seconds + 0.1
        else:
            print(_line(progress), file=sys.stderr, flush=True)
            due = progress.seconds + min(max(1.0, progress.seconds / 4), 60.0)

    try:
        yield show
    finally:
        logger.removeHandler(notices)
        if interactive:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
