"""Which configuration wins: ranks, Friedman's test, and pairwise tests with Holm's correction."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from islands.analysis.runs import Runs
from solvers.problems.validation import Floats

LEVEL = 0.05
ENOUGH_INSTANCES = 10  # with fewer, no test over instances could be significant after correction
_MOST_EXACT = 50  # differences
_MOST_PAIRED = 40  # configurations; past this, only the leader is tested against the rest


def holm(p_values: list[float]) -> list[float]:
    """Holm's step-down adjustment, in the order given."""
    order = np.argsort(p_values, kind="stable")
    stepped = np.asarray(p_values, float)[order] * np.arange(len(order), 0, -1)
    return list(np.minimum(np.maximum.accumulate(stepped), 1)[np.argsort(order)].tolist())


def signed_rank_p(differences: Floats) -> float:
    """Wilcoxon's two-sided test, leaving out zeros."""
    differences = differences[differences != 0]
    if not len(differences):
        return 1.0
    if len(differences) > _MOST_EXACT:
        return float(stats.wilcoxon(differences, method="asymptotic").pvalue)
    # SciPy's exact distribution assumes that no two differences are equally large, and with
    # integer costs they often are. This one is over the ranks as they are, doubled to be whole.
    ranks = np.rint(2 * stats.rankdata(abs(differences))).astype(int)
    ways = np.zeros(ranks.sum() + 1)
    ways[0] = 1
    for rank in ranks:
        ways[rank:] = ways[rank:] + ways[:-rank]
    smaller = min(ranks[differences > 0].sum(), ranks[differences < 0].sum())
    return min(1.0, float(2 * ways[: smaller + 1].sum() / ways.sum()))


