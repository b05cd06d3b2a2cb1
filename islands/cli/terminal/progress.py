"""Live progress on standard error: one line that updates, or in a log a line now and then."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from islands.cli.terminal.notices import CLEAR_LINE
from islands.cli.terminal.summary import duration_text, short_count
from islands.formats.display import cost_text
from islands.model.stopping import Progress, bound_gap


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
            print(CLEAR_LINE + _line(progress), end="", file=sys.stderr, flush=True)
        else:
            print(_line(progress), file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(CLEAR_LINE * interactive, end="", file=sys.stderr, flush=True)
