"""A solver in plain Python. In this folder: islands solve grid30.dat --solver own_solver:Climber"""

import islands


class Climber(islands.Solver):
    """Keeps a random change unless it is worse."""

    swaps = 1  # a parameter: own_solver:Climber:swaps=2

    def start(self):
        self.current = self.random_assignment()
        self.cost = self.evaluate(self.current)

    def step(self):
        candidate = self.current.copy()
        for i, j in self.rng.integers(self.problem.size, size=(self.swaps, 2)):
            candidate[i], candidate[j] = candidate[j], candidate[i]
        self.adopt(candidate, self.evaluate(candidate))

    def adopt(self, assignment, cost):
        if cost > self.cost:
            return False
        self.current, self.cost = assignment, cost
        return True


if __name__ == "__main__":
    islands.check_solver(Climber)
    flow = [[0, 5, 2], [5, 0, 3], [2, 3, 0]]
    distance = [[0, 8, 15], [8, 0, 13], [15, 13, 0]]
    print(islands.solve(islands.QAP(flow, distance), solvers=[Climber, "tabu"], epochs=5).best.cost)
