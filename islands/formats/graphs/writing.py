"""An undirected graph with whole weights, in the form that a file's name asks for."""

import gzip
import io
import itertools
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from islands.formats.files import file_error
from islands.formats.graphs.reading import METIS_SUFFIXES, suffix_of

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": " ", ".edges": " ", ".edgelist": " "}


def graph_bytes(path: Path, graph: Any) -> bytes:
    suffix, buffer = suffix_of(path), io.BytesIO()
    if suffix in METIS_SUFFIXES:
        buffer.write(metis_text(graph).encode())
    elif suffix in _SEPARATORS:
        buffer.write(_edge_list(graph, _SEPARATORS[suffix]).encode())
    elif suffix == ".npz":
        sparse.save_npz(buffer, graph)
    elif suffix == ".mtx":
        from scipy.io import mmwrite

        mmwrite(buffer, graph, symmetry="symmetric")
    else:
        raise file_error(path, "a graph's name must end in .graph, .mtx, .npz, .csv, .tsv or .txt")
    data = buffer.getvalue()
    return gzip.compress(data, 6, mtime=0) if path.suffix.lower() == ".gz" else data


def metis_text(graph: Any) -> str:
    columns = [graph.indices + 1, *_weights(graph)]
    numbers = np.stack(columns, axis=1).ravel()
    rows = itertools.pairwise((graph.indptr * len(columns)).tolist())
    heading = f"{graph.shape[0]} {graph.nnz // 2}{' 001' * (len(columns) - 1)}\n"
    return heading + "".join(" ".join(map(str, numbers[a:b].tolist())) + "\n" for a, b in rows)


def _edge_list(graph: Any, separator: str) -> str:
    entries = graph.tocoo()
    columns = [entries.row, entries.col, *_weights(graph)]
    heading = separator.join(["source", "target", "weight"][: len(columns)])
    line = separator.join(["{}"] * len(columns)) + "\n"
    return f"{heading}\n" + "".join(map(line.format, *(column.tolist() for column in columns)))


def _weights(graph: Any) -> list[Any]:
    return [] if (graph.data == 1).all() else [graph.data]
