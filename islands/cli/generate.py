"""`islands generate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def generate(
    kind: Annotated[
        str, Argument(help="uniform, grid, taillard-b, uniform-mqap or real-like-mqap.")
    ],
    size: Annotated[int, Argument(help="The number of facilities.")],
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same instance.")] = 0,
    objectives: Annotated[
        int | None, Option(metavar="N", help="An mQAP's flows, 2 to 16. Default: 2.")
    ] = None,
    correlation: Annotated[
        float | None,
        Option(metavar="R", help="Of an mQAP's later flows with its first, -1 to 1. Default: 0."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A new .dat or .npz. Default: standard output.")
    ] = None,
) -> None:
    """Make a random instance."""
    from islands.formats.dat import dat_text
    from islands.formats.instances import write_new_instance
    from solvers.problems import generators

    problem = generators.generate(kind, size, seed, objectives, correlation)
    if out is None:
        print(dat_text(problem), end="")
    else:
        write_new_instance(out, problem)
