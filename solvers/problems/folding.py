"""Pins, forbidden places, spare locations and maximising, folded into a QAP's or mQAP's terms.

Pinned facilities leave the problem: their flows become a linear term and a constant. A
shared location becomes one for each facility that it takes, and spare ones get facilities with no
flows. A forbidden place costs more than any two layouts differ, so every layout that meets the
constraints beats every one that does not.
"""

import functools
import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.errors import InputError
from solvers.problems.base import Offer, Problem
from solvers.problems.constraints import Constraints
from solvers.problems.flow_problem import FlowProblem
from solvers.problems.flows import SparseFlow
from solvers.problems.graph import Graph
from solvers.problems.qap import MQAP, QAP
from solvers.problems.validation import Floats, frozen


def folded(
    problem: FlowProblem, constraints: Constraints, signs: NDArray
) -> tuple[FlowProblem, Floats]:
    """The square problem, and the constant that its costs leave out."""
    if not isinstance(problem, QAP) or problem.capacity is not None:
        return _in_matrices(problem, constraints, signs)
    searched = FoldedQAP(problem, constraints, int(signs[0]))
    return (searched if len(constraints.free) else QAP([[0]], [[0]])), searched.constant


class FoldedQAP(QAP):
    """A view of the user's QAP, which builds its matrices or its graph when they are asked for.

    `flow_form` and `distance_form` are the user's, over all the facilities and locations.
    """

    def __init__(self, problem: QAP, constraints: Constraints, sign: int) -> None:
        self._whole, self._constraints, self._sign = problem, constraints, sign
        self.size = self.places = len(constraints.open)
        self.objectives, self.offers = 1, problem.offers
        self.neighbourhood, self.integral = problem.neighbourhood, problem.integral
        self.flow_form, self.distance_form = problem.flow_form, problem.distance_form
        # Sums of decimals depend on their order, and a search must not depend on a problem's form.
        whole_and_sparse = problem.integral and isinstance(self.flow_form, SparseFlow)
        self._sums_in_matrices = Offer.MATRICES in self.offers and (
            constraints.forbids or not whole_and_sparse
        )
        self.constant = np.zeros(1)
        if constraints and self._sums_in_matrices:
            self.constant, self.integral = self._matrices[1], self._matrices[0].integral
        elif constraints:
            pinned, taken = constraints.pinned, constraints.taken
            among = self.flow_form.sparse()[pinned][:, pinned].tocoo()
            costs = among.data * self.distance_form.between(taken[among.row], taken[among.col])
            placed = 0 if problem.linear is None else problem.linear[pinned, taken].sum()
            self.constant += sign * (costs.sum() + placed)

    @functools.cached_property
    def _matrices(self) -> tuple[FlowProblem, Floats]:
        return _in_matrices(self._whole, self._constraints, np.array([self._sign]))

    @property
    def flows(self) -> Floats:
        return self._matrices[0].flows

    @property
    def distance(self) -> Floats:
        return self._matrices[0].distance

    @property
    def linears(self) -> Floats | None:
        return self._matrices[0].linears

    @functools.cached_property
    def fingerprint(self) -> str:
        if Offer.MATRICES in self.offers:
            return self._matrices[0].fingerprint
        folding = f"{self._whole.fingerprint}{self._sign}{self._constraints.pins}"
        return hashlib.sha256(folding.encode()).hexdigest()[:32]

    def arrays(self) -> dict[str, Any]:
        return self._matrices[0].arrays()

    def stored(self) -> dict[str, NDArray]:
        return self._matrices[0].stored()

    def measures(self) -> dict[str, dict[str, Any]]:
        return self._matrices[0].measures()

    def reduced(self, constraints: Constraints, signs: NDArray) -> tuple[Problem, Floats]:
        return self._matrices[0].reduced(constraints, signs)

    @functools.cached_property
    def _graph(self) -> Graph:
        from scipy.sparse import coo_array

        rules, whole = self._constraints, self._whole
        row_of = np.empty(whole.size, np.int32)
        row_of[rules.free] = np.arange(len(rules.free))
        row_of[rules.pinned] = np.arange(self.size, whole.places)
        given = self.flow_form.sparse().tocoo()
        rows, columns = row_of[given.row], row_of[given.col]
        kept = (rows < self.size) | (columns < self.size)
        entries = self._sign * given.data[kept], (rows[kept], columns[kept])
        flow = SparseFlow(coo_array(entries, (whole.places,) * 2)).sparse()
        open_places, fixed = (frozen(each.astype(np.int32)) for each in (rules.open, rules.taken))
        return Graph(flow, self.distance_form, open_places, fixed, self._own_linear())

    def _own_linear(self) -> Floats | None:
        """The linear term without the flows to pinned facilities."""
        rules, whole = self._constraints, self._whole
        if whole.linear is None and not rules.forbids:
            return None
        linear, cells = np.zeros((self.size, self.size)), np.ix_(rules.free, rules.open)
        busy = linear[: len(rules.free)]
        busy += 0 if whole.linear is None else self._sign * whole.linear[cells]
        if rules.forbids:  # a penalty takes the place of those flows' cost too
            to_pinned, barred = np.zeros_like(busy), ~rules.allowed[cells]
            _add_flows_to_pinned(to_pinned, self._sign * whole.flow, whole.distance, rules)
            busy[barred] = _penalty(whole, 0) - to_pinned[barred]
        return frozen(linear) if linear.any() else None

    def _costs(self, assignments: NDArray[np.intp]) -> Floats:
        if self._constraints.reshape and self._sums_in_matrices:
            return self._matrices[0]._costs(assignments)
        costs = self._whole._costs(self._constraints.expanded(assignments))
        return self._sign * costs - self.constant + 0.0


