"""`islands match`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from islands.cli.options import takes
from islands.model.options import OUTPUT, RUNNING, SEARCH

_SEARCH = (name for name in SEARCH if name not in ("maximize", "maximize_only", "front_cap"))
_FORMS = "an edge list, a matrix, or a METIS, Matrix Market or sparse npz file"


@takes("undirected", "encoding", *_SEARCH, *RUNNING, *OUTPUT)
def match(
    a: Annotated[Path, typer.Argument(help=f"A graph: {_FORMS}.")],
    b: Annotated[Path, typer.Argument(help="The graph in which its vertices get partners.")],
    **given: Any,
) -> None:
    """Pair two graphs' vertices so that their edges overlap most.

    A's vertices are the facilities, and B's the places: --pin NAME=PLACE gives a known pair.
    """
    from islands.cli.terminal.matching import match_in_terminal

    raise typer.Exit(match_in_terminal(a, b, **given))
