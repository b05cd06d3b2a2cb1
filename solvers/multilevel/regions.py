"""One annealing of a layout in space, spread over islands.

Untwisting a layout takes one long cooling, which many short ones cannot replace. So the centre
holds a layout as it cools, in rounds. In each, the locations are cut into other regions, and each
island sweeps its own with the rest held still. That takes it one epoch, and the next is its own.
"""

import numpy as np
from numpy.typing import NDArray

from solvers.method.centre import Note
from solvers.moves.sparse.network import Network
from solvers.moves.sparse.space import Space, distance
from solvers.moves.sparse.swaps import Swaps, begin_cooling
from solvers.multilevel.areas import halved
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import Scalars, kernel
from solvers.problems.validation import frozen

# Borders that stand still slow a cooling. With less than these, islands do better alone.
_FEWEST_LOCATIONS, _FEWEST_REGIONS = 512, 4
SWAP_HEATS = (0.3, 0.15, 0.6)  # in turn, since the best depends on the problem
_FIRST_ROUNDS, _GROWTH, _MOST_GROWN = 3, 1.6, 14
_ENDS_TRIED = 8
_SLACK = 1.3  # for the swaps that are made, which cost more than a trial


def region_count(size: int, peers: int) -> int:
    count = min(peers, size // _FEWEST_LOCATIONS)
    return count if count >= _FEWEST_REGIONS else 0


def rounds_of(cooling: int) -> int:
    return int(_FIRST_ROUNDS * _GROWTH ** min(cooling, _MOST_GROWN))


def heats_of(cooling: int, round_: int) -> Floats:
    """As a round begins, and as it ends."""
    shares = 1 - np.array([round_, round_ + 1]) / rounds_of(cooling)
    return SWAP_HEATS[cooling % len(SWAP_HEATS)] * shares


@kernel
def leanings(space: Space, a: int, b: int, members: Assignment, out: Floats) -> None:
    """How much nearer to b than to a each member is."""
    for index in range(len(members)):
        out[index] = distance(space, a, members[index]) - distance(space, b, members[index])


def region(network: Network, own: int, count: int, seed: int) -> Assignment:
    """One of `count` equal regions. Each cut is between a random location and a far one."""
    rng = np.random.default_rng(seed)

    def order(members: Assignment) -> NDArray[np.intp]:
        drawn, keys = rng.choice(members, _ENDS_TRIED), np.zeros(len(members))
        a = int(drawn[0])
        b = max(drawn.tolist(), key=lambda b: _apart(network.space, a, b))
        leanings(network.space, a, b, members, keys)
        return np.argsort(keys, kind="stable")

    return np.sort(halved(np.arange(network.size, dtype=np.int32), own, count, order))


def _apart(space: Space, a: int, b: int) -> float:
    out = np.zeros(1)
    leanings(space, a, b, np.array([b], np.int32), out)
    return float(out[0])


def begin_round(
    swaps: Swaps, note: Note, rank: int, peers: int, work: int, ledger: Scalars
) -> Swaps:
    """A copy of `swaps` that sweeps this island's region, for about so much work."""
    network, (hot, cold) = swaps.network, note["heats"].tolist()
    size, place = network.size, np.arange(len(swaps.place), dtype=np.int32)
    locations = region(network, rank, region_count(size, peers), int(note["seed"]))
    place[:size], inside = note["place"], np.zeros(size, bool)
    inside[locations] = True
    own = swaps._replace(
        place=place,
        holder=place.copy(),
        own=swaps.own.copy(),
        status=np.rec.array([swaps.status.tolist()], swaps.status.dtype)[0],
        locations=frozen(locations),
        inside=frozen(inside),
        cold=cold,
    )
    before = ledger.work
    ledger.work += 300_000 + 100 * size
    begin_cooling(own, hot, 0, ledger)
    sweep = len(locations) * (25 + 4 * network.starts[size] / size) * _SLACK
    own.status.sweeps = max(1, int((work - (ledger.work - before)) / sweep))
    return own
