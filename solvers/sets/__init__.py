"""Sets of solutions: elites, the Pareto set and populations."""
