"""With several objectives: each run's front against a reference front."""

import itertools
from collections.abc import Mapping
from typing import Any

import moocore
import numpy as np

from islands.analysis.gaps import mean_and_spread
from islands.analysis.runs import Runs
from solvers.problems.validation import Floats

REFERENCE_POINT = 1.1
_MOST_EXACT = {5: 2000, 6: 300}  # points, by objectives; past these, hypervolume is estimated
_MOST_COVERED_CONFIGURATIONS = 12
_MOST_COMPARED = 100_000  # pairs of points; up to here, comparing them all beats sorting


def union(fronts: list[Floats]) -> Floats:
    """The non-dominated points of several fronts."""
    return np.asarray(moocore.filter_dominated(np.unique(np.concatenate(fronts), axis=0)))


def shared_points(front: Floats, reference: Floats) -> int:
    """OTNVG: how many of a front's points are on the reference front."""
    return len(front) + len(reference) - len(np.unique(np.concatenate([front, reference]), axis=0))


def coverage(first: Floats, second: Floats) -> float:
    """C(A, B): the share of B's points that a point of A dominates or equals."""
    if len(first) * len(second) <= _MOST_COMPARED:
        covers = first[:, 0, None] <= second[:, 0]
        for k in range(1, first.shape[1]):
            covers &= first[:, k, None] <= second[:, k]
        return np.count_nonzero(covers.any(axis=0)) / len(second)
    alive = moocore.is_nondominated(np.concatenate([first, second]), keep_weakly=True)[len(first) :]
    return float((~alive).sum() + shared_points(second[alive], first)) / len(second)


class FrontStudy:
    """One instance. It gives each run its indicators, and a `score`.

    Each objective is scaled to 0..1 over all the runs' fronts and the reference front.
    """

    def __init__(self, runs: Runs, instance: str, given: Floats | None) -> None:
        self._runs, self.instance, own = runs, instance, runs.of(instance)
        fronts = [runs.fronts[run["run_id"]] for run in own]
        self.reference_is = "union of the runs" if given is None else "given"
        self.reference = union(fronts if given is None else [own[0]["sign"] * given])
        everything = np.concatenate([*fronts, self.reference])
        self.low, self.high = everything.min(axis=0), everything.max(axis=0)
        m = len(self.low)
        self.exact = m < 5 or max(map(len, [*fronts, self.reference])) <= _MOST_EXACT.get(m, 40)
        scaled, points = self._scaled(self.reference), set(map(tuple, self.reference.tolist()))
        self.whole = self._hypervolume(scaled)
        for run, front in zip(own, map(np.asarray, fronts), strict=True):
            run["hypervolume"] = self._hypervolume(self._scaled(front))
            run["score"] = 100 * (1 - run["hypervolume"] / self.whole)
            run["igd_plus"] = float(moocore.igd_plus(self._scaled(front), ref=scaled))
            run["epsilon"] = float(moocore.epsilon_additive(self._scaled(front), ref=scaled))
            run["onvg"] = len(front)
            run["otnvg"] = len(points.intersection(map(tuple, front.tolist())))
            run["otnvgr"] = 100 * run["otnvg"] / len(self.reference)
        self.pooled = {
            name: union([runs.fronts[run["run_id"]] for run in group])
            for name, group in runs.groups[instance].items()
        }

    def _scaled(self, front: Floats) -> Floats:
        return (front - self.low) / np.where(self.high > self.low, self.high - self.low, 1)

    def _hypervolume(self, scaled: Floats) -> float:
        corner = np.full(scaled.shape[1], REFERENCE_POINT)
        if self.exact:
            return float(moocore.hypervolume(scaled, ref=corner))
        return float(moocore.hv_approx(scaled, ref=corner, nsamples=20_000))

    def indicator_rows(self) -> list[dict[str, Any]]:
        rows = []
        for name, group in self._runs.groups[self.instance].items():
            row: dict[str, Any] = {"instance": self.instance, "configuration": name}
            row["runs"] = len(group)
            for key in ("hypervolume", "igd_plus", "epsilon"):
                row[key], row[f"sd_{key}"] = mean_and_spread([run[key] for run in group])
            for key in ("onvg", "otnvg", "otnvgr"):
                row[key] = float(np.mean([run[key] for run in group]))
            rows.append(row)
        return rows

    def pooled_rows(self) -> list[dict[str, Any]]:
        """As the RWACO paper counts: over the union of each configuration's runs."""
        return [
            {
                "instance": self.instance,
                "configuration": name,
                "onvg": len(front),
                "otnvg": (shared := shared_points(front, self.reference)),
                "otnvgr": 100 * shared / len(self.reference),
                "hypervolume": self._hypervolume(self._scaled(front)),
            }
            for name, front in self.pooled.items()
        ]

    def reference_row(self) -> dict[str, Any]:
        sign = self._runs.of(self.instance)[0]["sign"]
        return {
            "instance": self.instance,
            "reference_is": self.reference_is,
            "points": len(self.reference),
            "hypervolume": self.whole,
            "hypervolume_is": "exact" if self.exact else "estimated",
            "scaled_to_0": (sign * self.low).tolist(),
            "scaled_to_1": (sign * self.high).tolist(),
            "reference_point": REFERENCE_POINT,
        }

    def coverages(self, best_first: list[str]) -> Mapping[tuple[str, str], list[float]]:
        """C(A, B) between the runs with one seed, for each pair of the best configurations."""
        groups, fronts = self._runs.groups[self.instance], self._runs.fronts
        names = [name for name in best_first if name in groups][:_MOST_COVERED_CONFIGURATIONS]
        seeded = {n: {run["seed"]: fronts[run["run_id"]] for run in groups[n]} for n in names}
        return {
            (a, b): [coverage(seeded[a][seed], seeded[b][seed]) for seed in seeds]
            for a, b in itertools.permutations(names, 2)
            if (seeds := sorted(seeded[a].keys() & seeded[b].keys()))
        }
