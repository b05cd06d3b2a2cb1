"""The public instances, recognised by their matrices, with their best known costs."""

import csv
import functools
from dataclasses import dataclass
from pathlib import Path

from solvers.problems import Problem

CATALOGUE_FILE = Path(__file__).with_name("catalogue.csv")


@dataclass(frozen=True)
class Entry:
    name: str
    size: int
    best_known: float | None


def identify(problem: Problem) -> Entry | None:
    """The public instance with exactly these matrices, if there is one."""
    return entries().get(problem.fingerprint)


def gap_percent(cost: float, best_known: float) -> float | None:
    """How far `cost` lies above `best_known`, in percent; None if that is 0."""
    return None if best_known == 0 else 100 * (cost - best_known) / abs(best_known)


@functools.cache
def entries() -> dict[str, Entry]:
    """The whole catalogue, by fingerprint."""
    return {
        row["fingerprint"]: Entry(
            row["name"], int(row["size"]), float(row["best_known"]) if row["best_known"] else None
        )
        for row in csv.DictReader(CATALOGUE_FILE.read_text(encoding="utf-8").splitlines())
    }
