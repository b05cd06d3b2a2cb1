"""A digest of what every solver finds, for showing that a change alters no search.

    python scripts/benchmarks/answers.py > after.txt
    OTHER/.venv/bin/python scripts/benchmarks/answers.py > before.txt
    diff before.txt after.txt

It uses only the public interface, so it runs against any release. Names of solvers, if given,
limit it to those.
"""

import hashlib
import json
import subprocess
import sys
from typing import Any

import numpy as np

import islands

SEED, EPOCHS = 1, 25  # about 0.1 s of work an island, in which weighted sums change their weights


def problems() -> dict[str, tuple[Any, dict[str, Any]]]:
    """Each with the options of `solve` that belong to it."""
    rng = np.random.default_rng(0)

    def symmetric(size: int) -> np.ndarray:
        upper = np.triu(rng.integers(0, 10, (size, size)), 1)
        return upper + upper.T

    def decimal(size: int) -> np.ndarray:
        return rng.integers(-300, 1000, (size, size)) / 100

    flow, distance = symmetric(10), symmetric(10)
    constraints = {"pin": {0: 3}, "forbid": {1: 1}, "maximize": True}
    return {
        "qap": (islands.QAP(symmetric(30), symmetric(30)), {}),
        "qap-decimal": (islands.QAP(decimal(20), decimal(20), linear=decimal(20)), {}),
        "qap-constrained": (islands.QAP(symmetric(10), symmetric(12)), constraints),
        "mqap": (islands.MQAP([symmetric(12), symmetric(12)], symmetric(12)), {}),
        "q3ap": (islands.Q3AP(factors=[symmetric(8) for _ in range(3)]), {}),
        "permutation": (
            islands.PermutationProblem(lambda p: (flow * distance[np.ix_(p, p)]).sum(), 10),
            {"epochs": 5},
        ),
    }


def solver_names() -> list[str]:
    listed = subprocess.check_output([sys.executable, "-P", "-m", "islands", "solvers", "--json"])
    names = [row["name"] for row in json.loads(listed)["solvers"]]
    return list(dict.fromkeys([*names, "default"]))


def answer(name: str, problem: Any, options: dict[str, Any]) -> str:
    settings = {"islands": 2, "seed": SEED, "epochs": EPOCHS, "engine": "threads", **options}
    try:
        result = islands.solve(problem, solvers=() if name == "default" else name, **settings)
    except islands.InputError:
        return "refused"
    rows = [(list(map(int, s.assignment)), list(map(float, s.cost))) for s in result.solutions]
    digest = hashlib.sha256(json.dumps(rows).encode()).hexdigest()[:12]
    return f"{digest} moves={result.moves} evaluations={result.evaluations}"


if __name__ == "__main__":
    for name in sys.argv[1:] or solver_names():
        for kind, (problem, options) in problems().items():
            print(f"{name:16} {kind:16} {answer(name, problem, options)}", flush=True)
