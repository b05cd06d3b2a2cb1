"""A short local search that makes each improving swap as it meets it, in random order."""

from typing import Any, NamedTuple

import numpy as np

from solvers.moves.dense.filling import is_abandoned, move_to
from solvers.moves.dense.swap_table import SwapTable, delta, least_delta, new_swap_table, swap
from solvers.moves.dense.swap_terms import SwapTerms
from solvers.native.arrays import Assignment, Floats, copy, differences
from solvers.native.compilation import Scalars, subroutine
from solvers.native.random import Random, shuffle
from solvers.native.routine import Binding, unbox

LOOKUP_WORK = 3  # of reading one swap's cost


class Scans(NamedTuple):
    table: SwapTable
    firsts: Assignment
    seconds: Assignment
    random: Random
    ledger: Scalars
    passes: int
    row_work: int


def bind_scans(terms: SwapTerms, passes: int, random: Random, ledger: Scalars) -> Binding:
    """Scan every ordered pair of facilities `passes` times, or until no swap improves."""
    n = len(terms.linear)
    firsts, seconds = np.arange(n, dtype=np.int32), np.arange(n, dtype=np.int32)
    scans = Scans(new_swap_table(terms), firsts, seconds, random, ledger, passes, LOOKUP_WORK * n)
    return Binding(_scan, scans)


@subroutine
def _scan(box: Any, assignment: Assignment, _: Floats) -> int:
    scans = unbox(box)
    table, ledger, threshold = scans.table, scans.ledger, -scans.table.terms.tolerance
    ledger.work += move_to(table, assignment, ledger)
    for _scan_number in range(scans.passes):
        shuffle(scans.random, scans.firsts)
        shuffle(scans.random, scans.seconds)
        for r in scans.firsts:
            if least_delta(table) >= threshold or is_abandoned(ledger):
                break
            for s in scans.seconds:
                if r != s and delta(table, r, s) < threshold:
                    swap(table, np.int64(r), np.int64(s))
                    ledger.moves += 1
                    ledger.work += table.status.swap_work
            ledger.evaluations += len(assignment) - 1
            ledger.work += scans.row_work
    changed = differences(assignment, table.place)
    copy(assignment, table.place)
    return int(changed)
