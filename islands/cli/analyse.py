"""`islands analyse`."""

from pathlib import Path
from typing import Annotated, Any

from islands.cli.options import Results, option, takes


@takes("tables", "form", "fronts", "within", "as_json")
def analyse(
    directory: Results,
    out: Annotated[
        Path | None, option("DIR", "Write a file for each table; by default in every format.")
    ] = None,
    **given: Any,
) -> None:
    """Print or export gaps, rank tests and front indicators."""
    from islands.cli.terminal.analyses import analysis_in_terminal

    analysis_in_terminal(directory, out=out, **given)
