"""Opening a file of flows or links as a graph, if that is what it holds."""

import contextlib
import gzip
import io
import os
import re
import zlib
from dataclasses import replace
from pathlib import Path

from numpy.lib import format as npy

from islands.formats import npz
from islands.formats.files import AnyPath, naming, opened
from islands.formats.graphs.edges import Edges
from islands.formats.sheets.cells.grid import Grid
from islands.formats.sheets.cells.sources import grid_of, split_source
from islands.formats.sheets.cells.workbooks import is_workbook
from islands.formats.sheets.tables.charts import find_chart
from islands.formats.sheets.tables.ratings import Scale
from islands.formats.text import decoded
from solvers.errors import InputError
from solvers.problems.validation import MAX_FLOWS

METIS_SUFFIXES = (".graph", ".metis", ".mgraph", ".chaco")
_MOST_BYTES = 2**29
_SAMPLE_CHARACTERS, _WIDEST_LOG = 20_000, 20
# A quoted cell of several lines, such as a log's remark, and the rest of its row.
_WRAPPED = re.compile(
    r'"(?<=[,;]")(?![,;\n])[^"\n]*(\n[^"\n]*){1,5}(?<![,;\n])"([,;].*)?$', re.MULTILINE
)
_GZIP = b"\x1f\x8b"
_NOT_READ = {
    "GraphML": r"\s*(<[?!][^>]*>\s*)*<graphml\b",
    "GEXF": r"\s*(<[?!][^>]*>\s*)*<gexf\b",
    "GML": r"(Creator .*\n)?(Version .*\n)?\s*graph\s*\[\n",
    "Pajek": r"(?i)(\*network.*\n)?\*vertices +\d+.*\n *1\b",
    "DIMACS": r"(c\b.*\n)*p (edge|col|sp) +\d+ +\d+ *\n",
    "an adjacency list": r"#.*\n# GMT .*\n# .*\n(.*\n)*?\S+ \S+ \S",
}


def suffix_of(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def open_graph(
    source: AnyPath, role: str, encoding: str | None = None, scale: Scale | None = None
) -> Edges | Grid:
    """A graph; or the cells of a spreadsheet, which may be a matrix, a list or a chart too."""
    from islands.formats.graphs.list_layout import layout_of  # Arrow's functions load slowly
    from islands.formats.graphs.lists import read_edge_list

    path, sheet = split_source(source)
    data = _unpacked(path)
    if sheet is None and not is_workbook(data) and not data.startswith(npy.MAGIC_PREFIX):
        with naming(path):
            edges = _read(data, suffix_of(path), encoding, scale)
        if edges:
            return replace(edges, label=str(path))
    grid = grid_of(path, sheet, data, role, encoding)
    if is_workbook(data) and (width := grid.written.sum(axis=1).max()) <= _WIDEST_LOG:
        text = "".join("\t".join(" ".join(c.split()) for c in row) + "\n" for row in grid.rows)
        layout = layout_of(text)
        has_no_amounts = width == 2 or (layout and layout.heads and len(layout.columns) == 2)
        with naming(grid.label):
            if has_no_amounts and not _is_chart(text, scale) and (edges := read_edge_list(text)):
                return replace(edges, label=grid.label)
    return grid


def _is_chart(text: str, scale: Scale | None) -> bool:
    """By its first lines. An edge list's reader would pass over the letters."""
    sample = text[:_SAMPLE_CHARACTERS].rpartition("\n")[0]
    if scale and scale.in_text.search(sample):
        with contextlib.suppress(InputError):
            return bool(find_chart(grid_of(Path(), None, sample.encode(), "", "utf-8"), scale))
    return False


def _unwrapped(text: str) -> str:
    """A row a line. Blank lines make up for those that were joined, so errors count right."""
    return _WRAPPED.sub(lambda row: row[0].replace("\n", " ") + "\n" * row[0].count("\n"), text)


def _unpacked(path: Path) -> bytes:
    with opened(path) as file:
        too_long = os.fstat(file.fileno()).st_size > _MOST_BYTES
        data = b"" if too_long else file.read(_MOST_BYTES + 1)
        if data.startswith(_GZIP):
            try:
                data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(_MOST_BYTES + 1)
            except (OSError, EOFError, zlib.error):
                raise InputError("the archive is damaged or cut short; copy it again") from None
        if too_long or len(data) > _MOST_BYTES:
            raise InputError(f"it is over {_MOST_BYTES >> 20} MB; the limit is {MAX_FLOWS:,} flows")
        return data


def _read(data: bytes, suffix: str, encoding: str | None, scale: Scale | None) -> Edges | None:
    from islands.formats.graphs.lists import read_edge_list
    from islands.formats.graphs.metis import read_metis

    if data.startswith(npz.SIGNATURES):
        from islands.formats.graphs.matrices import read_sparse_npz

        return read_sparse_npz(data)
    text, code_page = decoded(data, encoding)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text += "" if text.endswith("\n") else "\n"
    if text[:1000].lstrip().lstrip("%").lower().startswith("matrixmarket"):
        from islands.formats.graphs.matrices import read_matrix_market

        return read_matrix_market(text)
    for name, start in _NOT_READ.items():
        if re.match(start, text[:5000]):
            raise InputError(
                f"it is {name}, which is not read; save it as an edge list, METIS or Matrix Market"
            )
    if _is_chart(text, scale):
        return None
    edges = read_metis(text, suffix in METIS_SUFFIXES) or read_edge_list(_unwrapped(text))
    if edges and edges.names and code_page:
        edges.notes.append(
            f"not Unicode, so read as {code_page}; if names look wrong, give --encoding"
        )
    return edges
