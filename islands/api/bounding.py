"""What the driver tries of a proof by itself: whether one is in reach, and a bound at the end."""

import dataclasses
from typing import cast

from islands.model.island import Island
from islands.model.options import DEFAULT_SECONDS
from islands.model.plan import Plan
from islands.model.schedule import epoch_work, epochs_for
from solvers.exact.reach import MOST_BOUNDED, Standing, can_branch, opening_work
from solvers.problems import QAP

_SURELY, _HARDLY = 14, 32  # sizes that are in reach
_TRIAL_WORK = 120_000_000
_WORK_A_SECOND = 600_000_000  # with room for an estimate that is too low
_BOUND_SHARE, _LEAST_BOUND_WORK, _MOST_BOUND_WORK = 25, 20_000_000, 3_000_000_000
_MAY_FINISH = 20  # up to this size, the bound's share may be a whole proof


def is_within_reach(plan: Plan, cpus: int) -> bool:
    """Whether a proof is likely to end within the default budget, whatever the seed."""
    problem = plan.problem
    if not can_branch(problem, _HARDLY) or problem.size <= _SURELY:
        return can_branch(problem, _HARDLY)
    from solvers.exact.attempt import attempt

    island = Island(dataclasses.replace(plan, islands=1, seed=0, ensemble=plan.ensemble[:1]), 0)
    epochs = epochs_for(min(opening_work(problem.size), _TRIAL_WORK // 3), 1)
    finds = [island.run_epoch(epoch + 1, None).found for epoch in range(epochs)]
    best = min(float(found.costs.min()) for found in finds if found)
    wanted = DEFAULT_SECONDS * _WORK_A_SECOND * min(cpus, plan.islands)
    standing = attempt(cast(QAP, problem), best, _TRIAL_WORK, wanted)
    return bool(standing and standing.work_left is not None and standing.work_left < wanted)


def bought_bound(plan: Plan, best: float, epochs: int) -> Standing | None:
    """For a small share of one island's work. A short run's would not repay loading the kernel."""
    done = sum(epoch_work(epoch + 1, plan.islands) for epoch in range(min(epochs, 1000)))
    work = min(done // _BOUND_SHARE, _MOST_BOUND_WORK)
    if work < _LEAST_BOUND_WORK or not can_branch(plan.problem, MOST_BOUNDED):
        return None
    from solvers.exact.attempt import attempt

    return attempt(cast(QAP, plan.problem), best, work, probing=plan.problem.size <= _MAY_FINISH)
