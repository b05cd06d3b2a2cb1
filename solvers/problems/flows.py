"""The forms of the flows between facilities."""

from solvers.problems.validation import Floats, Frozen, frozen


class DenseFlows(Frozen):
    """A matrix for each objective."""

    def __init__(self, values: Floats) -> None:
        self.values = frozen(values)

    def matrices(self) -> Floats:
        return self.values
