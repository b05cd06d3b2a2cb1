"""`islands campaign`."""

from pathlib import Path
from typing import Annotated

import typer

from islands.cli import options


@options.takes("address", "as_json")
def campaign(
    file: Annotated[Path, typer.Argument(help="A campaign file, in TOML.")],
    out: Annotated[
        Path | None, options.option("DIR", "Its directory. Default: runs/ and the file's name.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check it, and list the runs and their CPU hours.")
    ] = False,
    engine: Annotated[str, options.option("NAME", "ray (default) or threads.")] = "auto",
    address: str | None = None,
    as_json: bool = False,
) -> None:
    """Run instances × configurations × seeds.

    Run it again to do only what is missing. The exit status is 1 if a run failed.
    """
    from islands.cli.terminal.campaigns import campaign_in_terminal, dry_run_in_terminal

    show = dry_run_in_terminal if dry_run else campaign_in_terminal
    raise typer.Exit(show(file, out or Path("runs", file.stem), engine, address, as_json))
