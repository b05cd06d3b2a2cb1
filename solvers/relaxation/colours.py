"""Colour refinement, which finds the matching if one graph is a shuffled copy of the other.

Each vertex is coloured again and again by a hash of its neighbours' colours. Where colours stay
shared, one vertex is singled out and tried against each candidate. An accepted pair is never
undone, so a few highly regular graphs defeat it; the relaxations come after it anyway.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.method.stepped import load_kernel
from solvers.native.arrays import Floats
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.relaxation.program import AGAIN
from solvers.relaxation.workspace import Workspace

Colours = NDArray[np.uint64]


class Graph(NamedTuple):
    """The entries that differ from the commonest, row by row."""

    starts: NDArray[np.int64]
    neighbours: NDArray[np.int32]
    labels: Colours


class State(NamedTuple):
    settled: Colours  # a row a graph
    trial: Colours
    status: Scalars


def as_copies(flow: Floats, distance: Floats) -> tuple[Graph, Graph] | None:
    """Both as graphs, if their values pair off: the least flow with the greatest distance, and on.

    An assignment that pairs them so is the best for the quadratic term.
    """
    if np.count_nonzero(flow == flow.min()) != np.count_nonzero(distance == distance.max()):
        return None
    values, others = np.sort(-flow, axis=None), np.sort(distance, axis=None)
    rises = values[1:] != values[:-1]
    if not np.array_equal(rises, others[1:] != others[:-1]):
        return None
    firsts = np.append(0, np.flatnonzero(rises) + 1)
    commonest = np.diff(firsts, append=len(values)).argmax()
    return _graph(-flow, values[firsts], commonest), _graph(distance, others[firsts], commonest)


def _graph(matrix: Floats, values: Floats, commonest: np.intp) -> Graph:
    n, filled = len(matrix), np.flatnonzero(matrix != values[commonest])
    entries = matrix.ravel()[filled]
    if len(values) > 1000:  # searching is slow where it misses the cache
        ranks = np.unique(entries, return_inverse=True)[1]
    else:
        ranks = np.searchsorted(values, entries)
    starts = np.searchsorted(filled, np.arange(n + 1) * n)
    return Graph(starts, (filled % n).astype(np.int32), ranks.astype(np.uint64))


class Refinement:
    """Offers the matching, if it finds one within `most_work`."""

    def __init__(self, space: Workspace, graphs: tuple[Graph, Graph], most_work: int) -> None:
        self._space, self._graphs, self._most_work = space, graphs, most_work
        settled, trial = np.zeros((2, 2, space.size), np.uint64)
        self.state = State(settled, trial, scalars(classes=1, candidate=0, work=0))
        self._sums = np.zeros(space.size, np.uint64)
        self._round_work = 30_000 + 40 * space.size + 5 * len(graphs[0].labels)

    def write(self) -> None:
        load_kernel(_recolour, self.state.trial[0], self._sums, *self._graphs[0])
        self._space.program.add(self._refine)

    def _refine(self) -> str | None:
        settled, trial, status = self.state
        self._space.program.charge(self._round_work)
        status["work"] += self._round_work
        if status["work"] > self._most_work:
            return None
        for colours, graph in zip(trial, self._graphs, strict=True):
            _recolour(colours, self._sums, *graph)
        first, second = np.sort(trial)
        if not np.array_equal(first, second):
            status["candidate"] += 1
            return self._single_out() if settled.any() else None
        classes = 1 + np.count_nonzero(first[1:] != first[:-1])
        if classes > status["classes"] and classes < len(first):
            status["classes"] = classes
            return AGAIN
        settled[:], status["candidate"] = trial, 0
        if classes < len(first):
            return self._single_out()
        place = np.empty(len(first), np.int32)
        place[np.argsort(trial[0])] = np.argsort(trial[1])
        self._space.offer(self._space.objective.turn(place))
        return None

    def _single_out(self) -> str | None:
        """Give one vertex of a shared colour, and the next of its candidates, a new colour."""
        settled, trial, status = self.state
        ordered = np.sort(settled[0])
        shared = ordered[1:][ordered[1:] == ordered[:-1]]
        if not len(shared):
            return None
        own, candidates = (np.flatnonzero(colours == shared[0]) for colours in settled)
        if status["candidate"] >= len(candidates):
            return None
        trial[:], status["classes"] = settled, len(ordered) - len(shared) + 1
        trial[0, own[0]] = trial[1, candidates[status["candidate"]]] = ~shared[0]
        return AGAIN


@inline
def _mixed(bits: np.uint64) -> np.uint64:
    bits = (bits + np.uint64(0x9E3779B97F4A7C15)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(32))


@kernel
def _recolour(
    colours: Colours,
    sums: Colours,
    starts: NDArray[np.int64],
    neighbours: NDArray[np.int32],
    labels: Colours,
) -> None:
    for i in range(len(colours)):
        sums[i] = colours[i]
    for i in range(len(colours)):
        outward = np.uint64(0)
        for entry in range(starts[i], starts[i + 1]):
            j = np.uint32(neighbours[entry])
            mark = np.uint64(4) * labels[entry] + np.uint64(2 * (i == j))  # loops stand out
            outward += _mixed(colours[j] + mark)
            sums[j] += _mixed(colours[i] + mark + np.uint64(1))
        sums[i] += outward
    for i in range(len(colours)):
        colours[i] = _mixed(sums[i])
