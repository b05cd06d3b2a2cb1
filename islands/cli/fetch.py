"""`islands fetch`."""

from typing import Annotated

import typer

from islands.cli.options import option


def fetch(
    names: Annotated[
        list[str],
        typer.Argument(help="qaplib, mqap, extra, or instances such as nug30 or 'KC10*'."),
    ],
    mirror: Annotated[
        str | None, option("URL", "A server laid out as the cache is. Default: ISLANDS_MIRROR.")
    ] = None,
) -> None:
    """Download public instances into the cache.

    `solve` and campaigns then take them by name. ISLANDS_CACHE moves the cache.
    """
    from islands.cli.terminal.fetching import fetch_in_terminal

    raise typer.Exit(fetch_in_terminal(names, mirror))
