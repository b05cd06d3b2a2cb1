"""The forms of the flows between facilities: matrices, or only those that are not 0."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from solvers.errors import InputError
from solvers.problems.distances import Distance
from solvers.problems.names import Labelled, labelled
from solvers.problems.validation import (
    BATCH,
    MAX_FLOWS,
    MAX_PLACES,
    MAX_SIZE,
    Floats,
    Frozen,
    check_size,
    frozen,
    no_matrices,
    row_blocks,
)


class DenseFlows(Frozen):
    """`values` has a matrix for each objective."""

    def __init__(self, values: Floats) -> None:
        self.values = frozen(values)
        self.size, self.count = values.shape[1], int(np.count_nonzero(values))

    def matrices(self) -> Floats:
        return self.values

    def blocks(self) -> Iterator[Floats]:
        """The matrices, a few rows at a time."""
        return (matrix[rows] for matrix in self.values for rows in row_blocks(self.size))

    def sparse(self, objective: int = 0) -> Any:
        from scipy.sparse import csr_array

        return SparseFlow(csr_array(self.values[objective])).sparse()

    def stored(self) -> dict[str, NDArray]:
        return {"flows": self.values} if len(self.values) > 1 else {"flow": self.values[0]}


class SparseFlow(Frozen):
    """One objective's flows that are not 0, in compressed rows, sorted and without repeats.

    `values[0, starts[i] : starts[i + 1]]` go from facility i to the same slice of `partners`.
    """

    stored_as: ClassVar = {"flow_indptr": "r", "flow_indices": "e", "flow_data": "e"}

    def __init__(self, matrix: Any, what: str = "flow") -> None:
        from scipy.sparse import csr_array

        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"{what} has shape {matrix.shape}; it must be n × n")
        _check_limits(matrix.shape[0], matrix.nnz, what)
        if matrix.dtype.kind not in "biuf":
            raise InputError(f"{what} must hold real numbers only")
        rows = csr_array(matrix, copy=True)
        rows.sum_duplicates()
        rows.eliminate_zeros()
        self.size, self.count = int(rows.shape[0]), int(rows.nnz)
        self.starts = frozen(rows.indptr.astype(np.int32, copy=False))
        self.partners = frozen(rows.indices.astype(np.int32, copy=False))
        self.values = frozen(rows.data.astype(np.float64, copy=False)[None])
        if not np.isfinite(self.values).all():
            bad = np.argmin(np.isfinite(self.values))
            place = [int(self.owners()[bad]), int(self.partners[bad])]
            raise InputError(f"{what}{place} is {self.values[0, bad]}; every value must be finite")

    def owners(self) -> NDArray[np.int32]:
        """The facility that each flow leaves."""
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.starts))

    def matrices(self) -> Floats:
        if self.size > MAX_SIZE:
            raise no_matrices(self.size)
        return frozen(self.sparse().toarray()[None])

    def blocks(self) -> Iterator[Floats]:
        return (self.sparse()[rows].toarray() for rows in row_blocks(self.size))

    def sparse(self, objective: int = 0) -> Any:
        """A scipy `csr_array` over the same read-only arrays."""
        from scipy.sparse import csr_array

        rows = csr_array((self.values[objective], self.partners, self.starts), (self.size,) * 2)
        rows.has_canonical_format = True
        return rows

    def stored(self) -> dict[str, NDArray]:
        return dict(zip(self.stored_as, (self.starts, self.partners, self.values[0]), strict=True))

    def costs(self, distance: Distance, assignments: NDArray, as_matrix: bool) -> Floats:
        """`as_matrix` adds the terms in the order of a dense flow's, to round as that does."""
        owners, costs = self.owners(), np.zeros(len(assignments))
        step = max(self.count, 1) if as_matrix else BATCH
        for part in (slice(start, start + step) for start in range(0, self.count, step)):
            i, j = owners[part], self.partners[part]
            terms = self.values[0, part] * distance.between(assignments[:, i], assignments[:, j])
            if as_matrix:
                terms, entries = np.zeros((len(assignments), self.size**2)), terms
                terms[:, i * self.size + j] = entries
            costs += terms.sum(axis=1)
        return costs

    def measures(self) -> dict[str, Any]:
        """As `measured` gives for the matrix."""
        rows, cells = self.sparse(), self.size**2
        scaled = self.values / np.abs(self.values).max(initial=1e-300)  # squares cannot overflow
        mean = scaled.sum() / cells
        squares = ((scaled - mean) ** 2).sum() + (cells - self.count) * mean**2
        defined = cells > 1 and abs(mean) >= 1e-15
        return {
            "symmetric": (rows != rows.T).nnz == 0,
            "zero_diagonal": not rows.diagonal().any(),
            "sparsity": 1 - self.count / cells,
            "flow_dominance": float(100 * np.sqrt(squares / (cells - 1)) / mean)
            if defined
            else None,
        }

    def __str__(self) -> str:
        return f"sparse, with {self.count:,} that are not 0"


def stored_flow(arrays: Mapping[str, NDArray]) -> Any:
    """The one flow among `stored` arrays, as a matrix that `QAP` takes."""
    if "flow" in arrays:
        return arrays["flow"]
    from scipy.sparse import csr_array

    starts, partners, values = (arrays[key] for key in SparseFlow.stored_as)
    size = len(starts) - 1
    if (
        not {starts.dtype.kind, partners.dtype.kind} <= {"i", "u"}
        or (starts[:1].tolist(), starts[-1:].tolist()) != ([0], [len(values)])
        or (starts[1:] < starts[:-1]).any()
        or ((partners < 0) | (partners >= size)).any()
    ):
        raise InputError(
            "flow_indptr and flow_indices are not the compressed rows of a square matrix; save "
            "them from a scipy csr_array"
        )
    return csr_array((values, partners, starts), (size, size))


def is_graph(given: object) -> bool:
    """Whether it is a networkx graph, which is told without importing networkx."""
    return hasattr(given, "is_multigraph") and hasattr(given, "adjacency")


def labelled_flow(given: Any, what: str) -> Labelled:
    """As `labelled`, and a graph as a sparse matrix, with its nodes as names."""
    if not is_graph(given):
        return labelled(given)
    import networkx

    _check_limits(len(given), sum(len(partners) for _, partners in given.adjacency()), what)
    numbered = set(given) == set(range(len(given)))
    nodes = list(range(len(given)) if numbered else given)
    try:
        matrix = networkx.to_scipy_sparse_array(given, nodes, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} has an edge whose weight is not a real number") from None
    names = None if numbered else tuple(map(str, nodes))
    return Labelled(matrix, names, names)


def _check_limits(size: int, count: int, what: str) -> None:
    check_size(size, what, MAX_PLACES)
    if count > MAX_FLOWS:
        raise InputError(
            f"{what} has {count:,} entries, over the limit of {MAX_FLOWS:,}; leave out the lightest"
        )
