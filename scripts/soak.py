"""Kills parts of a run at random, and checks that its answer is that of an undisturbed one.

    python -m scripts.soak [--kills 50] [--seed 1]

Each run is on a private local Ray. Islands, the archive and the driver are killed with SIGKILL, at
random moments of the search; after the driver, the run is resumed.
"""

import contextlib
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil
import typer

import islands
from islands.formats.instances import write_instance
from scripts.benchmarks.common import ISLANDS
from solvers.problems import generators

_TITLES = {"island": "ray::IslandHost", "archive": "ray::ArchiveHost"}
_EPOCHS = 70


def _answer(result: islands.Result) -> object:
    migrations = result.tables["migrations"].drop_columns("run_id").to_pylist()
    proof = result.tables["trace"].select(["bound", "nodes"]).to_pylist()[-1]
    return result.solutions, result.evaluations, result.moves, migrations, proof


def _victims(driver: psutil.Process, part: str) -> list[psutil.Process]:
    if part == "driver":
        return [driver, *driver.children(recursive=True)]  # the machine, as it were
    found = []
    for child in driver.children(recursive=True):
        with contextlib.suppress(psutil.Error):
            found += [child] if " ".join(child.cmdline()).startswith(_TITLES[part]) else []
    return [random.choice(found)] if found else []


def _disturbed(first: list[object], out: Path, kills: Counter[str], wanted: int) -> None:
    """Run to the end, killing something after each new checkpoint."""

    def newest() -> Path | None:
        return max(out.glob("checkpoints/*.checkpoint"), default=None)

    command = first
    while True:
        options = ["--engine", "ray", "--checkpoint-every", "0.4"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        run, seen = psutil.Popen([ISLANDS, *map(str, command), *options], **quiet), newest()
        while run.poll() is None:
            time.sleep(0.02)
            if newest() != seen and kills.total() < wanted:
                time.sleep(random.uniform(0, 0.6))
                part = random.choices(["island", "archive", "driver"], [5, 3, 2])[0]
                with contextlib.suppress(psutil.NoSuchProcess):
                    for number, victim in enumerate(_victims(run, part)):
                        with contextlib.suppress(psutil.NoSuchProcess):
                            victim.kill()
                            kills[part] += number == 0
                time.sleep(0.3)
                seen = newest()
        if run.returncode == 0:
            return
        if run.returncode != -9:
            sys.exit(f"the run ended with status {run.returncode}")
        command = ["resume", out]


def main(kills: int = 50, seed: int = 1) -> None:
    random.seed(seed)
    done: Counter[str] = Counter()
    cases = [  # a problem, its islands, and whether to prove; a third island roams on two CPUs
        (generators.uniform(60, seed), 3, False),
        (generators.uniform_mqap(30, 2, 0.0, seed), 2, False),
        (generators.uniform(20, seed), 3, True),
    ]
    with tempfile.TemporaryDirectory() as folder:
        while done.total() < kills:
            path, out = Path(folder, "problem.npz"), Path(folder, f"run-{(seed := seed + 1)}")
            problem, count, prove = cases[seed % len(cases)]
            write_instance(path, problem)
            settings = ["--islands", count, "--epochs", _EPOCHS, "--seed", seed, "--out", out]
            _disturbed(["solve", path, *settings, *["--prove"] * prove], out, done, kills)
            calm = islands.solve(
                path, islands=count, epochs=_EPOCHS, seed=seed, prove=prove, engine="threads"
            )
            result = islands.load(out)
            if _answer(result) != _answer(calm):
                sys.exit(f"seed {seed}: the answer changed")
            print(f"seed {seed}: the same answer; kills so far {dict(done)}", flush=True)


if __name__ == "__main__":
    typer.run(main)
