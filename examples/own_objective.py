"""An objective of your own: the order in which one machine does eight jobs."""

import numpy as np

import islands

HOURS = np.array([4, 2, 7, 3, 5, 1, 6, 2])
DUE = np.array([9, 6, 14, 25, 12, 28, 20, 4])


def lateness(order):
    return np.maximum(np.cumsum(HOURS[order]) - DUE[order], 0).sum()


def lateness_and_waiting(order):
    return lateness(order), np.cumsum(HOURS[order]).sum()


if __name__ == "__main__":
    best = islands.solve(islands.PermutationProblem(lateness, 8), epochs=25, seed=1).best
    print(best.cost, best.assignment)

    both = islands.PermutationProblem(lateness_and_waiting, 8, objectives=2)
    front = islands.solve(both, solvers=["late-acceptance", "soma"], epochs=40, seed=1).solutions
    print([solution.cost for solution in front])
