"""Live progress on standard error: one line that updates, or in a log a line now and then."""

import contextlib
import logging
import sys
from collections.abc import Callable, Iterator
from typing import TextIO

from islands.cli.terminal.summary import duration_text, short_count
from islands.formats.display import cost_text
from islands.model.stopping import Progress, bound_gap

_CLEAR_LINE = "\r\x1b[K"


class _Notices(logging.Handler):
    """The heading comes first, so what is logged before it waits, unless it is urgent."""

    def __init__(self, heading_to: TextIO) -> None:
        super().__init__()
        self._heading_to = heading_to
        self.waiting: list[logging.LogRecord] | None = []
        self.notes: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if hasattr(record, "heading"):
            self.show(record)
            self.show_waiting()
        elif self.waiting is None or hasattr(record, "urgent"):
            self.show(record)
        else:
            self.waiting.append(record)

    def show_waiting(self) -> None:
        waiting, self.waiting = self.waiting or [], None
        for record in waiting:
            self.show(record)

    def show(self, record: logging.LogRecord) -> None:
        message, is_note = record.getMessage(), hasattr(record, "note")
        if is_note and message in self.notes:
            return
        self.notes += [message] * is_note
        print(_CLEAR_LINE * sys.stderr.isatty(), end="", file=sys.stderr, flush=True)
        stream = self._heading_to if is_note or hasattr(record, "heading") else sys.stderr
        print(message, file=stream, flush=True)


@contextlib.contextmanager
def notices(heading_to: TextIO) -> Iterator[list[str]]:
    """Show what is logged. Yields the notes on how files were read, as they gather."""
    logger, handler = logging.getLogger("islands"), _Notices(heading_to)
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield handler.notes
        handler.show_waiting()
    finally:
        logger.removeHandler(handler)


def log_interval(seconds: float) -> float:
    return min(max(1.0, seconds / 4), 60.0)


def _line(progress: Progress) -> str:
    if len(progress.best_cost) == 1:
        found = f"best {cost_text(progress.best_cost[0])}"
    else:
        found = f"front {progress.solutions:,}"
    counts = f"epoch {progress.epoch}  {short_count(progress.evaluations)} evaluations"
    if progress.bound is not None:
        gap, left = bound_gap(progress.best_cost[0], progress.bound), progress.seconds_left
        found += f"  bound {cost_text(progress.bound)}" + (f"  gap {gap:.3g} %" if gap else "")
        counts = f"{short_count(progress.nodes or 0)} nodes"
        counts += f"  about {duration_text(left)} left" if left else ""
    return f"{progress.seconds:6.1f} s  {found}  {counts}"


@contextlib.contextmanager
def live_progress() -> Iterator[Callable[[Progress], None]]:
    """Yields the function that shows a run's progress."""
    interactive, shown = sys.stderr.isatty(), -1.0

    def show(progress: Progress) -> None:
        nonlocal shown
        # The clock runs back after a fault.
        if 0 <= progress.seconds - shown < (0.1 if interactive else log_interval(shown)):
            return
        shown = progress.seconds
        if interactive:
            print(_CLEAR_LINE + _line(progress), end="", file=sys.stderr, flush=True)
        else:
            print(_line(progress), file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(_CLEAR_LINE * interactive, end="", file=sys.stderr, flush=True)
