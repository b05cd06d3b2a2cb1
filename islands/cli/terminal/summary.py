"""A result in words."""

import itertools
import shlex
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from islands.formats.numbers import number_text
from islands.results.result import Result, Solution

_FRONT_ROWS = 10
_MOST_LISTED, _FIRST_FEW = 300, 10  # facilities
_INDENT = " " * 12
_STOPS = {
    "seconds": "time was up",
    "epochs": "the epochs were done",
    "evaluations": "the evaluations were used",
    "target": "the target was reached",
    "stall": "the search stalled",
    "enumerated": "enumeration was complete",
    "callback": "the caller asked",
    "interrupted": "interrupted",
    "error": "by an error",
}


def cost_text(cost: float) -> str:
    """Whole numbers in full; decimals without the last digits, which are rounding."""
    return number_text(cost) if cost.is_integer() else f"{cost:.12g}"


def short_count(count: int) -> str:
    for scale, suffix in ((10**12, "T"), (10**9, "G"), (10**6, "M")):
        if count >= scale:
            return f"{count / scale:.1f} {suffix}"
    return f"{count:,}"


def describe(result: Result, placement: Path | None = None, remark: str = "") -> str:
    """`placement` is the file that has the names. A `remark` is a line to follow the cost."""
    run = result.tables["runs"].drop_columns("started_at").to_pylist()[0]
    lines = _best(result, run) if run["objectives"] == 1 else _front(result, run)
    lines[1:1] = [remark] * bool(remark)
    counts = f"{short_count(result.evaluations)} evaluations, {short_count(result.moves)} moves"
    lines.append(f"Stopped     {_STOPS[result.stop]} after {result.search_seconds:.3f} s")
    lines.append(f"Search      {result.epochs} epoch{'s' * (result.epochs != 1)}, {counts}")
    if faults := len(result.tables["faults"]):
        lines.append(f"Faults      {faults}, listed in the table `faults`")
    if result.run_dir:
        names = f", with the names in {placement.name}" if placement else ""
        lines.append(f"Saved in    {result.run_dir}{names}")
        if result.stop == "interrupted":
            lines.append(f"Continue    islands resume {shlex.quote(str(result.run_dir))}")
    return "\n".join(lines)


def _numbers(places: Sequence[int]) -> str:
    return " ".join(map(str, places))


def _printable(name: str) -> str:
    return "".join(sign if sign.isprintable() else " " for sign in name)


def _share(part: float, whole: float) -> str:
    return f" ({100 * part / abs(whole):.1f} %)" if whole else ""


def _best(result: Result, run: dict[str, Any]) -> list[str]:
    best, size = result.best, run["size"]
    notes = ["proven optimal"] if result.proven else []
    if result.best_known is not None:
        gap = "" if result.gap_percent is None else f", gap {result.gap_percent:.3f} %"
        notes.append(f"best known for {run['catalogue_name']}: {cost_text(result.best_known)}{gap}")
    lines = [
        f"Best cost   {cost_text(best.cost[0])}" + (f"  ({'; '.join(notes)})" if notes else "")
    ]
    if result.start_cost and result.saving is not None:
        start = result.start_cost[0]
        change = f"{cost_text(result.saving)}{_share(result.saving, start)}"
        label = "Gain" if result.maximize else "Saving"
        lines.append(f"{label:12}{change} over the starting layout's {cost_text(start)}")
    if result.bound is not None:
        label = "Upper bound" if result.maximize else "Lower bound"
        lines.append(f"{label} {cost_text(result.bound)}  (Gilmore-Lawler: no layout beats this)")
    shown = size if size <= _MOST_LISTED else _FIRST_FEW
    if best.placement:
        pairs = dict(itertools.islice(best.placement.items(), shown))
        width = min(max(map(len, pairs)), 40)
        rows = [_printable(f"{who:{width}}  {where}") for who, where in pairs.items()]
        lines.append("Placement   " + f"\n{_INDENT}".join(rows))
    else:
        for index, label in enumerate(["Assignment"] if len(best.assignment) == size else "pq"):
            places = _numbers(best.assignment[index * size : index * size + shown])
            lines.append(textwrap.TextWrapper(100, f"{label:12}", _INDENT).fill(places))
        lines.append(f"{_INDENT}(the location of each facility, counted from 0)")
    if shown < size:
        lines.append(
            f"{_INDENT}(the first {shown} of {size:,}; --write FILE gives all, here or with "
            "`islands resume`)"
        )
    lines.append(f"Found by    island {best.island} ({best.solver}) in epoch {best.epoch}")
    return lines


def _front(result: Result, run: dict[str, Any]) -> list[str]:
    front = result.solutions
    note = "; proven complete" if result.proven else ""
    if result.thinned:
        note = "; thinned to stay within --front-cap, keeping the extremes"
    lines = [f"Front       {len(front):,} non-dominated solution{'s' * (len(front) != 1)}{note}"]
    shown = min(len(front), 4 if front[0].placement else _FRONT_ROWS)
    rows = [front[step * (len(front) - 1) // max(shown - 1, 1)] for step in range(shown)]
    some = f"{shown} spread along it" if shown < len(front) else "all"
    if front[0].placement:
        lines += [f"{_INDENT}({some}, a column each)", *_columns(rows, run)]
    else:
        width = max(len(cost_text(cost)) for solution in rows for cost in solution.cost)
        lines.append(f"{_INDENT}({some}: costs | the location of each facility, counted from 0)")
        for row in rows:
            costs = " ".join(cost_text(cost).rjust(width) for cost in row.cost)
            lines.append(f"{_INDENT}{costs} | {_numbers(row.assignment)}")
    if start := result.start_cost:
        sign = -1 if result.maximize else 1
        gains = [sign * (was - best) for was, best in zip(start, run["best_cost"], strict=True)]
        each = ", ".join(cost_text(g) + _share(g, was) for g, was in zip(gains, start, strict=True))
        better = int((sign * result.arrays()[1] < [sign * was for was in start]).all(axis=1).sum())
        lines.append(f"Start       {', '.join(map(cost_text, start))}")
        lines.append(f"Saving      up to {each}; {better:,} solutions beat it in every objective")
    return lines


def _columns(solutions: list[Solution], run: dict[str, Any]) -> list[str]:
    objectives = run["objective_names"] or [f"cost {k + 1}" for k in range(run["objectives"])]
    columns = [[*objectives, *(solutions[0].placement or ())]]
    columns += [[*map(cost_text, s.cost), *(s.placement or {}).values()] for s in solutions]
    widths = [max(map(len, column)) for column in columns]
    rows = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in zip(*columns, strict=True))
    return [_INDENT + _printable(row) for row in rows]
