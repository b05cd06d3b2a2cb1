"""When islands send their states to the driver."""

import math
from collections import deque
from collections.abc import Sequence

from islands.model.journal import Journal

STATE_BYTES_A_SECOND = 50e6  # the most that states may bring to the driver
# Until there has been a loss: the time expected between them, and the most that states may take.
_CALM_SECONDS, _CALM_TRAFFIC, _CALM_SHARE = 600, STATE_BYTES_A_SECOND / 5, 0.005
_FIRST_STATES_A_SECOND = 50  # before their size is known
_UNFELT = 0.25  # of an epoch: a delay for which no other island waits


class Keeping:
    """Sets each journal's `state_due`."""

    def __init__(self, journals: Sequence[Journal], now: float) -> None:
        self._journals, self._measured = journals, False
        self._moments = deque([now], 5)  # the start, and the latest losses
        for journal in journals:
            journal.state_due = now + (1 + journal.island) / _FIRST_STATES_A_SECOND

    def note_loss(self, now: float) -> None:
        if len(self._moments) == 1 or now > self._moments[-1] + 1:  # a node's hosts count once
            self._moments.append(now)
            for journal in self._journals:
                journal.state_due = min(journal.state_due, self._next(journal, journal.island, now))

    def put_off(self, journal: Journal, now: float) -> None:
        """The first state that comes also stands for those that have not."""
        first = not self._measured and journal.export_seconds > 0
        self._measured |= first
        for each in self._journals if first else [journal]:
            each.state_due = self._next(journal, each.island, now)

    def _next(self, journal: Journal, turn: int, now: float) -> float:
        """Young's interval, which balances the cost of states with that of repeated epochs."""
        islands, losses, cost = len(self._journals), len(self._moments) - 1, journal.export_seconds
        span, size = now - self._moments[0], islands * len(journal.state or b"")
        if losses:
            between, least = span / losses, size / STATE_BYTES_A_SECOND
        else:
            between, least = max(span, _CALM_SECONDS), max(size / _CALM_TRAFFIC, cost / _CALM_SHARE)
        interval = max(math.sqrt(2 * cost * between), least, 1e-3)
        phase = interval * turn / islands  # in turn, to spare the driver's link
        if cost > _UNFELT * journal.epoch_seconds:  # together, or each would hold up all the others
            interval, phase = 2.0 ** math.ceil(math.log2(interval)), 0
        return now + interval - (now - phase) % interval
