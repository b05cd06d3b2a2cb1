"""The options that several commands take."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option


def option(metavar: str, meaning: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=meaning, show_default=False)


def given(values: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set; the Python interface has the defaults of the rest."""
    return {name: value for name, value in values.items() if value is not None}


Epochs = Annotated[int | None, option("N", "Stop after this many epochs.")]
Evaluations = Annotated[int | None, option("N", "Stop after costing N candidates.")]
Target = Annotated[float | None, option("COST", "Stop at this cost or a better one.")]
Stall = Annotated[int | None, option("N", "Stop after N epochs without improvement.")]
Engine = Annotated[
    str | None,
    option("NAME", "threads, ray or auto (default): Ray for a cluster or over 30 seconds."),
]
Address = Annotated[
    str | None, option("HOST:PORT", "The Ray cluster to run on. Default: RAY_ADDRESS, if set.")
]
CheckpointEvery = Annotated[
    float | None, option("S", "Seconds between checkpoints. Default: 30, or more for large runs.")
]
Write = Annotated[
    Path | None, option("FILE", "Also write the result: as CSV to a .csv, else as .sln or .PO.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Fronts = Annotated[
    Path | None,
    option("PATH", "A reference front, or a folder of INSTANCE.PO. Default: union of the runs."),
]
Within = Annotated[
    float | None, option("PERCENT", "Success is being this near to the reference cost. Default: 0.")
]
