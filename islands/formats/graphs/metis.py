"""METIS graphs: a heading, then each vertex's neighbours on a line."""

import re

import numpy as np
from numpy.typing import NDArray

from islands.formats.files import LineError
from islands.formats.graphs.edges import FROM_ONE, Edges, check_limits
from islands.formats.graphs.lines import Lines, values_of
from islands.formats.numbers import number_text
from solvers.errors import InputError
from solvers.problems.validation import Floats

# Vertices, edges, and perhaps flags and a count of vertex weights; after comments and blank lines.
_HEADING = re.compile(
    r"(?:[^\S\n]*+(?:[%#].*)?\n)*+[^\S\n]*(\d{1,18})[^\S\n]+(\d{1,18})"
    r"(?:[^\S\n]+0*([01]{1,3})(?:[^\S\n]+(\d{1,9}))?)?[^\S\n]*(?:[%#].*)?\n"
)
_WIDEST_LIST = 3
_FEWEST_TELLING = 10  # lines, for their count to be no accident


def read_metis(text: str, expected: bool) -> Edges | None:
    """None for another kind of file. It is `expected` if the file's name says METIS."""
    heading = _HEADING.match(text)
    if not heading:
        return None
    size, count = int(heading[1]), int(heading[2])
    below = text.count("\n", heading.end())
    if not size or (not expected and not _could_fit(text, heading.end(), size, below)):
        return None
    if expected and below >= size:
        check_limits(size, 2 * count)
    top = text.count("\n", 0, heading.end())
    lines = Lines.of(text).only(slice(top, -1))
    lines = lines.only(~lines.matching(r"^\s*[%#]"))
    cells, widths = lines.cells(" ")
    used = np.flatnonzero(widths)
    is_even = len(used) and (widths[used] == len([*filter(None, heading.groups())])).all()
    try:
        check_limits(size, 2 * count)
        if len(used) == size < len(widths):  # blank lines that stand for no vertex
            lines, widths = lines.only(widths > 0), widths[used]
        elif len(used) and used[-1] >= size:
            raise lines.error(
                used[used >= size][0],
                f"there are more than the {size:,} vertices that line {top} states; correct that, "
                "or remove blank lines that stand for no vertex",
            )
        values = values_of(cells, np.repeat(lines.numbers, widths), " ")
        return _edges(heading, top, lines, values, widths[:size])
    except InputError:
        is_ragged = len(used) == size >= _FEWEST_TELLING and widths.max() > _WIDEST_LIST
        if (is_even and len(used) != size) or not (expected or (is_ragged and not is_even)):
            return None
        raise


def _could_fit(text: str, start: int, size: int, below: int) -> bool:
    """Whether there is about a line a vertex, which spares a long edge list the attempt."""
    comments = text.count("%", start) + text.count("#", start)
    return size - 1 <= below <= 2 * size + comments + _FEWEST_TELLING


def _edges(
    heading: re.Match[str], top: int, lines: Lines, values: Floats, widths: NDArray
) -> Edges:
    size, count = int(heading[1]), int(heading[2])
    has_sizes, has_weights, weighted = (flag == "1" for flag in (heading[3] or "").zfill(3))
    leading, step = has_sizes + has_weights * max(int(heading[4] or 1), 1), 1 + weighted
    if len(bad := np.flatnonzero((widths < leading) | ((widths - leading) % step > 0))):
        wanted = f"{leading} for the vertex, then " * bool(leading)
        wanted += "pairs of a neighbour and a weight" if weighted else "its neighbours"
        raise lines.error(
            bad[0],
            f"it has {widths[bad[0]]} numbers, but the flags on line {top} ask for {wanted}; "
            "correct one of them",
        )
    degrees = (widths - leading) // step
    if degrees.sum() != 2 * count and len(widths) < size:
        raise LineError(
            top, f"it states {size:,} vertices, but {len(widths):,} follow; copy the whole file"
        )
    if leading:
        values = np.delete(values, (np.cumsum(widths) - widths)[:, None] + np.arange(leading))
    sources, targets = np.repeat(np.arange(len(widths), dtype=np.int32), degrees), values[::step]
    if len(bad := np.flatnonzero((targets < 1) | (targets > size) | (targets % 1 > 0))):
        raise lines.error(
            sources[bad[0]],
            f"there is no vertex {number_text(targets[bad[0]])}; number them 1 to {size}, and "
            f"check the flags on line {top}",
        )
    amounts = values[1::2] if weighted else np.ones(len(targets))
    edges = Edges(size, sources, targets.astype(np.int32) - 1, amounts)
    _check_undirected(edges, lines)
    if len(sources) != 2 * count:
        raise LineError(
            top, f"it states {count:,} edges, but {len(sources) // 2:,} follow; correct the count"
        )
    edges.notes.append(
        f"a METIS graph of {size:,} vertices and {count:,} edges, which go both ways; {FROM_ONE}"
    )
    if leading:
        edges.notes.append("its vertex weights and sizes are left out: each vertex takes one place")
    return edges


def _check_undirected(edges: Edges, lines: Lines) -> None:
    def fault(at: int, words: str) -> LineError:
        one, other = edges.sources[at], edges.targets[at]
        return lines.error(one, words.format(one=one + 1, other=other + 1))

    if len(bad := np.flatnonzero(edges.sources == edges.targets)):
        raise fault(bad[0], "vertex {one} lists itself; remove that, and number vertices from 1")
    if repeat := edges.repeat():
        raise fault(repeat[1], "vertex {one} lists {other} twice; list it once")
    back = edges.ways_back()
    if len(bad := np.flatnonzero(back < 0)):
        raise fault(bad[0], "vertex {one} lists {other}, which does not list it; list both ends")
    if len(bad := np.flatnonzero(edges.amounts[back] != edges.amounts)):
        raise fault(bad[0], "the edge {one}-{other} has another weight at its far end; give one")
