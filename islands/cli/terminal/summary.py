"""A result in words."""

import textwrap
from collections.abc import Sequence

from islands.formats.numbers import number_text
from islands.results.result import Result, Solution
from solvers.problems import Problem

_FRONT_ROWS = 10
_STOPS = {
    "seconds": "time was up",
    "epochs": "the epochs were done",
    "evaluations": "the evaluations were used",
    "target": "the target was reached",
    "stall": "the search stalled",
    "enumerated": "enumeration was complete",
    "interrupted": "interrupted",
    "error": "an island failed",
}


def cost_text(cost: float) -> str:
    """Whole numbers in full; decimals without the last digits, which are rounding."""
    return number_text(cost) if cost.is_integer() else f"{cost:.12g}"


def short_count(count: int) -> str:
    for scale, suffix in ((10**12, "T"), (10**9, "G"), (10**6, "M")):
        if count >= scale:
            return f"{count / scale:.1f} {suffix}"
    return f"{count:,}"


def describe(result: Result, problem: Problem) -> str:
    lines = _best(result, problem.size) if problem.objectives == 1 else _front(result)
    counts = f"{short_count(result.evaluations)} evaluations, {short_count(result.moves)} moves"
    lines.append(f"Stopped     {_STOPS[result.stop]} after {result.search_seconds:.3f} s")
    lines.append(f"Search      {result.epochs} epoch{'s' * (result.epochs != 1)}, {counts}")
    if result.run_dir:
        lines.append(f"Saved in    {result.run_dir}")
    return "\n".join(lines)


def _numbers(places: Sequence[int]) -> str:
    return " ".join(map(str, places))


def _best(result: Result, size: int) -> list[str]:
    best = result.best
    notes = ["proven optimal"] if result.proven else []
    if result.best_known is not None:
        gap = "" if result.gap_percent is None else f", gap {result.gap_percent:.3f} %"
        name = result.as_dict()["catalogue_name"]
        notes.append(f"best known for {name}: {cost_text(result.best_known)}{gap}")
    lines = [
        f"Best cost   {cost_text(best.cost[0])}" + (f"  ({'; '.join(notes)})" if notes else "")
    ]
    labels = ["Assignment"] if len(best.assignment) == size else ["p", "q"]
    for index, label in enumerate(labels):
        places = _numbers(best.assignment[index * size : (index + 1) * size])
        lines.append(
            textwrap.fill(places, 100, initial_indent=f"{label:12}", subsequent_indent=" " * 12)
        )
    lines.append(" " * 12 + "(the location of each facility, counted from 0)")
    lines.append(f"Found by    island {best.island} ({best.solver}) in epoch {best.epoch}")
    return lines


def _front(result: Result) -> list[str]:
    front = result.solutions
    note = "; proven complete" if result.proven else ""
    if result.thinned:
        note = "; thinned to stay within --front-cap, keeping the extremes"
    shown = min(len(front), _FRONT_ROWS)
    rows = [front[step * (len(front) - 1) // max(shown - 1, 1)] for step in range(shown)]
    width = max(len(cost_text(cost)) for solution in rows for cost in solution.cost)
    some = f"{shown} spread along it" if shown < len(front) else "all"

    def costs(solution: Solution) -> str:
        return " ".join(cost_text(cost).rjust(width) for cost in solution.cost)

    return [
        f"Front       {len(front):,} non-dominated solution{'s' * (len(front) != 1)}{note}",
        f"{'':12}({some}: costs | the location of each facility, counted from 0)",
        *(f"{'':12}{costs(row)} | {_numbers(row.assignment)}" for row in rows),
    ]
