"""The quadratic three-dimensional assignment problem."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.errors import InputError
from solvers.problems.base import Offer, Problem, measured, permuted
from solvers.problems.qap import QAP
from solvers.problems.validation import (
    MAX_Q3AP_SIZE,
    MAX_TENSOR_SIZE,
    Floats,
    check_cost_bound,
    check_size,
    cube,
    frozen,
    is_integral,
    placement_bound,
    product_bound,
)


class Q3AP(Problem):
    """Minimise Σ c[i,p(i),q(i),k,p(k),q(k)] + Σ linear[i,p(i),q(i)] over permutations p and q.

    An assignment is p followed by q. Give c either whole or as factors.

    Args:
        tensor: c itself, with six axes of length n ≤ 20.
        linear: n × n × n.
        factors: three n × n matrices F, P, Q with c[i,a,b,k,c,d] = F[i,k]·P[a,c]·Q[b,d]; n ≤ 256.

    Raises:
        InputError: as `QAP` does, with these size limits.
    """

    kind, title = "q3ap", "Q3AP"
    stored_as = (
        (MAX_TENSOR_SIZE, {"tensor": "nnnnnn", "linear": "nnn"}),
        (MAX_Q3AP_SIZE, {"factors": "3nn", "linear": "nnn"}),
    )
    neighbourhood = "q3ap"
    offers = frozenset({Offer.MATRICES, Offer.QUADRATIC_ROOM, Offer.LOCAL_SEARCH})
    permutations = 2
    objectives = 1

    def __init__(
        self,
        tensor: ArrayLike | None = None,
        linear: ArrayLike | None = None,
        *,
        factors: Sequence[ArrayLike] | NDArray | None = None,
    ) -> None:
        self.tensor: Floats | None = None
        self.factors: Floats | None = None
        if tensor is not None and factors is None:
            self.tensor = cube(tensor, "tensor", axes=6, limit=MAX_TENSOR_SIZE)
            self.size = len(self.tensor)
            bound = sum(float(np.abs(part).max(axis=(0, 1, 3, 4)).sum()) for part in self.tensor)
        elif tensor is None and factors is not None and len(factors) == 3:
            self.size = len(cube(factors[0], "factors[0]", limit=MAX_Q3AP_SIZE))
            matrices = [cube(f, f"factors[{k}]", size=self.size) for k, f in enumerate(factors)]
            self.factors = frozen(np.stack(matrices))
            bound = product_bound(*matrices)
        else:
            raise InputError("a Q3AP takes either a tensor or three factors")
        self.places = self.size
        self.linear = None if linear is None else cube(linear, "linear", axes=3, size=self.size)
        self.integral = is_integral(self.tensor, self.factors, self.linear)
        check_cost_bound(bound + placement_bound(self.linear), self.integral)

    @classmethod
    def from_qap(cls, qap: Problem) -> "Q3AP":
        """The benchmark form: Σ A[i,k]²·B[p(i),p(k)]·B[q(i),q(k)], A being the QAP's flow.

        Args:
            qap: with as many locations as facilities, at most 256, and no linear term.

        Raises:
            InputError: for any other problem.
        """
        if isinstance(qap, Q3AP):
            return qap
        if not isinstance(qap, QAP):
            raise InputError("an mQAP has no Q3AP form; give one flow, or do not ask for a Q3AP")
        check_size(qap.size, "the Q3AP", MAX_Q3AP_SIZE)
        if qap.linear is not None or not qap.is_square:
            raise InputError(
                "a QAP with a linear term, or spare or shared places, has no standard Q3AP form"
            )
        return cls(factors=[qap.flow**2, qap.distance, qap.distance])

    def arrays(self) -> dict[str, Floats]:
        named = {"tensor": self.tensor, "factors": self.factors, "linear": self.linear}
        return {name: array for name, array in named.items() if array is not None}

    def reduced(self, constraints: object, signs: NDArray) -> tuple[Problem, float]:
        arrays = {name: signs[0] * array for name, array in self.arrays().items()}
        if self.factors is not None:
            arrays["factors"][1:] = self.factors[1:]
        return Q3AP(**arrays), 0.0

    def measures(self) -> dict[str, dict[str, Any]]:
        """A tensor counts as one matrix, between triples (i, p(i), q(i))."""
        if self.factors is None:
            return {"tensor": measured(self.arrays()["tensor"].reshape(self.size**3, -1))}
        return {f"factors[{k}]": measured(factor) for k, factor in enumerate(self.factors)}

    def pair_costs(self) -> tuple[Floats, Floats]:
        if self.factors is None:
            tensor = self.arrays()["tensor"].transpose(0, 1, 3, 4, 2, 5)
        else:
            tensor = np.einsum("ik,ac,bd->iakcbd", *self.factors)
        linear = np.zeros((self.size,) * 3) if self.linear is None else self.linear
        return tensor[None], linear[None]

    def _costs(self, assignments: NDArray[np.intp]) -> Floats:
        p, q = assignments[:, : self.size], assignments[:, self.size :]
        items = np.arange(self.size)
        if self.factors is not None:
            flow, first, second = self.factors
            terms = flow * permuted(first, p) * permuted(second, q)
        else:
            assert self.tensor is not None
            cells = (items * self.size + p) * self.size + q
            terms = permuted(self.tensor.reshape(self.size**3, -1), cells)
        costs = terms.reshape(len(p), -1).sum(axis=1)
        if self.linear is not None:
            costs += self.linear[items, p, q].sum(axis=1)
        return costs[:, None]
