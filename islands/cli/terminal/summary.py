"""A result in words."""

import itertools
import math
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from islands.api.result import Result
from islands.formats.display import WIDTH, cost_format, cost_text, hanging, table_lines
from islands.formats.placements import site_rows
from islands.results.schemas import objective_titles

_FRONT_ROWS = 10
_MOST_LISTED, _FIRST_FEW = 300, 10  # facilities
_INDENT = " " * 12
_ROOM = WIDTH - len(_INDENT)
_UNITS = (365.25 * 86_400, "years"), (86_400, "days"), (3600, "h"), (60, "min")
_STOPS = {
    "seconds": "time was up",
    "epochs": "the epochs were done",
    "evaluations": "the evaluations were used",
    "target": "the target was reached",
    "stall": "the search stalled",
    "proven": "the proof was complete",
    "enumerated": "enumeration was complete",
    "callback": "the caller asked",
    "interrupted": "interrupted",
    "error": "by an error",
}


def duration_text(seconds: float) -> str:
    """Of an estimate, so roughly."""
    unit, name = next((each for each in _UNITS if seconds >= 2 * each[0]), (1, "s"))
    count = float(f"{max(seconds / unit, 1):.2g}")
    return f"{count:,.0f} {name}" if count < 1e6 else f"10^{math.log10(count):.0f} {name}"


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


def _indented(lines: list[str], label: str = "") -> list[str]:
    return [f"{'' if at else label:12}{line}".rstrip() for at, line in enumerate(lines)]


def _share(part: float, whole: float) -> str:
    return f" ({100 * part / abs(whole):.1f} %)" if whole else ""


def _best(result: Result, run: dict[str, Any]) -> list[str]:
    best, size = result.best, run["size"]
    text = cost_format([*best.cost, result.best_known, result.bound, *(result.start_cost or ())])
    notes = ["proven optimal"] if result.proven else []
    if result.best_known is not None:
        gap = "" if result.gap_percent is None else f", gap {result.gap_percent:.3f} %"
        notes.append(f"best known for {run['catalogue_name']}: {text(result.best_known)}{gap}")
    lines = [f"Best cost   {text(best.cost[0])}" + (f"  ({'; '.join(notes)})" if notes else "")]
    if result.start_cost and result.saving is not None:
        start = result.start_cost[0]
        change = f"{cost_text(result.saving)}{_share(result.saving, start)}"
        label = "Gain" if result.maximize else "Saving"
        lines.append(f"{label:12}{change} over the starting layout's {text(start)}")
    if result.bound is not None and not result.proven:
        label = "Upper bound" if result.maximize else "Lower bound"
        gap = "" if (percent := result.bound_gap_percent) is None else f"; gap {percent:.3g} %"
        lines.append(f"{label} {text(result.bound)}  (no layout beats this{gap})")
    if (left := result.proof_seconds_left) and not result.proven:
        more = f"about {duration_text(left)} more at this pace"
        lines.append(f"Proof       unfinished after {short_count(result.nodes or 0)} nodes: {more}")
    shown = size if size <= _MOST_LISTED else _FIRST_FEW
    if shown == size and (sites := site_rows(result.problem, best.assignment)):
        lines += _indented(table_lines(sites, width=_ROOM), "Placement")
    elif best.placement:
        pairs = list(itertools.islice(best.placement.items(), shown))
        lines += _indented(table_lines(pairs, width=_ROOM), "Placement")
    else:
        for index, label in enumerate(["Assignment"] if len(best.assignment) == size else "pq"):
            places = _numbers(best.assignment[index * size : index * size + shown])
            lines += hanging(f"{label:12}", places)
        lines.append(f"{_INDENT}(the location of each facility, counted from 0)")
    if shown < size:
        lines.append(
            f"{_INDENT}(the first {shown} of {size:,}; --write FILE gives all, here or with "
            "`islands resume`)"
        )
    return lines + hanging(
        "Found by    ", f"island {best.island} ({best.solver}) in epoch {best.epoch}"
    )


def _front(result: Result, run: dict[str, Any]) -> list[str]:
    front = result.solutions
    note = "; proven complete" if result.proven else ""
    if result.thinned:
        note = "; thinned to stay within --front-cap, keeping the extremes"
    lines = [f"Front       {len(front):,} non-dominated solution{'s' * (len(front) != 1)}{note}"]
    shown = min(len(front), 4 if front[0].placement else _FRONT_ROWS)
    rows = [front[step * (len(front) - 1) // max(shown - 1, 1)] for step in range(shown)]
    some = f"{shown} spread along it" if shown < len(front) else "all"
    start, signs = result.start_cost, result.signs
    beside = [solution.cost for solution in rows] + ([start] if start else [])
    texts = [cost_format(costs) for costs in zip(*beside, strict=True)]
    costs = [[text(cost) for text, cost in zip(texts, row, strict=True)] for row in beside]
    names = objective_titles(run)
    if highest := ", ".join(name for name, sign in zip(names, signs, strict=True) if sign < 0):
        rest = "; lower in the rest" * (max(signs) > 0)
        lines += hanging(_INDENT, f"(higher is better in {highest}{rest})")
    if front[0].placement:
        columns = [[*names, *front[0].placement]]
        columns += [[*costs[at], *(s.placement or {}).values()] for at, s in enumerate(rows)]
        lines.append(f"{_INDENT}({some}, a column each)")
        lines += _indented(table_lines(list(zip(*columns, strict=True)), width=_ROOM))
    else:
        width = max(len(cost) for row in costs for cost in row)
        lines.append(f"{_INDENT}({some}: costs | the location of each facility, counted from 0)")
        for own, row in zip(costs, rows, strict=False):
            left = f"{_INDENT}{' '.join(cost.rjust(width) for cost in own)} | "
            if len(left) > 2 * WIDTH // 3:
                lines += hanging(_INDENT, " ".join(own))
                left = f"{_INDENT}  | "
            lines += hanging(left, _numbers(row.assignment))
    if start:
        ends = zip(signs, start, run["best_cost"], strict=True)
        gains = [(sign * (was - best), was) for sign, was, best in ends]
        each = ", ".join(cost_text(gain) + _share(gain, was) for gain, was in gains)
        better = int(((result.arrays()[1] - start) * signs < 0).all(axis=1).sum())
        lines += hanging("Start       ", ", ".join(costs[-1]))
        beaten = f"up to {each}; {better:,} solutions beat it in every objective"
        lines += hanging("Saving      ", beaten)
    return lines
