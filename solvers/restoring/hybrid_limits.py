"""The limits of the states of the hybrids, and of solvers that share an island."""

import numpy as np

from solvers.hybrid import fronts, general
from solvers.hybrid.bandit import Bandit
from solvers.hybrid.team import Team
from solvers.restoring.limits import (
    HUGE,
    MOST,
    Verdicts,
    assignments,
    limits_of,
    permutations,
    scratch,
    within,
)
from solvers.restoring.method_limits import cycle_limits


@limits_of(Bandit)
def _bandit(bandit: Bandit, _: int) -> Verdicts:
    return {
        "work": within(bandit.work, 0, MOST),
        "gains": within(bandit.gains, 0, MOST),
        "recent_work": within(bandit.recent_work, 0, HUGE),
        "recent_reward": within(bandit.recent_reward, 0, HUGE),
    }


@limits_of(Team)
def _team(team: Team, n: int) -> Verdicts:
    return {
        "child": permutations(team.child, n),
        "flown": within(team.flown.view(np.uint8), 0, 1),
        "positions": assignments(team.positions, n, team.flown),
        "status.turn": 0 <= team.status.turn <= len(team.methods),
        "status.flying": team.status.flying in (0, 1),
        **{f"status.{k}": 0 <= team.status[k] < len(team.flown) for k in ("one", "other")},
        **scratch("draws"),
    }


@limits_of(general.Cycles)
def _cycles(cycles: general.Cycles, _: int) -> Verdicts:
    return cycle_limits(cycles) | {"status.moves_left": 0 <= cycles.status.moves_left <= MOST}


@limits_of(general.State)
def _general(state: general.State, _: int) -> Verdicts:
    return {
        "status.move_work": 1 <= state.status.move_work <= 2**40,
        "cycles.status.patience": state.cycles.status.patience >= state.cycles.status.moves_left,
        **scratch("trial"),
    }


@limits_of(fronts.State)
def _fronts(state: fronts.State, _: int) -> Verdicts:
    return scratch("members")
