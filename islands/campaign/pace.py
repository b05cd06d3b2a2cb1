"""How long the rest of a campaign will take."""

import statistics

from islands.campaign.design import Cell


class Pace:
    """Scales the planned CPU time of the runs left by what the finished ones really took.

    A run that began before any of its cell had ended may have waited for the compiler, which the
    later ones will not. Only its search counts.
    """

    def __init__(self, cells: list[Cell]) -> None:
        self._usual = statistics.fmean([c.cpu_seconds for c in cells if c.cpu_seconds] or [1])
        self._planned_left = sum(self._planned(cell) * len(cell.seeds) for cell in cells)
        self._planned_done = self._spent = 0.0
        self._first_end: dict[tuple[str, str], float] = {}

    def add(
        self, cell: Cell, began: float, ended: float, search_seconds: float, whole: bool = True
    ) -> None:
        """A run that was resumed is not `whole`, and says nothing of the pace."""
        warm = began >= self._first_end.setdefault((cell.instance, cell.configuration), ended)
        if whole:
            self._spent += cell.cpus * (ended - began if warm else search_seconds)
            self._planned_done += self._planned(cell)
        self._planned_left = max(self._planned_left - self._planned(cell), 0)

    def seconds_left(self, cpus: int) -> float | None:
        if not self._spent:
            return None
        return self._planned_left * self._spent / self._planned_done / max(cpus, 1)

    def _planned(self, cell: Cell) -> float:
        return cell.cpu_seconds or self._usual
