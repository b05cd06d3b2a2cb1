"""A little of a proof in the calling thread: for a bound, or to see how long all of it would be."""

import math

from solvers.exact.ascent import pass_work
from solvers.exact.pool import ROOT_POLISH, Pool
from solvers.exact.prover import Prover
from solvers.exact.reach import Standing
from solvers.problems import QAP

_COLD_PASSES, _LEAST_POLISH, _LEASES = 25, 12, 16


def attempt(
    problem: QAP, best: float, work: int, wanted: float | None = None, probing: bool = True
) -> Standing | None:
    """None if the work would not pay for one bound. It is `proven` only if `best` is optimal.

    It ends early once its estimate is clearly above or below the work that is `wanted`.
    """
    one_pass = pass_work(problem.size)
    polish = min(work // one_pass - _COLD_PASSES, ROOT_POLISH)
    if polish < _LEAST_POLISH:
        return None
    pool = Pool(problem, 1, 0, probing, polish)
    prover, least = Prover(problem), best
    for epoch in range(1, 4 * _LEASES):
        reply, found = prover.answer(pool.deal(epoch, least)[0], work // _LEASES)
        pool.merge([(0, reply)])
        least = float(found.costs[0, 0]) if found else least
        standing = pool.standing(least)
        spent = standing.work + 2 * _COLD_PASSES * one_pass > work
        # The least bound rises only once all the root's children have been bounded.
        spent |= not probing and 2 * _COLD_PASSES * problem.size * one_pass > work
        clear = wanted and standing.work_left and abs(math.log10(standing.work_left / wanted)) > 2
        if standing.proven or spent or clear:
            break
    return standing._replace(proven=standing.proven and least == best)
