"""`islands report`."""

from pathlib import Path
from typing import Annotated

import typer

from islands.cli import options
from islands.cli.options import option


def report(
    directory: Annotated[Path, typer.Argument(help="A campaign's or a run's directory.")],
    figures: Annotated[
        list[str] | None, option("FORMAT", "Also write DIR/figures/ as pdf, svg or png.")
    ] = None,
    instances: Annotated[
        list[str] | None,
        option("NAME", "Draw this instance; repeat it for more. Default: up to 12.", "--instance"),
    ] = None,
    fronts: options.Fronts = None,
    within: options.Within = None,
) -> None:
    """Write DIR/report.html, which needs no other file."""
    given = options.given(locals())
    from islands.report.writing import write_report

    print(write_report(**given))
