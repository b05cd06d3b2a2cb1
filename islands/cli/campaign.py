"""`islands campaign`."""

from pathlib import Path
from typing import Annotated

import typer

from islands.cli import options


@options.takes("address", "checkpoint_every", "as_json")
def campaign(
    file: Annotated[Path, typer.Argument(help="A campaign file, in TOML.")],
    out: Annotated[
        Path | None,
        options.option("DIR", "The campaign's directory. Default: runs/ and the file's name."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check it, and list the runs and their CPU hours.")
    ] = False,
    engine: Annotated[
        str, options.option("NAME", "Where runs go: ray or threads. Default: ray.")
    ] = "auto",
    address: str | None = None,
    checkpoint_every: float | None = None,
    as_json: bool = False,
) -> None:
    """Run instances × configurations × seeds.

    Run it again to do only what is missing. The exit status is 1 if a run failed.
    """
    from islands.cli.terminal.campaigns import campaign_in_terminal, dry_run_in_terminal

    out = out or Path("runs", file.stem)
    if dry_run:
        raise typer.Exit(dry_run_in_terminal(file, out, engine, address, as_json))
    raise typer.Exit(campaign_in_terminal(file, out, engine, address, as_json, checkpoint_every))
