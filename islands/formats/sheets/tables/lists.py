"""Tables given as a list: from, to, amount."""

import itertools

import numpy as np
from numpy.typing import NDArray

from islands.formats.sheets.cells.grid import Grid
from islands.formats.sheets.cells.kinds import NUMBER, TEXT, kind_of
from islands.formats.sheets.tables.headings import (
    DATE,
    YEAR,
    check_not_split,
    counts,
    doubts_about_flows,
    heads_list,
    heads_matrix,
    heads_places,
    is_label,
    list_columns,
)
from islands.formats.sheets.tables.table import Axis, Known, Listing, Triples, left_out
from islands.formats.sheets.tables.totals import find_totals, is_sum, says_total
from solvers.problems.names import name_key

_SAMPLE_ROWS, _MOST_CANDIDATES = 200, 20


def read_list(grid: Grid, rows: list[int], known: Known) -> Listing | None:
    """None for a matrix. Nothing here grows with the square of the number of names."""
    rows = [row for row in rows if not grid.is_remark(row) or grid.written[row].sum() > 1]
    columns = grid.columns_of(rows) if rows else []
    if len(columns) < 3:
        return None
    heading = rows[: _has_heading(grid, rows, columns)]
    body = rows[len(heading) :]
    if heading and heads_places(grid, heading[0], known):
        return None
    if not body or not (columns := _roles(grid, heading, body, columns, known.role)):
        return None
    body = _without_strays(grid, body, columns)
    check_not_split(grid, heading, body, columns[2:])
    notes = left_out(grid, np.ix_(heading + body, columns))
    if heading and known.role == "flow":
        notes += doubts_about_flows(grid.text((heading[0], columns[2])))
    if sums := _sum_rows(grid, body, columns):
        notes.append(f"its totals are left out: row {', '.join(str(row + 1) for row in sums[:9])}")
        body = sorted(set(body) - set(sums))
    axes, triples = _triples(grid, body, columns, known)
    found, remarks = find_totals(grid, triples, list(map(list, axes)), known, is_list=True)
    if any(found):
        kept = ~(np.isin(triples[0], found[0]) | np.isin(triples[1], found[1]))
        if not (body := np.array(body)[kept].tolist()):
            raise grid.error("it has nothing but totals; list the pairs")
        axes, triples = _triples(grid, body, columns, known)
    return Listing(grid, notes + remarks, axes[0], axes[1], triples, body, columns[2])


def _has_heading(grid: Grid, rows: list[int], columns: list[int]) -> bool:
    """A first row of words may be a pair with no amount, and one with a number a heading."""
    top, below = rows[0], rows[1:]
    words = [column for column in columns if grid.mostly(TEXT, below, [column])][:2]
    if len(words) < 2:
        return not grid.has_number(top)
    names = set(map(name_key, {grid.text((row, column)) for row in below for column in words}))
    recur = [grid.key((top, column)) in names for column in words]
    if not grid.has_number(top):
        is_matrix = len(below) > 2 and _heads_side(grid, top, below, columns)
        return not any(recur) or heads_list(grid, top) or is_matrix
    if any(recur) or grid.written[top].sum() < 3:
        return False
    signs = heads_list(grid, top) + any(YEAR.fullmatch(text) for text in grid.rows[top])
    if signs == 1:
        raise grid.error(
            "this row could be a heading or a pair; head the list from, to, amount", (top, words[0])
        )
    return signs == 2 or counts(grid, [top], grid.filled(top))


def _heads_side(grid: Grid, heading: int, body: list[int], columns: list[int]) -> bool:
    heads = {grid.key((heading, column)) for column in columns[1:]}
    return all(grid.key((row, columns[0])) in heads for row in body)


def _roles(
    grid: Grid, heading: list[int], body: list[int], columns: list[int], role: str
) -> list[int]:
    """The from, to and amount columns; none for a matrix."""
    named = list_columns(grid.rows[heading[0]], role) if heading else {}
    textual = [column for column in columns if grid.mostly(TEXT, body, [column])]
    heads = [grid.key((row, column)) for row in heading for column in columns]
    side = {grid.key((row, columns[0])) for row in body[: len(columns)]}
    # Facilities may happen to be called what a list's headings are, such as i and j.
    could_be_matrix = (not side.isdisjoint(heads) and len(body) <= len(columns)) or (
        len(body) == len(columns) > 3 and {"i", "j"} <= set(heads)
    )
    if "from" in named and not could_be_matrix:
        ends = [named["from"], named["to"]]
    elif heading and len(body) > 1 and _heads_side(grid, heading[0], body, columns):
        return []  # a matrix, perhaps with a column of remarks
    elif len(textual) >= 2:
        ends = likeliest_ends(grid, body, textual)
    elif len(columns) == 3 and _has_numbered_ends(grid, heading + body, body, columns):
        ends = columns[:2]
    else:
        return []
    others = [column for column in columns if column not in ends]
    if named.get("amount") in others:
        return [*ends, named["amount"]]
    amounts = [column for column in others if grid.mostly(NUMBER, body, [column])]
    if len(amounts) > 1 and heading:
        amounts = [c for c in amounts if not is_label(grid.text((heading[0], c)))] or amounts
    if not amounts and len(others) == 1 and not has_dates(grid, body, others[0]):
        amounts = others  # whose faults are named as they are read
    if len(amounts) != 1:
        remedy = "head that one 'amount'"
        remedy += ", or if each row counts 1, head its ends from and to" * (not amounts)
        raise grid.error(
            f"it is not clear which column has the amounts; {remedy}",
            ((heading + body)[0], (amounts or others)[-1]),
        )
    return [*ends, amounts[0]]


