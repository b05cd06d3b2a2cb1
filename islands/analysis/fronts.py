"""With several objectives: each run's front against a reference front."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from islands.analysis import indicators
from islands.analysis.gaps import mean_and_spread
from islands.analysis.indicators import REFERENCE_POINT, among, share_of, union
from islands.analysis.runs import Runs
from solvers.problems.validation import Floats

_MOST_COVERED_CONFIGURATIONS = 12
# An instance's time is bounded by these, until the least samples make it linear in the points.
_MOST_SORTED = {2: math.inf, 3: math.inf, 4: 1_000_000}  # points in a union, by objectives
_MOST_SORTED_OTHERWISE = 200_000
_COMPARISONS = 4 * 10**9  # of two costs, for each indicator: a few seconds
_LEAST_SAMPLE, _MOST_DIRECTIONS = 300, 20_000


class FrontStudy:
    """One instance. It gives each run its indicators, and a `score`.

    Each objective is scaled to 0..1 over all the runs' fronts and the reference front. `sampled`
    names the figures that are not exact, other than hypervolume, of which `exact` tells.
    """

    def __init__(self, runs: Runs, instance: str, given: Floats | None) -> None:
        self._runs, self.instance, own = runs, instance, runs.of(instance)
        self.sampled: dict[str, None] = {}
        fronts = [runs.fronts[run["run_id"]] for run in own]
        points, m = sum(map(len, fronts)), own[0]["objectives"]
        self._most_sorted = _MOST_SORTED.get(m, _MOST_SORTED_OTHERWISE)
        self.reference_is = "union of the runs" if given is None else "given"
        if given is None:
            self.reference = self._union(fronts, points, "the reference front")
        else:
            self.reference = union(
                [self._share(own[0]["signs"] * given, len(given), "the reference front")]
            )
        groups = runs.groups[instance]
        self.pooled = {
            name: self._union(
                [runs.fronts[run["run_id"]] for run in group], points, "pooled fronts"
            )
            if len(groups) > 1 or given is not None
            else self.reference
            for name, group in groups.items()
        }
        everything = np.concatenate([*fronts, self.reference])
        self.low, self.high = everything.min(axis=0), everything.max(axis=0)
        measured = [*fronts, self.reference, *self.pooled.values()]
        self.exact = indicators.hypervolume_is_quick(max(map(len, measured)), m)
        directions = min(_sample(m * sum(map(len, measured))), _MOST_DIRECTIONS)
        self._directions = None if self.exact else directions
        self.whole = self._hypervolume(self.reference)
        reference, most = indicators.shuffled(self.reference), _sample(m * points)
        for run, front in zip(own, fronts, strict=True):
            run["hypervolume"] = self._hypervolume(front)
            run["score"] = 100 * (1 - run["hypervolume"] / self.whole)
            missed = reference[~among(reference, front)]
            for key, name, measure in (
                ("igd_plus", "IGD+", indicators.igd_plus),
                ("epsilon", "epsilon (a lower bound)", indicators.epsilon),
            ):
                scaled = self._scaled(front), self._scaled(missed)
                run[key], exact = measure(*scaled, len(reference), most)
                if not exact:
                    self.sampled[name] = None
            run["onvg"], run["otnvg"] = len(front), len(reference) - len(missed)
            run["otnvgr"] = 100 * run["otnvg"] / len(reference)

    def _union(self, fronts: list[Floats], points: int, name: str) -> Floats:
        if len(fronts) == 1:  # a run's own front needs no sorting out
            return np.unique(fronts[0], axis=0)
        return union([self._share(front, points, name) for front in fronts])

    def _share(self, front: Floats, points: int, name: str) -> Floats:
        if points > self._most_sorted:
            self.sampled[name] = None
        return share_of(front, self._most_sorted / points)

    def _scaled(self, front: Floats) -> Floats:
        return (front - self.low) / np.where(self.high > self.low, self.high - self.low, 1)

    def _hypervolume(self, front: Floats) -> float:
        return indicators.hypervolume(self._scaled(front), self._directions)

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
                "otnvg": (shared := int(among(front, self.reference).sum())),
                "otnvgr": 100 * shared / len(self.reference),
                "hypervolume": self._hypervolume(front),
            }
            for name, front in self.pooled.items()
        ]

    def reference_row(self) -> dict[str, Any]:
        sign = self._runs.of(self.instance)[0]["signs"]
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
        points = 2 * (len(names) - 1) * sum(len(f) for own in seeded.values() for f in own.values())
        most = None
        if points > 5 * self._most_sorted:
            most = min(_sample(2 * points), 10 * _LEAST_SAMPLE)
            self.sampled["coverage"] = None
        return {
            (a, b): [indicators.coverage(seeded[a][seed], seeded[b][seed], most) for seed in seeds]
            for a, b in itertools.permutations(names, 2)
            if (seeds := sorted(seeded[a].keys() & seeded[b].keys()))
        }


def _sample(costs: int) -> int:
    """How many points can each be compared with so many costs."""
    return max(_COMPARISONS // costs, _LEAST_SAMPLE)