def _in_matrices(
    problem: FlowProblem, constraints: Constraints, signs: NDArray
) -> tuple[FlowProblem, Floats]:
    free, places = constraints.free, constraints.open
    pinned, taken, constant = constraints.pinned, constraints.taken, np.zeros(problem.objectives)
    count, size, apart = len(free), len(places) if len(free) else 1, problem.distance
    flows, linears = np.zeros((2, problem.objectives, size, size))
    for k, sign in enumerate(signs):
        flow = sign * problem.flows[k]
        linear = np.zeros((problem.size, problem.places))
        linear += 0 if problem.linears is None else sign * problem.linears[k]
        among_pinned = flow[np.ix_(pinned, pinned)] * apart[np.ix_(taken, taken)]
        constant[k] = among_pinned.sum() + linear[pinned, taken].sum()
        if count:
            flows[k, :count, :count] = flow[np.ix_(free, free)]
            linears[k, :count] = linear[np.ix_(free, places)]
            _add_flows_to_pinned(linears[k, :count], flow, apart, constraints)
        if count and constraints.forbids:
            barred = ~constraints.allowed[np.ix_(free, places)]
            linears[k, :count][barred] = _penalty(problem, k)
    distance = apart[np.ix_(places, places)] if count else np.zeros((1, 1))
    try:
        if problem.objectives == 1:
            return QAP(flows[0], distance, linears[0] if linears.any() else None), constant
        return MQAP(flows, distance, linears if linears.any() else None), constant
    except InputError as error:
        raise InputError(f"with the constraints, {error}") from None


def _add_flows_to_pinned(linear: Floats, flow: Floats, apart: Floats, rules: Constraints) -> None:
    """To each free facility's cost at each open location."""
    for ends, spans in ((flow, apart.T), (flow.T, apart)):
        to_pinned = ends[np.ix_(rules.free, rules.pinned)]
        # Not @, whose order of summation, and so the search, would differ by machine.
        linear += np.einsum("ik,kl->il", to_pinned, spans[np.ix_(rules.taken, rules.open)])


def _penalty(problem: FlowProblem, objective: int) -> float:
    """Over twice the bound on a cost, since costs may be of either sign."""
    bound = problem.cost_bounds[objective]
    return 2 * bound + 1 if problem.integral else 2.5 * bound or 1.0
