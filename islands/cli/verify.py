"""`islands verify`."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit

from islands.cli.options import Instance, takes
from islands.model.options import INPUT
from solvers.errors import InputError


@takes(*INPUT, "maximize_only", "as_json")
def verify(
    instance: Instance = None,
    solution: Annotated[
        Path | None, Argument(help="A .sln, .map, .csv, .xlsx or mQAP's .PO.")
    ] = None,
    *,
    as_json: bool,
    **parts: Any,
) -> None:
    """Recompute the costs that a solution file states. With --flow, give no instance.

    The exit status is 0 if they are confirmed, 1 if not, and 2 if a file cannot be used.
    """
    if solution is None and "flow" in parts:
        instance, solution = None, instance
    if solution is None:
        raise InputError("give an instance or its tables, and then a solution file")
    from islands.cli.terminal.startup import spare_pyarrow_pandas
    from islands.formats import inputs, verification

    spare_pyarrow_pandas()
    some = parts.pop("maximize_only", ())
    verdict = verification.verify(inputs.gather(instance, **parts).problem, solution, some)
    print(json.dumps(verdict.as_dict()) if as_json else verdict)
    raise Exit(0 if verdict.confirmed else 1)
