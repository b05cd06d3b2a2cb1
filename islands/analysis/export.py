"""A table as CSV, Markdown, LaTeX or aligned text. Users' names stay text in each."""

import itertools
import math
import re
from collections.abc import Callable
from typing import Any

import pyarrow as pa

from islands.formats.display import cost_format, cost_text, table_lines
from islands.formats.numbers import json_number, number_text
from islands.formats.placements import csv_text

_COSTS = ("reference", "best_cost", "mean_cost", "scaled_to_0", "scaled_to_1")
# The first columns, which say what a row is of.
_KEYS = ("instance", "configuration", "solver", "first", "second", "A", "B")
_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # after \\, these would be read as its arguments
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def heading(column: str) -> str:
    words = column.replace("igd_plus", "igd+").split("_")
    words = [
        w.upper() if w in ("sd", "cpu", "igd+", "onvg", "otnvg", "otnvgr") else w for w in words
    ]
    percent = column.endswith(("gap", "otnvgr", "shortfall"))
    return " ".join(words).replace("holm", "Holm").replace("cpus", "CPUs") + ", %" * percent


def cell_text(value: Any, column: str, cost: Callable[[float], str] = cost_text) -> str:
    """Rounded for reading; CSV keeps every digit."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(cell_text(item, column, cost) for item in value)
    if not isinstance(value, float):
        return " ".join(str(value).split())
    if column in _COSTS:
        return cost(value)
    if column in ("p", "holm_p"):
        return f"{value:.2g}"
    if column in ("onvg", "otnvg", "otnvgr"):
        return f"{value:.1f}"
    if ("seconds" in column or "hours" in column) and 0 < value < 0.01:
        return f"{value:.{1 - math.floor(math.log10(value))}f}"  # two digits, never 0.000
    return f"{value:.4f}" if column.endswith(("hypervolume", "plus", "epsilon")) else f"{value:.3f}"


def is_numeric(field: pa.Field) -> bool:
    return not (pa.types.is_string(field.type) or pa.types.is_boolean(field.type))


def cells(table: pa.Table) -> list[list[str]]:
    """The headings, then the rows."""
    costs = (table[name].to_pylist() for name in _COSTS if name in table.column_names)
    cost = cost_format(x for own in costs for c in own for x in (c if isinstance(c, list) else [c]))
    rows = [[cell_text(v, key, cost) for key, v in row.items()] for row in table.to_pylist()]
    return [list(map(heading, table.column_names)), *rows]


def _csv(table: pa.Table) -> str:
    def exact(value: Any) -> Any:
        if isinstance(value, list):
            return " ".join(map(number_text, value))
        return json_number(value) if isinstance(value, float) else value

    return csv_text([table.column_names, *(map(exact, row.values()) for row in table.to_pylist())])


def _markdown(table: pa.Table) -> str:
    head, *rows = ([re.sub(r"([\\`*_|<>\[\]&$~])", r"\\\1", c) for c in r] for r in cells(table))
    rule = ["---:" if is_numeric(field) else "---" for field in table.schema]
    return "".join(f"| {' | '.join(row)} |\n" for row in (head, rule, *rows))


def _latex(table: pa.Table) -> str:
    """For the booktabs package."""
    escapes = str.maketrans({**_LATEX, "–": "--"})
    head, *rows = (" & ".join(c.translate(escapes) for c in row) + r" \\" for row in cells(table))
    columns = "".join("r" if is_numeric(field) else "l" for field in table.schema)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule", *rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _text(table: pa.Table) -> str:
    numeric = list(map(is_numeric, table.schema))
    keys = len(list(itertools.takewhile(_KEYS.__contains__, table.column_names)))
    lines = table_lines(cells(table), numeric, headed=True, keys=keys)
    return "".join(f"{line}\n" for line in lines)


# Each format's file suffix and writer.
FORMATS: dict[str, tuple[str, Callable[[pa.Table], str]]] = {
    "text": ("txt", _text),
    "csv": ("csv", _csv),
    "markdown": ("md", _markdown),
    "latex": ("tex", _latex),
}
