"""`islands solvers`."""

from typing import Annotated

from typer import Argument

from islands.cli.options import takes


@takes("as_json")
def solvers(
    name: Annotated[str | None, Argument(help="Show this solver's parameters.")] = None,
    as_json: bool = False,
) -> None:
    """List the solvers, or one solver's parameters."""
    from islands.cli.terminal.solver_list import list_solvers

    print(list_solvers(name, as_json))
