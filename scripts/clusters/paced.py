"""A solver for the Slurm trial. While a file called `slow` exists, it sleeps in about every epoch.

That keeps a job running for as long as the trial needs, at no cost, and changes no result.
"""

import hashlib
import json
import os
import time
from pathlib import Path

import islands


class Paced(islands.Solver):
    def start(self) -> None:
        self.steps, self.due = 0, 0

    def step(self) -> None:
        self.steps += 1
        if self.steps > self.due:
            self.due = self.steps + 250 + self.steps // 10
            self.evaluate(self.random_assignment())
            if Path("slow").exists():
                _say_where()
                time.sleep(3)

    def adopt(self, assignment: object, cost: float) -> bool:
        return False


def _say_where() -> None:
    seen = {
        "job": os.environ["SLURM_JOB_ID"],
        "restarts": int(os.environ.get("SLURM_RESTART_COUNT", 0)),
        "token": hashlib.sha256(os.environ["RAY_AUTH_TOKEN"].encode()).hexdigest(),
    }
    with Path("slow").open("a") as log:
        print(json.dumps(seen), file=log)
