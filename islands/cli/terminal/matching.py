"""Matching two graph files, as the terminal sees it."""

import sys
from pathlib import Path
from typing import Any

from islands.api.matching import match
from islands.cli.terminal.notices import notices
from islands.cli.terminal.solving import conclude, followed, prepared
from islands.cli.terminal.startup import spare_pyarrow_pandas
from islands.formats.files import naming
from islands.formats.inputs import Inputs, name_of
from islands.formats.parts.flows import read_graph
from solvers.problems.matching import matching_problem
from solvers.problems.validation import check_size


def match_in_terminal(
    a: Path,
    b: Path,
    as_json: bool,
    undirected: bool,
    encoding: str | None = None,
    write: Path | None = None,
    **settings: Any,
) -> int:
    spare_pyarrow_pandas()
    with notices(sys.stderr if as_json else sys.stdout) as notes:
        graphs = [read_graph(path, undirected, encoding) for path in (a, b)]
        for path, graph in zip((a, b), graphs, strict=True):
            with naming(path):
                check_size(graph.values.shape[0], "the graph", remedy="match parts of the graphs")
        problem = matching_problem(*graphs)
        inputs = Inputs(f"{name_of(a)}-{name_of(b)}", problem, encoding)
        settings = prepared(inputs, write, **settings)
        result, status, last_word = followed(lambda show: match(*graphs, progress=show, **settings))
    return conclude(result, status, last_word, as_json, write, notes)
