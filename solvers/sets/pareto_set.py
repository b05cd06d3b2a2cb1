"""A non-dominated set, indexed by a k-d tree so that a test takes about log(count) steps.

Every node keeps a box around its members. Only boxes whose best corner covers a point can hold a
member that dominates it, and only boxes whose worst corner it covers can hold one it dominates.
Of solutions with equal costs, the first is kept.

When the set outgrows its capacity it drops the tenth of its members that lie nearest to an older
member of the same leaf, with each objective scaled by its range. The best member in each objective
always stays. `tally.dropped` counts the losses.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.native.arrays import Assignment, Floats, copy
from solvers.native.compilation import Scalars, inline, scalars, subroutine
from solvers.native.routine import unbox
from solvers.native.simd import aligned_zeros, less_bits, load, lowest_bit, pointer, row, splat
from solvers.sets.elite_set import KNOWN, REJECTED

_LEAF = 16  # two vectors
_MAX_DEPTH = 48
# The columns of ParetoSet.nodes. CHILD is the first of two, or 0 in a leaf.
_CHILD, _AXIS, _FILLED, _BUCKET = range(4)


class ParetoSet(NamedTuple):
    """Slots 0..count-1 are filled, in no order. A removal moves the last member into the gap."""

    assignments: Assignment
    costs: Floats
    serials: NDArray[np.int64]  # 1 for the first solution ever admitted, and so on
    marks: NDArray[np.int32]  # 0 on admission; free for the method's use
    tally: Scalars
    seats: NDArray[np.int32]  # by slot: its place in `members`
    nodes: NDArray[np.int32]
    boxes: Floats  # by node: the best corner, the worst corner, the split value
    members: NDArray[np.int32]  # by bucket: slots
    bucket_costs: Floats  # by bucket: each objective's row of costs
    order: NDArray[np.int32]
    keys: Floats
    stack: NDArray[np.int32]


def new_pareto_set(length: int, objectives: int, capacity: int) -> ParetoSet:
    """An empty set. Its memory is only touched as it fills."""
    slots = capacity + 1
    buckets = slots // 4 + 8
    return ParetoSet(
        np.zeros((slots, length), np.int32),
        np.zeros((slots, objectives)),
        np.zeros(slots, np.int64),
        np.zeros(slots, np.int32),
        scalars(count=0, admitted=0, dropped=0, nodes=0, buckets=0, rebuild_at=0, last_cover=0),
        np.zeros(slots, np.int32),
        np.zeros((2 * buckets, 4), np.int32),
        np.zeros((2 * buckets, 2 * objectives + 1)),
        np.zeros((buckets, _LEAF), np.int32),
        aligned_zeros((buckets, objectives * _LEAF), np.float64),
        np.zeros(max(slots, _LEAF + 1), np.int32),
        np.zeros(slots),
        np.zeros(4 * _MAX_DEPTH, np.int32),
    )


@inline
def covers(first: Any, second: Any, objectives: int) -> bool:
    """Whether `first` is at least as good as `second` in every objective."""
    everywhere = True
    for k in range(objectives):
        everywhere &= first[k] <= second[k]
    return everywhere


@inline
def _leaf_matches(front: ParetoSet, node: int, costs: Floats, covering: bool) -> int:
    """A bit for each of a leaf's members that covers `costs`, or that `costs` covers."""
    held, fails = row(front.bucket_costs, row(front.nodes, node)[_BUCKET]), 0
    for k in range(len(costs)):
        for half in range(0, _LEAF, 8):
            values = load(held, k * _LEAF + half)
            point = splat(costs[k], values)
            fails |= (less_bits(point, values) if covering else less_bits(values, point)) << half
    return int(~fails & ((1 << row(front.nodes, node)[_FILLED]) - 1))


