"""Whether a stored state fits today's solver: by version, by layout, and by its values."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.hybrid.sharing import Sharing, part_of, prefix
from solvers.method.compiled import CompiledSolver
from solvers.method.plain import PlainMethod
from solvers.method.protocol import Solver
from solvers.method.state import VERSION, State, StateError, version_of
from solvers.pareto.weighted_sums import WeightedSums

# Importing them declares them.
from solvers.restoring import (  # noqa: F401
    hybrid_limits,
    large_limits,
    method_limits,
    relaxation_limits,
)
from solvers.restoring.costing import check_solutions
from solvers.restoring.limits import enforce


def upgraded(method: type[CompiledSolver], state: Any) -> State:
    """A stored state, taken through the method's `state_upgrades` to its `state_version`.

    Raises:
        StateError: if there is no way there.
    """
    if not isinstance(state, Mapping) or not all(isinstance(v, np.ndarray) for v in state.values()):
        raise StateError("it is not a solver's state")
    state, stored, wanted = dict(state), version_of(state), method.state_version
    for version in range(stored, wanted):
        if version not in method.state_upgrades:
            break
        try:
            state = method.state_upgrades[version](state) | {VERSION: np.array(version + 1)}
        except Exception as error:
            raise StateError(f"its upgrade from version {version} failed: {error!r}") from error
    if version_of(state) != wanted:
        raise StateError(f"it is of version {stored}, and the solver's of version {wanted}")
    return state | {VERSION: np.array(wanted)}


def fitted(solver: Solver, state: State) -> State:
    """An upgraded state, checked by restoring it into `solver`, and safe for any like it to run.

    Raises:
        StateError: saying what does not fit. The solver is then of no use.
    """
    state = dict(state)
    outer = {}
    if isinstance(solver, WeightedSums):
        solver, outer = solver.enter_round(state), {"round": state.pop("round")}
    assert isinstance(solver, CompiledSolver)
    if isinstance(solver, Sharing):
        return _fitted_members(solver, state)
    initial = solver.export_state()
    if strange := state.keys() ^ initial.keys():
        name = min(strange, key=str)
        raise StateError(f"{name} is {'no longer in use' if name in state else 'missing'}")
    solver.restore_state(state)
    _check_values(solver, initial)
    checked = solver.export_state() | outer
    if isinstance(solver, PlainMethod):
        solver.try_out(state)
    return checked


def _check_values(solver: CompiledSolver, initial: State) -> None:
    context = solver.context
    parts = solver.parts()
    if not 0 <= parts.pop("sent").serial <= context.found.admitted:
        raise StateError("it has sent solutions that it never found")
    enforce(parts, initial, context.problem.size)
    if method_limits.ant_left_too_early(solver.search, solver.state):
        raise StateError("an ant is under way before the first solution")
    check_solutions(context, context.found.members, "its best solutions")


def _fitted_members(solver: Sharing, state: State) -> State:
    """Each member has a version and limits of its own."""
    initial = CompiledSolver.export_state(solver)
    CompiledSolver.restore_state(solver, state)
    _check_values(solver, initial)
    checked = CompiledSolver.export_state(solver)
    for index, member in enumerate(solver.members):
        try:
            own = fitted(member.solver, upgraded(member.method, part_of(state, index)))
        except StateError as error:
            raise StateError(f"in {member.name}, {error}") from None
        had = max(own["search.ledger.work"], own["search.ledger.work_limit"])
        if had > solver.context.ledger.work + solver.context.ledger.work_limit:
            raise StateError(f"{member.name} has had more work than its island")
        checked |= {prefix(index) + key: value for key, value in own.items()}
    return checked


def versions_of(state: State) -> dict[str, int]:
    """A solver's, and those of any members."""
    keys = {VERSION, *(key for key in state if str(key).endswith(f".{VERSION}"))}
    return {key: int(state.get(key, 1)) for key in keys}
