"""`islands resume`."""

from pathlib import Path
from typing import Annotated

import typer

from islands.cli import options


def resume(
    directory: Annotated[Path, typer.Argument(help="A run directory.")],
    seconds: Annotated[float | None, options.option("S", "Stop after this much search.")] = None,
    epochs: options.Epochs = None,
    evaluations: options.Evaluations = None,
    target: options.Target = None,
    stall: options.Stall = None,
    engine: options.Engine = None,
    address: options.Address = None,
    checkpoint_every: options.CheckpointEvery = None,
    write: options.Write = None,
    as_json: options.Json = False,
) -> None:
    """Continue a run, to its own stop or a new one.

    A new budget is a total for the whole run, and replaces the earlier budgets.
    """
    given = options.given(locals())
    from islands.cli.terminal.solving import resume_in_terminal

    raise typer.Exit(resume_in_terminal(**given))
