"""Generated instances and graphs, printed or written to new files."""

import os
import re
from pathlib import Path
from typing import Any

from islands.formats.atomic import write_atomically
from islands.formats.dat import dat_text
from islands.formats.files import file_error, writing
from islands.formats.graphs.writing import graph_bytes, metis_text
from islands.formats.instances import write_new_instance
from solvers.errors import InputError, unknown_name
from solvers.problems import generators, graph_generators

# Each kind of graph, and the option of its own.
_GRAPHS: dict[str, tuple[Any, str]] = {
    "mesh": (graph_generators.mesh, "wrap"),
    "geometric": (graph_generators.geometric, "degree"),
    "random-graph": (graph_generators.random_graph, "degree"),
}


def generate_in_terminal(
    kind: str, size: str, seed: int, out: Path | None, copy: Path | None, **given: Any
) -> None:
    name = kind.lower().replace("_", "-")
    if name not in (*generators.KINDS, *_GRAPHS):
        raise unknown_name("kind", kind, [*generators.KINDS, *_GRAPHS])
    own = {_GRAPHS[name][1], "copy", "noise"} if name in _GRAPHS else {"objectives", "correlation"}
    if others := sorted({*given, *["copy"] * bool(copy)} - own):
        raise InputError(f"{name} takes no --{others[0]}; leave it out, or choose another kind")
    if "noise" in given and not copy:
        raise InputError("--noise is for the shuffled copy; give --copy FILE too")
    lengths = _lengths(size, name)
    if name not in _GRAPHS:
        problem = generators.generate(name, lengths[0], seed, **given)
        return write_new_instance(out, problem) if out else print(dat_text(problem), end="")
    noise = given.pop("noise", 0)
    graph = _GRAPHS[name][0](lengths if name == "mesh" else lengths[0], seed, **given)
    graphs = [(out, graph)] if out else []
    if copy:
        graphs.append((copy, graph_generators.shuffled_copy(graph, seed, noise)[0]))
    _write_new(graphs)
    return None if out else print(metis_text(graph), end="")


def _lengths(size: str, kind: str) -> list[int]:
    try:
        return [int(part) for part in (re.split("[xX×]", size) if kind == "mesh" else [size])]
    except ValueError:
        wanted = "a shape such as 32x32" if kind == "mesh" else "a whole number"
        raise InputError(f"the size is {size!r}; give {wanted}") from None


def _write_new(graphs: list[tuple[Path, Any]]) -> None:
    if len({path.resolve() for path, _ in graphs}) < len(graphs):
        raise InputError("--out and --copy name one file; give each its own")
    for path, _ in graphs:
        if os.path.lexists(path):
            raise file_error(path, "it exists already; remove it or choose another name")
    for path, data in [(path, graph_bytes(path, graph)) for path, graph in graphs]:
        with writing(path):
            write_atomically(path, data, replace=False)
