"""The public instances, recognised by their matrices, with their best known costs."""

import csv
import functools
import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from solvers.problems import Problem

CATALOGUE_FILE = Path(__file__).with_name("catalogue.csv")


@dataclass(frozen=True)
class Entry:
    name: str
    size: int
    best_known: float | None


def fingerprint(problem: Problem) -> str:
    """32 hexadecimal digits that depend on the problem's kind and values alone."""
    digest = hashlib.sha256(problem.kind.encode())
    for name, array in sorted(problem.arrays().items()):
        digest.update(f"{name}{array.shape}".encode())
        for part in array:
            digest.update(np.asarray(part + 0.0, "<f8").tobytes())  # adding 0 turns -0 into 0
    return digest.hexdigest()[:32]


def identify(problem: Problem) -> Entry | None:
    """The public instance with exactly these matrices, if there is one."""
    return entries().get(fingerprint(problem))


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
