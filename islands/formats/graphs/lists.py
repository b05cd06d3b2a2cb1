"""Edge lists: those without amounts, and those too long for a spreadsheet's careful reading."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from islands.formats.graphs.edges import Edges, check_limits
from islands.formats.graphs.lines import Lines, as_numpy, split, values_of
from islands.formats.graphs.list_layout import COMMENT, POINTED, REMARK, Layout, layout_of
from islands.formats.graphs.spellings import merge_spellings
from islands.formats.numbers import quoted
from islands.formats.placements import unguarded
from islands.formats.sheets.tables.headings import doubts_about_flows
from islands.formats.sheets.tables.totals import says_total
from solvers.errors import InputError
from solvers.problems.names import name_key, spelling
from solvers.problems.validation import MAX_FLOWS, MAX_SIZE

_LONGEST_TYPED = 5000  # lines
_MOST_OTHER_LINES = 1000
_UNNAMED_COLUMNS = ("0,1", "0,1,2")  # the heading of a data frame without names
_ATTRIBUTES = re.compile(r"\{('.*)?\}$", re.MULTILINE)  # as networkx writes them
_WEIGHT = re.compile(r"(?:^|, )'weight': (?:np\.\w+\()?([^,(){}]+)\)?")
_NUMERIC_ATTRIBUTE = re.compile(r"('[^'\n]*'): (?:np\.[fi]\w+\()?-?\d")
# Numbered edges below comments that start with %, or below the counts of vertices and edges.
_PREAMBLE = re.compile(r"(%.*\n)*((\d+)[ \t]+(?:\3[ \t]+)?(\d+) *\n)?(?=\d+[ \t]+\d+[ \t])")


def read_edge_list(text: str) -> Edges | None:
    """None for another kind of table, and for a list of amounts that is short or in doubt."""
    if text.startswith("% bip "):  # KONECT's
        raise InputError("its two columns number different vertices; give each its own name")
    from_networkx = text.endswith("}\n")
    text, remarks = _weights_only(text) if from_networkx else (text, [])
    if not (layout := layout_of(text)):
        return None
    count = text.count("\n")
    is_generated = from_networkx or layout.from_numpy or _has_preamble(text)
    may_be_typed = len(layout.columns) == 3 and layout.is_for_sheet and not is_generated
    if may_be_typed and count <= _LONGEST_TYPED:
        return None
    if count > MAX_FLOWS + _MOST_OTHER_LINES:
        check_limits(1, count - text.count("\n\n") - text.count("\n#"))
    lines, notes = _edge_lines(Lines.of(text), layout)
    try:
        edges = _edges(lines, layout, notes + remarks)
    except InputError:
        if may_be_typed and _has_few_names(lines, layout):
            return None
        raise
    if may_be_typed and edges.size <= MAX_SIZE:
        edges.is_sheet = True
        return None if layout.columns != [0, 1, 2] or _needs_care(edges) else edges
    merge_spellings(edges)
    return edges


def _weights_only(text: str) -> tuple[str, list[str]]:
    """With each edge's weight in place of its attributes; and a note of any others."""
    if "'weight': " not in text and (other := _NUMERIC_ATTRIBUTE.search(text)):
        raise InputError(
            f"its edges have {other[1]} but no 'weight'; write it with data=[{other[1]}] to take "
            "that for the amounts, or with data=False"
        )
    others: list[str] = []

    def weight(attributes: re.Match[str]) -> str:
        found = _WEIGHT.search(attributes[1] or "")
        if attributes[1] and not others and not (found and found[0] == attributes[1]):
            others.append("its edges' attributes are left out, except 'weight'")
        return found[1] if found else "1"

    return _ATTRIBUTES.sub(weight, text), others


def _has_preamble(text: str) -> bool:
    found = _PREAMBLE.match(text)
    if not found:
        return False
    return bool(found[1]) or found[4] == str(text[found.end() :].rstrip().count("\n") + 1)


def _edge_lines(lines: Lines, layout: Layout) -> tuple[Lines, list[str]]:
    """Without blank lines, comments, titles and the heading."""
    lines = lines.only(lines.matching(r'[^\s,;"]'))
    marked = lines.matching(COMMENT)
    above = np.flatnonzero(~marked)[: layout.top].tolist()
    left_out = marked.copy()
    left_out[above] = True
    left_out[_marked_names(lines, marked, layout)] = False
    notes = []
    if titles := above[: len(above) - bool(layout.heads)]:
        notes.append(f"left out as titles: {_some(lines, titles)}")
    if comments := np.flatnonzero(marked & left_out).tolist():
        notes.append(f"left out as comments: {_some(lines, comments)}")
    body = lines.only(~left_out)
    for at in titles:
        cells = [*filter(None, split(lines.text(at), layout.separator))]
        is_counts = len(cells) > 1 and cells[-1] == str(len(body.numbers))
        if cells and not is_counts and _is_used(cells[0], body, layout) and len(cells) <= 3:
            raise _wrong_width(lines, at, len(cells), layout)
    if layout.separator == " " and (remarks := np.flatnonzero(body.matching(REMARK)).tolist()):
        notes.append(f"what follows # is left out: {_some(body, remarks)}")
        body = body._replace(texts=pc.replace_substring_regex(body.texts, REMARK, ""))
    return body, notes


def _is_used(name: str, body: Lines, layout: Layout) -> bool:
    return bool(pc.index(body.cells(layout.separator)[0], name).as_py() >= 0)


def _some(lines: Lines, which: list[int]) -> str:
    more = f" and {len(which) - 1:,} more" * (len(which) > 1)
    return f"line {lines.numbers[which[0]]} ({quoted(lines.text(which[0]))}){more}"


