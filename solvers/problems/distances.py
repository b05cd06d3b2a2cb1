"""The forms of a distance between locations."""

from numpy.typing import ArrayLike

from solvers.problems.validation import Floats, Frozen, cube


class DistanceMatrix(Frozen):
    def __init__(self, values: ArrayLike) -> None:
        self.values = cube(values, "distance")
        self.places = len(self.values)

    def matrix(self) -> Floats:
        return self.values
