"""A searched QAP as methods for sparse flows see it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.problems.distances import Distance
from solvers.problems.validation import Floats


class Graph(NamedTuple):
    """Pinned facilities stay in it, so that no n × n linear term has to stand for them.

    With `full = concatenate([open[assignment], fixed])`, the searched cost is
    Σ flow[i,j]·distance.between(full[i], full[j]) + Σ linear[i, assignment[i]].
    Its arrays are read-only, and shared by the islands of a process.
    """

    # A canonical scipy csr_array of float64, signed as searched, diagonal included, with a row for
    # each of the user's locations: the searched facilities in order, the idle ones that fill spare
    # locations last among them, and then the pinned ones. No flow joins two pinned ones.
    flow: Any
    distance: Distance  # between the user's locations
    open: NDArray[np.int32]  # the user's location that each searched location stands for
    fixed: NDArray[np.int32]  # where each pinned row stands
    linear: Floats | None  # size × size: the user's linear term, and forbidden places' penalties