def has_dates(grid: Grid, rows: list[int], column: int) -> bool:
    dated = [bool(DATE.match(grid.text((row, column)))) for row in rows[:_SAMPLE_ROWS]]
    return 2 * sum(dated) > len(dated)


def likeliest_ends(grid: Grid, rows: list[int], columns: list[int]) -> list[int]:
    """The two columns that share the most names. A log also has dates, and who made the trip."""
    columns = columns[:_MOST_CANDIDATES]
    names = {c: {grid.key((row, c)) for row in rows[:_SAMPLE_ROWS]} - {""} for c in columns}
    dated = {column for column in columns if has_dates(grid, rows, column)}
    pairs = map(list, itertools.combinations(columns, 2))
    return max(pairs, key=lambda p: (dated.isdisjoint(p), len(names[p[0]] & names[p[1]])))


def _has_numbered_ends(grid: Grid, rows: list[int], body: list[int], columns: list[int]) -> bool:
    """Three full columns in too many rows for a matrix, with no fraction in the second."""
    if len(body) <= 3 or not grid.kinds[np.ix_(rows, columns)].all():
        return False
    if TEXT not in grid.kinds[rows] and len(rows) in (4, grid.width):
        values = grid.numbers(rows, columns)
        if len(rows) == grid.width or is_sum(values[-1], values[:-1]):
            return False  # a matrix whose other columns are blank, or with a row of totals
    top = [grid.text((rows[0], column)) for column in columns]
    if len(rows) == 4 and (
        counts(grid, rows[:1], columns) or heads_matrix(grid, top, rows[1:], columns)
    ):
        return False  # the heading of a 3 × 3 matrix
    firsts, seconds = ([grid.text((row, column)) for row in body] for column in columns[:2])
    repeats = len(set(firsts)) < len(firsts) or grid.mostly(NUMBER, body, columns[:1])
    return repeats and all(text.isdecimal() or kind_of(text) != NUMBER for text in seconds)


def _is_apart(grid: Grid, row: int, body: list[int], ends: list[int]) -> bool:
    """Whether no other row has either of this one's names."""
    own = {grid.key((row, column)) for column in ends}
    return not any(grid.key((r, c)) in own for r in body if r != row for c in ends)


def _without_strays(grid: Grid, body: list[int], columns: list[int]) -> list[int]:
    """Less a title or footnote, whose two cells name nobody else."""
    for row in (body[0], body[-1]):
        is_bare = len(body) > 1 and set(grid.filled(row)) <= set(columns[:2])
        if is_bare and _is_apart(grid, row, body, columns[:2]):
            body = [other for other in body if other != row]
    return body


def _sum_rows(grid: Grid, body: list[int], columns: list[int]) -> list[int]:
    """Rows that lack a name, or share none, and add up all the pairs or those just above."""
    ends, whole = columns[:2], grid.written[np.ix_(body, columns[:2])].all(axis=1)
    labels = {row: [grid.text((row, c)) for c in ends] for row in np.array(body)[~whole].tolist()}
    sums = [row for row, texts in labels.items() if any(map(says_total, texts))]
    rows = sorted(set(body) - set(sums))
    whole, amounts = ~np.isin(rows, list(labels)), grid.numbers(rows, columns[2:])[:, 0]
    start = 0
    for at in np.flatnonzero(~whole).tolist():
        if any(len(p) > 1 and is_sum(amounts[at], p) for p in (amounts[whole], amounts[start:at])):
            sums.append(rows[at])
        start = at + 1
    for at in (0, len(rows) - 1) if whole.sum() > 2 else ():
        texts, rest = [grid.key((rows[at], c)) for c in ends], np.delete(amounts, at)
        adds_up = whole[at] and amounts[at] and is_sum(amounts[at], rest[np.delete(whole, at)])
        if adds_up and _is_apart(grid, rows[at], rows, ends):
            if texts[0] == texts[1] or any(map(says_total, texts)):
                sums.append(rows[at])
            elif len(rest) > 3:
                raise grid.error(
                    "this row adds up the others; remove a total, or move a pair among the rest",
                    (rows[at], ends[0]),
                )
    return sorted(sums) if len(sums) < len(body) else []


def _triples(
    grid: Grid, body: list[int], columns: list[int], known: Known
) -> tuple[list[Axis], Triples]:
    axes, ends = listed_ends(grid, body, columns, known)
    return axes, (*ends, grid.numbers(body, columns[2:])[:, 0])


def listed_ends(
    grid: Grid, body: list[int], columns: list[int], known: Known
) -> tuple[list[Axis], tuple[NDArray[np.intp], NDArray[np.intp]]]:
    """In a square table, both ends draw on one set of names."""
    axes: list[Axis] = [{}, {}] if known.axes else [{}] * 2
    spellings: list[dict[str, str]] = [{}, {}]
    for row in body:
        for axis, names, column in zip(axes, spellings, columns, strict=False):
            if (text := grid.text((row, column))) not in names:
                names[text] = grid.name((row, column))
                axis.setdefault(names[text], (row, column))
    numbers = [{name: number for number, name in enumerate(axis)} for axis in axes]
    sources, targets = (
        np.array([numbers[end][spellings[end][grid.text((row, columns[end]))]] for row in body])
        for end in (0, 1)
    )
    return axes, (sources, targets)