@dataclass
class Comparison:
    """`scores` has a row a block and a column a configuration, the leader first. Less is better."""

    names: list[str]
    scores: Floats
    block: str  # "instance", or "instance and seed"
    criterion: str  # "quality", or "time to target" if quality ties everywhere

    def __post_init__(self) -> None:
        ranks = stats.rankdata(self.scores, axis=1)
        self.mean_ranks = ranks.mean(axis=0) if len(ranks) else np.ones(len(self.names))
        order = np.lexsort((self.scores.sum(axis=0), self.mean_ranks))
        self.names = [self.names[index] for index in order]
        self.scores, self.mean_ranks = self.scores[:, order], self.mean_ranks[order]
        self.friedman = self._friedman()
        self.pairs = self._pairs()

    def _friedman(self) -> tuple[float, float] | None:
        """χ² and p. It needs three configurations."""
        if len(self.names) < 3 or len(self.scores) < 2:
            return None
        if not np.ptp(self.scores, axis=1).any():
            return 0.0, 1.0
        outcome = stats.friedmanchisquare(*self.scores.T)
        return float(outcome.statistic), float(outcome.pvalue)

    def _pairs(self) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = []
        for a, b in itertools.combinations(range(len(self.names)), 2):
            if a and len(self.names) > _MOST_PAIRED:
                break
            apart = self._apart(a, b)
            record = {"wins": apart < 0, "ties": apart == 0, "losses": apart > 0}
            counts = {key: int(blocks.sum()) for key, blocks in record.items()}
            names = {"first": self.names[a], "second": self.names[b]}
            rows.append({**names, **counts, "p": signed_rank_p(apart)})
        for row, adjusted in zip(rows, holm([row["p"] for row in rows]), strict=True):
            row["holm_p"] = adjusted
            row["significant"] = adjusted < LEVEL and (self.friedman or (0, 0))[1] < LEVEL
        return rows

    def _apart(self, a: int, b: int) -> Floats:
        """Rounded, so that equal differences share a rank."""
        return (self.scores[:, a] - self.scores[:, b]).round(9)

    def blocks_needed(self) -> int:
        """With fewer, even a win in every block is not significant after Holm's correction."""
        return math.floor(math.log2(2 * max(len(self.pairs), 1) / LEVEL)) + 1

    def verdict(self) -> tuple[str, str]:
        """The answer in a line, and its grounds."""
        leader, blocks = self.names[0], len(self.scores)
        if not blocks:
            return "No comparison is possible", "No instance has runs of every configuration."
        if not np.ptp(self.scores, axis=1).any():
            return "The configurations tie", "They have the same result in every comparison."
        own = [pair for pair in self.pairs if pair["first"] == leader]
        rivals = [pair["second"] for pair in own if not self._beats(pair)]
        level = [self.names[k] for k in np.flatnonzero(self.mean_ranks == self.mean_ranks[0])]
        shared = len(level) > 1 and bool(rivals)
        unit = "instances"
        if self.block != "instance":
            unit = f"pair{'s' * (blocks > 1)} of instance and seed"
        grounds = "They have" if shared else "It has"
        grounds += f" the best mean rank, {self.mean_ranks[0]:.2f}, over {blocks:,} {unit}"
        grounds += "" if self.criterion == "quality" else ", by time to target, as quality ties"
        grounds += f" (Friedman's {_p_text(self.friedman[1])}). " if self.friedman else ". "
        test = "Wilcoxon's signed-rank test with Holm's correction"
        if not rivals:
            largest = _p_text(max(pair["holm_p"] for pair in own))
            beaten = f"every other configuration by {test} (largest {largest})"
            if len(own) == 1:
                beaten = f"{self.names[1]} by Wilcoxon's signed-rank test ({largest})"
            return f"{leader} wins, significantly", f"{grounds}It beats {beaten}."
        if blocks < self.blocks_needed():
            more = "instances" if self.block == "instance" else "seeds"
            grounds += (
                "That is too few for any difference to be significant: it takes at least "
                f"{self.blocks_needed()}. Add {more}."
            )
        elif self.friedman and self.friedman[1] >= LEVEL:
            grounds += f"That test shows no difference at the {100 * LEVEL:g} % level."
        else:
            grounds += (
                f"At the {100 * LEVEL:g} % level, {test} does not show {leader} to be better than "
                f"{_listed(rivals, 'or')}."
            )
            if beaten_names := [pair["second"] for pair in own if pair["second"] not in rivals]:
                grounds += f" It does beat {_listed(beaten_names, 'and')}."
        if shared:
            return f"{_listed(level, 'and', most=2)} share the lead", grounds
        return f"{leader} leads, but not significantly", grounds

    def _beats(self, pair: dict[str, Any]) -> bool:
        """The signed ranks may point the other way than the count of wins."""
        apart = self._apart(0, self.names.index(pair["second"]))
        apart = apart[apart != 0]
        return bool(pair["significant"] and (np.sign(apart) * stats.rankdata(abs(apart))).sum() < 0)


def compare(runs: Runs) -> Comparison:
    """Over the blocks in which every compared configuration has a run."""
    scores, block = _blocks(runs, "score")
    if len(scores) and not np.ptp(scores, axis=1).any():
        times, _ = _blocks(runs, "time_to_target")
        if times.shape == scores.shape and np.isfinite(times).all():
            return Comparison(runs.compared, times, block, "time to target")
    return Comparison(runs.compared, scores, block, "quality")


def _blocks(runs: Runs, key: str) -> tuple[Floats, str]:
    names = runs.compared
    whole = [i for i, groups in runs.groups.items() if groups.keys() >= set(names)]
    by_instance = len(whole) >= ENOUGH_INSTANCES
    cells: dict[object, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for instance in whole:
        for run in runs.of(instance):
            block = instance if by_instance else (instance, run["seed"])
            cells[block][run["configuration"]].append(
                math.nan if run.get(key) is None else run[key]
            )
    rows = [[np.mean(row[n]) for n in names] for row in cells.values() if row.keys() >= set(names)]
    # Rounded, so that sums of decimals in another order still tie.
    scores = np.array(rows, float).reshape(-1, len(names)).round(10)
    return scores, "instance" if by_instance else "instance and seed"


def _listed(names: list[str], word: str, most: int = 5) -> str:
    if len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most} others"]
    return f"{', '.join(names[:-1])} {word} {names[-1]}" if len(names) > 1 else names[0]


def _p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"
