"""`islands verify`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option


def verify(
    instance: Annotated[Path, Argument(help="A .dat or .npz file, a workbook, or a fetched name.")],
    solution: Annotated[Path, Argument(help="A .sln file, or an mQAP's .PO front.")],
    q3ap: Annotated[bool, Option("--q3ap", help="Use the Q3AP derived from a QAP.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Recompute the costs that a solution file states.

    The exit status is 0 if they are confirmed, 1 if not, and 2 if a file cannot be used.
    """
    from islands.formats import inputs, verification

    verdict = verification.verify(inputs.read(instance, q3ap=q3ap), solution)
    print(json.dumps(verdict.as_dict()) if as_json else verdict)
    raise Exit(0 if verdict.confirmed else 1)