def _marked_names(lines: Lines, marked: NDArray[np.bool_], layout: Layout) -> list[int]:
    """Lines that start like comments, but with a name such as #1: they lead to a known vertex."""
    rows = {
        at: split(lines.texts[at].as_py(), layout.separator)
        for at in np.flatnonzero(marked).tolist()
    }
    first, second = layout.columns[:2]
    rows = {at: r for at, r in rows.items() if len(r) == layout.width and r[first].strip("#%/")}
    if not rows:
        return []
    known = set(lines.only(~marked).cells(layout.separator)[0].unique().to_pylist())
    known |= {row[second] for row in rows.values() if re.match(COMMENT, row[second])}
    return [
        at
        for at, row in rows.items()
        if row[first] in known or (row[second] in known and row[first].lstrip("#%/ ") not in known)
    ]


def _wrong_width(lines: Lines, at: int, width: int, layout: Layout) -> InputError:
    wanted = ", ".join(["from", "to", "amount"][: len(layout.columns)])
    quoting = ", and quote a name that has spaces" * (layout.separator == " ")
    return lines.error(
        at,
        f"{quoted(lines.text(at))} has {width} cell{'s' * (width != 1)}, unlike the other lines; "
        f"give {wanted} on each{quoting}",
    )


def _edges(lines: Lines, layout: Layout, notes: list[str]) -> Edges:
    check_limits(1, len(lines.numbers))
    cells, widths = lines.cells(layout.separator)
    starts = np.cumsum(widths, dtype=np.int32) - widths
    if (widths != len(layout.columns)).any() or max(layout.columns) >= len(layout.columns):
        notes += _unused_columns(lines, layout, cells, widths)
    if _are_counts(cells.take(starts[:1] + layout.columns), lines):
        notes.append(f"left out as the counts of vertices and edges: {_some(lines, [0])}")
        lines, starts = lines.only(slice(1, None)), starts[1:]
    ends = cells.take((starts[:, None] + layout.columns[:2]).ravel()).dictionary_encode()
    check_limits(len(ends.dictionary), 0)
    names, (sources, targets) = ends.dictionary.to_pylist(), as_numpy(ends.indices).reshape(-1, 2).T
    if "" in names:
        at = int(((sources == names.index("")) | (targets == names.index(""))).argmax())
        raise lines.error(at, "a name is missing; fill it in, or remove the line")
    if all(map(POINTED.fullmatch, names)) and all(float(name).is_integer() for name in names):
        names = [str(int(float(name))) for name in names]
    edges = Edges(len(names), sources, targets, np.ones(len(starts)), notes, names)
    if not layout.heads and lines.text(0) in _UNNAMED_COLUMNS:
        notes.append(f"{_some(lines, [0])} is taken for an edge; if pandas wrote it, remove it")
    if len(layout.columns) == 2:
        notes.append("it has no amounts, so each line counts 1")
        lone = np.count_nonzero(np.minimum(sources, targets) < 2) == 1 and targets[0] == 1
        if lone and not layout.heads and len(starts) > 2 and not names[0].isdecimal():
            notes.append(f"{_some(lines, [0])} is taken for an edge; as a heading, write from, to")
        return edges
    notes += doubts_about_flows(layout.heads[layout.columns[2]]) if layout.heads else []
    amounts = cells.take(starts + layout.columns[2])
    edges.amounts = values_of(amounts, lines.numbers, layout.separator)
    return edges


def _unused_columns(lines: Lines, layout: Layout, cells: Any, widths: NDArray) -> list[str]:
    """Only a heading can tell that a column is not part of the edge."""
    filled = np.flatnonzero(as_numpy(pc.not_equal(cells, "")))
    rows = np.repeat(np.arange(len(widths), dtype=np.int32), widths)[filled]
    columns = filled - (np.cumsum(widths) - widths)[rows]
    unused = ~np.isin(columns, layout.columns)
    stray = unused & ((columns >= layout.width) | (not layout.heads))
    if len(bad := np.concatenate([np.flatnonzero(widths <= max(layout.columns)), rows[stray]])):
        raise _wrong_width(lines, bad.min(), int(widths[bad.min()]), layout)
    some = [f"column {at + 1} ({quoted(layout.heads[at])})" for at in np.unique(columns[unused])]
    return [f"left out as unused: {', '.join(some)}"] * bool(some)


def _are_counts(first: Any, lines: Lines) -> bool:
    """Whether a list starts with its number of vertices, and that of the lines that follow."""
    size, *again, count = first.to_pylist()
    if again:  # a matrix's rows, columns and entries
        return bool(again == [size] and size.isdecimal() and count == str(len(lines.numbers) - 1))
    if not size.isdecimal() or count != str(len(lines.numbers) - 1):
        return False
    words = pc.split_pattern_regex(lines.texts[1:], r"\D+").flatten()
    highest = pc.max(words.filter(pc.not_equal(words, "")).cast(pa.float64())).as_py() or 0
    # In a tree or a ring, such a line could as well be the last vertex's edge.
    return bool(highest <= float(size) <= highest + 1 and int(count) > highest)


def _has_few_names(lines: Lines, layout: Layout) -> bool:
    cells, widths = lines.cells(layout.separator)
    starts = (np.cumsum(widths) - widths)[widths > layout.columns[1]]
    return len(cells.take(starts + layout.columns[1]).unique()) <= MAX_SIZE + 1


def _needs_care(edges: Edges) -> bool:
    """Whether it may have totals, or one name in two spellings."""
    names, sizes = edges.names or (), np.abs(edges.amounts)
    heaviest = max(np.bincount(end, sizes).max() for end in (edges.sources, edges.targets))
    return (
        heaviest > 0.4 * sizes.sum()
        or len(set(map(name_key, names))) < len(names)
        or any(says_total(name) or name != spelling(unguarded(name)) for name in names)
    )
