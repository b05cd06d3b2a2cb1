"""Sparse matrices in the files that scipy reads: Matrix Market, and its own `.npz`."""

import io
import math
import re
import zipfile
from typing import Any

import numpy as np
from scipy import sparse

from islands.formats import npz
from islands.formats.files import LineError
from islands.formats.graphs.edges import FROM_ONE, Edges, check_limits
from islands.formats.graphs.lines import Lines
from islands.formats.numbers import quoted
from solvers.errors import InputError
from solvers.problems.validation import check_size

_REAL = r"-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_BANNER = re.compile(
    r"%+matrixmarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|pattern)\s+"
    r"(general|symmetric|skew-symmetric)"
)


def read_matrix_market(text: str) -> Edges:
    """scipy passes over whatever follows a number, so the lines are checked first."""
    from scipy.io import mmread

    lines = Lines.of(text)
    lines = lines.only(lines.matching(r"\S"))
    if not (banner := _BANNER.fullmatch(lines.text(0).lower())):
        raise lines.error(
            0,
            "it is not a real matrix's banner; write one such as "
            "%%MatrixMarket matrix coordinate real general",
        )
    layout, field, symmetry = banner.groups()
    lines, is_list = lines.only(~lines.matching(r"^\s*[%#]")), layout == "coordinate"
    size = _stated_size(lines, is_list, symmetry)
    parts = [r"\d+", r"\d+"] * is_list + [_REAL] * (field != "pattern")
    body = lines.only(slice(1, None))
    if len(bad := np.flatnonzero(~body.matching(r"^\s*" + r"\s+".join(parts) + r"\s*$"))):
        wanted = ["row", "column"] * is_list + ["value"] * (field != "pattern")
        raise body.error(
            bad[0], f"{quoted(body.text(bad[0]))} is not a plain {', '.join(wanted)}; correct it"
        )
    field = field if field == "pattern" else "real"  # or 1.5 would be read as 1
    plain = f"%%MatrixMarket matrix {layout} {field} {symmetry}\n".encode() + lines.joined()
    try:
        edges = _edges(mmread(io.BytesIO(plain)))
    except (ValueError, OverflowError) as error:
        if not (found := re.match(r"Line (\d+): (.*?)\.?$", str(error))):
            raise InputError(f"it is not a Matrix Market file ({error}); save it again") from None
        fault = f"{found[2].lower()}; number rows and columns 1 to {size}"
        raise lines.error(min(max(int(found[1]) - 2, 0), len(body.numbers)), fault) from None
    mirrored = ", whose entries count both ways" * (symmetry != "general")
    edges.notes.append(f"a {symmetry} matrix of {size:,} vertices{mirrored}; {FROM_ONE}")
    if repeat := edges.repeat():
        pair = f"{edges.sources[repeat[0]] + 1}, {edges.targets[repeat[0]] + 1}"
        if mirrored:
            raise body.error(
                min(repeat[0], len(body.numbers) - 1),
                f"the entry {pair} is given twice, or both ways; give one triangle, or write "
                "'general' in the banner",
            )
        notes, edges = edges.notes, _edges(edges.matrix())
        edges.notes = [*notes, f"entries that repeat, such as {pair}, are added up"]
    return edges


def _stated_size(lines: Lines, is_list: bool, symmetry: str) -> int:
    if not len(lines.numbers):
        raise LineError(1, "nothing follows the banner; copy the whole file")
    if not re.fullmatch(r"\s+".join([r"\d{1,18}"] * (2 + is_list)), lines.text(0), re.ASCII):
        wanted = "rows, columns and entries" if is_list else "rows and columns"
        raise lines.error(0, f"{quoted(lines.text(0))} is not the counts of {wanted}; correct it")
    size, columns, *stated = map(int, lines.text(0).split())
    _check_square((size, columns))
    if not is_list:
        check_size(size, "the array", remedy="save it in coordinate form")
        triangle = size * (size + (1 if symmetry == "symmetric" else -1)) // 2
        stated = [size * size if symmetry == "general" else triangle]
    check_limits(size, stated[0])
    if (found := len(lines.numbers) - 1) != stated[0]:
        raise lines.error(
            0,
            f"it states {stated[0]:,} entries, but {found:,} follow; check that the file is whole",
        )
    return size


def read_sparse_npz(data: bytes) -> Edges:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if not {"format.npy", "shape.npy", "data.npy"} <= set(archive.namelist()):
                raise InputError(
                    "it is not a sparse matrix or a workbook; save it with scipy.sparse.save_npz, "
                    "or give a whole instance without --flow"
                )
            for member in archive.namelist():
                with archive.open(member) as file:
                    shape, dtype = npz.array_header(file)
                if dtype.kind not in "biufSU" or dtype.itemsize > 16:
                    raise InputError(f"{member} holds {dtype.name}; save real numbers")
                check_limits(1, math.prod(shape) // (2 if member == "coords.npy" else 1))
        matrix = sparse.load_npz(io.BytesIO(data))
        _check_square(matrix.shape)
        check_limits(matrix.shape[0], 0)
        if hasattr(matrix, "check_format"):  # compiled code trusts the indices
            matrix.check_format(full_check=True)
        edges = _edges(matrix.astype(np.float64).tocsr())
    except InputError:
        raise
    except (*npz.DAMAGE, KeyError, TypeError, AttributeError):
        raise InputError("the archive is damaged or cut short; save or copy it again") from None
    edges.notes.append(f"a sparse matrix of {edges.size:,} vertices, numbered from 0")
    return edges


def _check_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        found = " × ".join(f"{length:,}" for length in shape)
        raise InputError(f"the matrix is {found}; give a square one, with a row for each vertex")


def _edges(matrix: Any) -> Edges:
    entries = sparse.coo_array(matrix)
    check_limits(entries.shape[0], entries.nnz)
    if len(bad := np.flatnonzero(~np.isfinite(entries.data))):
        place = f"row {entries.row[bad[0]] + 1}, column {entries.col[bad[0]] + 1}"
        raise InputError(f"the value in {place}, counted from 1, is not finite; correct it")
    return Edges(entries.shape[0], entries.row, entries.col, entries.data.astype(np.float64))
