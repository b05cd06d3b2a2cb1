"""A result's summary as HTML."""

from collections.abc import Iterable
from html import escape
from typing import Any

from islands.formats.display import cost_format, cost_text

_MOST_ROWS = 20


def summary_html(run: dict[str, Any], best: dict[str, Any], count: int, signs: list[int]) -> str:
    """From the row of `runs`, and the first of `count` solutions."""
    pairs = []
    if run["objectives"] == 1:
        others = {"Best known": run["best_known"], "Bound": run["bound"]}
        others["Start"] = run["start_cost"] and run["start_cost"][0]
        text = cost_format([*best["cost"], *others.values()])
        facts = [("Best cost", text(best["cost"][0]) + ", proven optimal" * run["proven"])]
        facts += [(name, text(cost)) for name, cost in others.items() if cost is not None]
        places, size = best["assignment"], run["size"]
        pairs = list((best["placement"] or {}).items()) or [
            (i, ", ".join(map(str, places[i::size]))) for i in range(size)
        ]
    else:
        front = f"{count:,} solution{'s' * (count != 1)}" + ", proven complete" * run["proven"]
        names = run["objective_names"] or [f"cost {k + 1}" for k in range(run["objectives"])]
        facts = [("Front", front)] + [
            (f"{'Lowest' if sign > 0 else 'Highest'} {name}", cost_text(cost))
            for name, cost, sign in zip(names, run["best_cost"], signs, strict=True)
        ]
    facts += [("Stop", f"{run['stop']}, after {run['search_seconds']:.2f} s")]
    facts += [("Seed", run["seed"]), ("Epochs", run["epochs"]), ("Islands", run["islands"])]
    rows = [_row(pair, "td") for pair in pairs[:_MOST_ROWS]]
    if len(pairs) > _MOST_ROWS:
        rows.append(_row([f"and {len(pairs) - _MOST_ROWS:,} more", ""], "td"))
    tables = [[_row(fact, "td") for fact in facts]]
    tables += [[_row(["facility", "location"], "th"), *rows]] * bool(rows)
    body = "".join(f"<table>{''.join(table)}</table>" for table in tables)
    # Without these classes, a notebook sets what stands between dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _row(cells: Iterable[object], tag: str) -> str:
    each = (f'<{tag} style="text-align: left">{escape(str(cell))}</{tag}>' for cell in cells)
    return f"<tr>{''.join(each)}</tr>"
