"""`islands generate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from islands.cli.options import option


def generate(
    kind: Annotated[
        str, Argument(help="uniform, grid, taillard-b, uniform-mqap or real-like-mqap.")
    ],
    size: Annotated[int, Argument(help="The number of facilities.")],
    seed: Annotated[int, option("N", "The same seed gives the same instance. Default: 0.")] = 0,
    objectives: Annotated[int | None, option("N", "An mQAP's flows, 2 to 16. Default: 2.")] = None,
    correlation: Annotated[
        float | None, option("R", "Of an mQAP's later flows with its first, -1 to 1. Default: 0.")
    ] = None,
    out: Annotated[Path | None, option("FILE", "A new .dat or .npz. Default: printed.")] = None,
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