@inline
def find_cover(front: ParetoSet, costs: Floats) -> int:
    """The slot of a member that dominates or equals `costs`, or -1."""
    m, stack, tally = len(costs), pointer(front.stack), front.tally
    if tally.count == 0:
        return -1
    # Successive candidates are alike, so the last member that served often serves again.
    if tally.last_cover < tally.count and covers(row(front.costs, tally.last_cover), costs, m):
        return int(tally.last_cover)
    stack[0], waiting = 0, 1
    while waiting:
        waiting -= 1
        node = stack[waiting]
        links, box = row(front.nodes, node), row(front.boxes, node)
        if not covers(box, costs, m):
            continue
        if links[_CHILD]:
            stack[waiting], stack[waiting + 1] = links[_CHILD], links[_CHILD] + 1
            waiting += 1 + (costs[links[_AXIS]] >= box[2 * m])
            continue
        matches = _leaf_matches(front, node, costs, True)
        if matches:
            tally.last_cover = row(front.members, links[_BUCKET])[lowest_bit(matches)]
            return int(tally.last_cover)
    return -1


@inline
def _seat(front: ParetoSet, slot: int, bucket: int, position: int) -> None:
    row(front.members, bucket)[position] = slot
    front.seats[slot] = bucket * _LEAF + position
    for k in range(front.costs.shape[1]):
        row(front.bucket_costs, bucket)[k * _LEAF + position] = row(front.costs, slot)[k]


@inline
def _vacate(front: ParetoSet, slot: int) -> None:
    """Take a member, already out of its leaf, out of the slots."""
    front.tally.count -= 1
    last = front.tally.count
    if slot != last:
        copy(front.assignments[slot], front.assignments[last])
        copy(front.costs[slot], front.costs[last])
        front.serials[slot], front.marks[slot] = front.serials[last], front.marks[last]
        front.seats[slot] = front.seats[last]
        pointer(front.members)[front.seats[slot]] = slot


@inline
def _remove_covered(front: ParetoSet, costs: Floats) -> None:
    m, stack = len(costs), pointer(front.stack)
    stack[0], waiting = 0, min(front.tally.count, 1)
    while waiting:
        waiting -= 1
        node = stack[waiting]
        links = row(front.nodes, node)
        if not covers(costs, front.boxes[node, m:], m):
            continue
        if links[_CHILD]:
            stack[waiting], stack[waiting + 1] = links[_CHILD], links[_CHILD] + 1
            waiting += 2
            continue
        members = row(front.members, links[_BUCKET])
        matches = _leaf_matches(front, node, costs, False)
        while matches:
            position = lowest_bit(matches)
            slot = members[position]
            links[_FILLED] -= 1
            _seat(front, members[links[_FILLED]], links[_BUCKET], position)
            _vacate(front, slot)
            matches = _leaf_matches(front, node, costs, False)


