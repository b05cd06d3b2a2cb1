"""Which islands each island receives migrants from."""

import math
from collections.abc import Callable, Iterable


def _torus(island: int, count: int) -> Iterable[int]:
    """The four neighbours on the squarest grid that holds exactly `count` islands."""
    rows = max(d for d in range(1, math.isqrt(count) + 1) if count % d == 0)
    columns = count // rows
    y, x = divmod(island, columns)
    steps = ((0, 1), (0, -1), (1, 0), (-1, 0))
    return ((y + dy) % rows * columns + (x + dx) % columns for dy, dx in steps)


TOPOLOGIES: dict[str, Callable[[int, int], Iterable[int]]] = {
    "ring": lambda island, count: [(island - 1) % count],
    "torus": _torus,
    "full": lambda island, count: range(count),
    "star": lambda island, count: range(count) if island == 0 else [0],
    "none": lambda island, count: [],
}


def sources(topology: str, island: int, count: int) -> list[int]:
    """The islands that send to `island`, in order."""
    return sorted(set(TOPOLOGIES[topology](island, count)) - {island})
