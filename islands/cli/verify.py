"""`islands verify`."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit

from islands.cli.options import Instance, takes
from islands.model.options import INPUT
from solvers.errors import InputError


@takes(*INPUT, "pin", "forbid", "maximize", "maximize_only", "as_json")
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
    from islands.cli.terminal.notices import notices
    from islands.cli.terminal.startup import spare_pyarrow_pandas
    from islands.formats import inputs, verification

    spare_pyarrow_pandas()
    tables = {name: parts.pop(name) for name in INPUT if name in parts}
    with notices(sys.stderr):
        given = inputs.gather(instance, **tables)
        rules = given.constraints(parts.pop("pin", ()), parts.pop("forbid", ()))
        parts |= {role: rules[role] for role in ("pin", "forbid")}
        verdict = verification.verify(given.problem, solution, **parts)
    print(json.dumps(verdict.as_dict()) if as_json else verdict)
    raise Exit(0 if verdict.confirmed else 1)
