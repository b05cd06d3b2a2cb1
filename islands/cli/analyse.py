"""`islands analyse`."""

from pathlib import Path
from typing import Annotated

import typer

from islands.cli import options
from islands.cli.options import option


@options.takes("as_json")
def analyse(
    directory: Annotated[Path, typer.Argument(help="A campaign's or a run's directory.")],
    tables: Annotated[
        list[str] | None,
        option(
            "NAME",
            "Only this table: ranking, friedman, pairs, gaps, fronts, pooled, coverage, "
            "references, solvers, migrations or failures. Repeat it for several.",
            "--table",
        ),
    ] = None,
    form: Annotated[
        str | None, option("NAME", "text (default), csv, markdown or latex.", "--format")
    ] = None,
    out: Annotated[
        Path | None, option("DIR", "Write a file for each table; by default in every format.")
    ] = None,
    fronts: options.Fronts = None,
    within: options.Within = None,
    as_json: bool = False,
) -> None:
    """Print or export gaps, rank tests and front indicators."""
    given = options.given(locals())
    from islands.cli.terminal.analyses import analysis_in_terminal

    analysis_in_terminal(**given)
