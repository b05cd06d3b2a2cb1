"""`islands solve`."""

from typing import Any

import typer

from islands.cli.options import Instance, takes
from islands.model.options import INPUT, OUTPUT, RUNNING, SEARCH


@takes(*INPUT, *SEARCH, *RUNNING, *OUTPUT)
def solve(instance: Instance = None, **given: Any) -> None:
    """Search for the best assignment, or the Pareto front.

    The first stop to be met ends the run. With none given, it lasts 10 seconds, or with no
    solver either, until a small problem is proven.
    """
    from islands.cli.terminal.solving import solve_in_terminal

    raise typer.Exit(solve_in_terminal(instance, **given))
