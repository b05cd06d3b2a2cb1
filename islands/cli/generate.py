"""`islands generate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from islands.cli.options import option


def generate(
    kind: Annotated[
        str,
        Argument(
            help="uniform, grid, taillard-b, taillard-e, uniform-mqap or real-like-mqap; or a "
            "graph: mesh, geometric or random-graph."
        ),
    ],
    size: Annotated[str, Argument(help="The number of facilities, or a mesh's shape: 32x32.")],
    seed: Annotated[int, option("N", "The same seed gives the same instance. Default: 0.")] = 0,
    objectives: Annotated[int | None, option("N", "An mQAP's flows, 2 to 16. Default: 2.")] = None,
    correlation: Annotated[
        float | None,
        option(
            "R", "The correlation of an mQAP's later flows with its first, -1 to 1. Default: 0."
        ),
    ] = None,
    wrap: Annotated[bool, option("", "Join a mesh's opposite sides.", "--wrap")] = False,
    degree: Annotated[float | None, option("D", "A graph's mean degree. Default: 12.")] = None,
    copy: Annotated[Path | None, option("FILE", "Also write a graph's shuffled copy.")] = None,
    noise: Annotated[
        float | None, option("SHARE", "The share of the copy's edges to move, 0 to 1. Default: 0.")
    ] = None,
    out: Annotated[
        Path | None,
        option(
            "FILE",
            "A new .dat or .npz; for a graph, .graph, .mtx, .npz, .csv or .txt. Default: printed.",
        ),
    ] = None,
) -> None:
    """Make a random instance, or a graph to map or match."""
    from islands.cli.terminal.generating import generate_in_terminal

    given = {"objectives": objectives, "correlation": correlation, "wrap": wrap or None}
    given |= {"degree": degree, "noise": noise}
    generate_in_terminal(
        kind, size, seed, out, copy, **{k: value for k, value in given.items() if value is not None}
    )
