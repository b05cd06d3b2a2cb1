"""`islands examples`."""

from pathlib import Path
from typing import Annotated

from typer import Argument


def examples(
    directory: Annotated[
        Path, Argument(help="The folder to copy them to. Default: examples.", show_default=False)
    ] = Path("examples"),
) -> None:
    """Copy the examples that the manual uses into a folder.

    A file that is there already is never replaced.
    """
    from islands.formats.examples import copy_examples

    written, differing = copy_examples(directory)
    print(f"Copied {len(written)} file{'s' * (len(written) != 1)} to {directory}.")
    for path in differing:
        print(f"Kept {path}, which differs from the example.")
