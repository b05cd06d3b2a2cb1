"""`islands resume`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from islands.cli.options import option, takes
from islands.model.options import RUNNING, STOPS


@takes(*STOPS, *RUNNING, "write", "as_json")
def resume(
    directory: Annotated[Path, typer.Argument(help="A run directory.")],
    solvers: Annotated[
        list[str] | None,
        option("module:Class", "Allow this solver of the run's to be imported.", "--solver"),
    ] = None,
    **given: Any,
) -> None:
    """Continue a run, to its own stop or a new one.

    A new budget is a total for the whole run, and replaces the earlier budgets.
    """
    from islands.cli.terminal.solving import resume_in_terminal

    raise typer.Exit(resume_in_terminal(directory, solvers=solvers or (), **given))
