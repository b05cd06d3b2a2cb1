"""Problems and solvers for tests."""

import itertools
import sys
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from solvers.contract import MILLISECOND, advance, build, small_problem

__all__ = ["MILLISECOND", "advance", "build", "small_problem"]

EXAMPLES = Path(__file__).parents[1] / "examples"
ISLANDS = Path(sys.executable).with_name("islands")


def symmetric(rng, size, high=10):
    upper = np.triu(rng.integers(0, high, (size, size)), 1)
    return upper + upper.T


def every_assignment(problem):
    seats = np.repeat(np.arange(problem.places), problem.seats()).tolist()
    orders = list(dict.fromkeys(itertools.permutations(seats, problem.size)))
    products = itertools.product(orders, repeat=problem.permutations)
    return np.array([sum(parts, ()) for parts in products], np.int32)


def answer(result):
    """What must not depend on the engine, on faults or on resuming."""
    migrations = result.tables["migrations"].drop_columns("run_id").to_pylist()
    return result.solutions, result.epochs, result.evaluations, result.moves, migrations


def column(campaign, table, name):
    return pq.read_table(campaign / table)[name].to_pylist()


def campaign_answer(directory):
    """The same of a campaign: its tables by run, without times, places and faults."""
    keys = (column(directory, "runs", name) for name in ("instance", "configuration", "seed"))
    names = dict(zip(column(directory, "runs", "run_id"), zip(*keys, strict=True), strict=True))
    varying = {"run_id", "started_at", "resumes", "node", "engine"}
    varying |= {"seconds", "search_seconds", "busy_seconds"}
    rows = {}
    for table in ("runs", "solutions", "trace", "islands", "migrations"):
        stored = pq.read_table(directory / table)
        kept = stored.select([name for name in stored.column_names if name not in varying])
        for run_id, row in zip(stored["run_id"].to_pylist(), kept.to_pylist(), strict=True):
            rows.setdefault((names[run_id], table), []).append(row)
    return rows


def fingerprint(problem):
    return problem.fingerprint
