"""A result's summary as HTML."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from islands.formats.display import cost_format, cost_text
from islands.results.schemas import objective_titles, signs_of

_MOST_ROWS = 20


def summary_html(
    run: dict[str, Any], best: dict[str, Any], count: int, sites: list[tuple[str, str]]
) -> str:
    """From the row of `runs`, and the first of `count` solutions with its shared `sites`."""
    if run["objectives"] == 1:
        others = {"Best known": run["best_known"], "Bound": None if run["proven"] else run["bound"]}
        others["Start"] = run["start_cost"] and run["start_cost"][0]
        text = cost_format([*best["cost"], *others.values()])
        facts = [("Best cost", text(best["cost"][0]) + ", proven optimal" * run["proven"])]
        facts += [(name, text(cost)) for name, cost in others.items() if cost is not None]
    else:
        front = f"{count:,} solution{'s' * (count != 1)}" + ", proven complete" * run["proven"]
        ends = zip(objective_titles(run), run["best_cost"], signs_of(run), strict=True)
        facts = [("Front", front)]
        facts += [(f"{'Lowest' if s > 0 else 'Highest'} {n}", cost_text(c)) for n, c, s in ends]
    facts += [("Stop", f"{run['stop']}, after {run['search_seconds']:.2f} s")]
    facts += [("Seed", run["seed"]), ("Epochs", run["epochs"]), ("Islands", run["islands"])]
    body = _table((), facts)
    if run["objectives"] == 1:
        body += _table(("location", "facilities"), sites) if sites else _layout(best, run["size"])
    # Without these classes, a notebook sets what stands between dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _layout(best: dict[str, Any], size: int) -> str:
    places = best["assignment"]
    numbered = ((i, ", ".join(map(str, places[i::size]))) for i in range(size))
    return _table(("facility", "location"), list((best["placement"] or {}).items() or numbered))


def _table(heading: Sequence[str], rows: Sequence[Iterable[object]]) -> str:
    def row(cells: Iterable[object], tag: str = "td") -> str:
        each = (f'<{tag} style="text-align: left">{escape(str(cell))}</{tag}>' for cell in cells)
        return f"<tr>{''.join(each)}</tr>"

    more = row([f"and {len(rows) - _MOST_ROWS:,} more", ""]) * (len(rows) > _MOST_ROWS)
    body = "".join(map(row, rows[:_MOST_ROWS]))
    return f"<table>{row(heading, 'th') * bool(heading)}{body}{more}</table>"