@subroutine
def _select(order: NDArray[np.int32], keys: Floats, rank: int) -> None:
    """Arrange `order` so that no key before position `rank` is above any key from it on."""
    low, high = 0, len(order) - 1
    while low < high:
        pivot, left, right = keys[order[(low + high) // 2]], low, high
        while left <= right:
            while keys[order[left]] < pivot:
                left += 1
            while keys[order[right]] > pivot:
                right -= 1
            if left <= right:
                order[left], order[right] = order[right], order[left]
                left, right = left + 1, right - 1
        if rank <= right:
            high = right
        elif rank >= left:
            low = left
        else:
            return


@inline
def _extent(front: ParetoSet, node: int, objective: int) -> float:
    box = row(front.boxes, node)
    return float(max(box[front.costs.shape[1] + objective] - box[objective], 1e-300))


@subroutine
def _build(front: ParetoSet, root: int, count: int, bucket: int) -> None:
    """Grow a balanced subtree over order[:count], reusing one bucket."""
    m, stack, tally = front.costs.shape[1], pointer(front.stack), front.tally
    stack[0], stack[1], stack[2], waiting = root, 0, count, 3
    while waiting:
        waiting -= 3
        node, first, end = stack[waiting], stack[waiting + 1], stack[waiting + 2]
        links, box, slots = row(front.nodes, node), row(front.boxes, node), front.order[first:end]
        axis, widest = 0, -1.0
        for k in range(m):
            box[k], box[m + k] = np.inf, -np.inf
            for slot in slots:
                box[k] = min(box[k], row(front.costs, slot)[k])
                box[m + k] = max(box[m + k], row(front.costs, slot)[k])
            share = (box[m + k] - box[k]) / _extent(front, 0, k)
            if share > widest:
                axis, widest = k, share
        if len(slots) <= _LEAF:
            if bucket < 0:
                bucket = tally.buckets
                tally.buckets += 1
            links[_CHILD], links[_FILLED], links[_BUCKET] = 0, len(slots), bucket
            for position in range(len(slots)):
                _seat(front, slots[position], bucket, position)
            bucket = -1
            continue
        for slot in slots:
            front.keys[slot] = row(front.costs, slot)[axis]
        half = len(slots) // 2
        _select(slots, front.keys, half)
        links[_CHILD], links[_AXIS], box[2 * m] = tally.nodes, axis, front.keys[slots[half]]
        for side in range(2):
            stack[waiting] = tally.nodes + side
            stack[waiting + 1] = first + half if side else first
            stack[waiting + 2] = end if side else first + half
            waiting += 3
        tally.nodes += 2


@inline
def _rebuild(front: ParetoSet) -> None:
    """Balance the tree and tighten its boxes, which removals leave too large."""
    tally = front.tally
    for slot in range(tally.count):
        front.order[slot] = slot
    tally.nodes, tally.buckets = 1, 0
    tally.rebuild_at = tally.admitted + tally.count // 2 + 8
    _build(front, 0, tally.count, -1)


@inline
def _index(front: ParetoSet, slot: int) -> bool:
    """Put a new member into the tree. Returns False if the tree needs rebuilding instead."""
    m, costs, tally = front.costs.shape[1], row(front.costs, slot), front.tally
    if tally.admitted >= tally.rebuild_at or tally.buckets == len(front.members):
        return False
    node = 0
    for _ in range(_MAX_DEPTH):
        links, box = row(front.nodes, node), row(front.boxes, node)
        for k in range(m):
            box[k], box[m + k] = min(box[k], costs[k]), max(box[m + k], costs[k])
        if links[_CHILD]:
            node = links[_CHILD] + (costs[links[_AXIS]] >= box[2 * m])
            continue
        if links[_FILLED] < _LEAF:
            _seat(front, slot, links[_BUCKET], links[_FILLED])
            links[_FILLED] += 1
        else:
            copy(front.order, front.members[links[_BUCKET]])
            front.order[_LEAF] = slot
            _build(front, node, _LEAF + 1, links[_BUCKET])
        return True
    return False


@inline
def _thin(front: ParetoSet) -> None:
    m, count, gaps = front.costs.shape[1], front.tally.count, front.keys
    for node in range(front.tally.nodes):
        links = row(front.nodes, node)
        leaf = front.members[links[_BUCKET], : 0 if links[_CHILD] else links[_FILLED]]
        for slot in leaf:
            gaps[slot] = 1e300
            for other in leaf:
                if front.serials[other] < front.serials[slot]:
                    gap = 0.0
                    for k in range(m):
                        apart = row(front.costs, slot)[k] - row(front.costs, other)[k]
                        gap += (apart / _extent(front, 0, k)) ** 2
                    gaps[slot] = min(gaps[slot], gap)
    for k in range(m):
        extreme = 0
        for slot in range(count):
            front.order[slot] = slot
            if row(front.costs, slot)[k] < row(front.costs, extreme)[k]:
                extreme = slot
        gaps[extreme] = np.inf
    losses = max(count // 10, 1)
    _select(front.order[:count], gaps, losses)
    for slot in front.order[:losses]:
        gaps[slot] = -1.0
    for slot in range(count - 1, -1, -1):
        if gaps[slot] < 0:
            _vacate(front, slot)
    front.tally.dropped += losses


@subroutine
def offer_to_front(box: Any, assignment: Assignment, costs: Floats) -> int:
    """Admit a solution that no member covers. Returns its serial, KNOWN or REJECTED."""
    front = unbox(box)
    cover = find_cover(front, costs)
    if cover >= 0:
        return KNOWN if covers(costs, row(front.costs, cover), len(costs)) else REJECTED
    _remove_covered(front, costs)
    tally = front.tally
    slot = tally.count
    tally.count += 1
    tally.admitted += 1
    copy(front.assignments[slot], assignment)
    copy(front.costs[slot], costs)
    front.serials[slot], front.marks[slot] = tally.admitted, 0
    full = tally.count == len(front.serials)
    if full or not _index(front, slot):
        _rebuild(front)
    if full:
        _thin(front)
        _rebuild(front)
    return int(tally.admitted)
