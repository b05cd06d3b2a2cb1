"""Depth-first enumeration of small problems, which proves its result.

A branch is cut only when its lower bound shows that the island's set of solutions would admit
nothing in it. So the set ends as if it had been offered every solution of the island's share.
"""

from typing import Any, NamedTuple

from solvers.errors import InputError
from solvers.exact.enumeration import Tree, enter_subtree, new_tree, next_branch, place
from solvers.method.compiled import CompiledSolver
from solvers.method.parameters import Parameters
from solvers.method.protocol import Replacement
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import Scalars, kernel, scalars, subroutine
from solvers.native.routine import Binding, Routine, call, unbox
from solvers.native.search import Search, evaluate, has_budget
from solvers.problems import Problem
from solvers.sets.pareto_set import find_cover

MAX_SIZE = 12
MAX_Q3AP_SIZE = 8


class Enumeration(NamedTuple):
    tree: Tree
    shut_out: Routine  # whether the island's set refuses every cost from a bound upwards
    peers: int
    node_work: int
    subtree_work: int
    status: Scalars


def _work(n: int, objectives: int) -> tuple[int, int]:
    """The work of bounding one node, and of entering one subtree."""
    return 25 if objectives == 1 else 20 + 20 * objectives, 50 + objectives * n**4 // 2


@subroutine
def _elites_shut_out(box: Any, _: Assignment, bound: Floats) -> int:
    elites = unbox(box)
    last = len(elites.serials) - 1
    return int(elites.tally.count > last and bound[0] >= elites.costs[last, 0])


@subroutine
def _front_shuts_out(box: Any, _: Assignment, bound: Floats) -> int:
    return int(find_cover(unbox(box), bound) >= 0)


@kernel
def _run(search: Search, enumeration: Enumeration) -> None:
    tree, status, ledger = enumeration.tree, enumeration.status, search.ledger
    while has_budget(ledger) and status.subtree < tree.subtrees:
        if not status.started:  # so that the shortest run has a solution to show
            evaluate(search, tree.assignment)
            status.started = 1
        elif status.level > tree.top:
            enter_subtree(tree, status.subtree)
            status.level = tree.top
            ledger.work += enumeration.subtree_work
        elif next_branch(tree, status.level):
            facility = status.level - 1
            place(tree, facility)
            ledger.work += enumeration.node_work
            complete = facility <= 1
            if call(enumeration.shut_out, tree.assignment, tree.bound):
                ledger.evaluations += complete
            elif complete:
                evaluate(search, tree.assignment)
            else:
                status.level -= 1
        else:
            status.level += 1
            if status.level > tree.top:
                status.subtree += enumeration.peers
            ledger.work += 1


class Exact(CompiledSolver):
    """Islands take the subtrees in turn. A migrant that joins the island's set cuts branches."""

    summary = f"Enumeration with proof, to n = {MAX_SIZE} (Q3AP: {MAX_Q3AP_SIZE})"
    kinds = ("qap", "mqap", "q3ap")
    parameter_type = Parameters
    run = staticmethod(_run)

    @classmethod
    def check(cls, problem: Problem) -> None:
        limit = MAX_Q3AP_SIZE if problem.permutations == 2 else MAX_SIZE
        if problem.size > limit:
            raise InputError(
                f"n is {problem.size}, and this kind of problem can be enumerated only up to "
                f"n = {limit}; use a heuristic such as tabu"
            )

    @property
    def exhausted(self) -> bool:
        return bool(self.state.status.subtree >= self.state.tree.subtrees)

    def initial_state(self) -> Enumeration:
        self.check(self.problem)
        context, m = self.context, self.problem.objectives
        test = _elites_shut_out if m == 1 else _front_shuts_out
        self._shut_out = Binding(test, context.found.state)
        tree = new_tree(self.problem)
        status = scalars(started=0, subtree=context.rank, level=tree.top + 1)
        work = _work(self.problem.size, m)
        return Enumeration(tree, self._shut_out.routine, context.peers, *work, status)

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        members = self.context.found.members
        return bool((members.assignments == assignment).all(axis=1).any())
