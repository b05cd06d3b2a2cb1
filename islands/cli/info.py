"""`islands info`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def info(
    instance: Annotated[Path, Argument(help="A .dat or .npz file, a workbook, or a fetched name.")],
    q3ap: Annotated[bool, Option("--q3ap", help="Describe the Q3AP derived from a QAP.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Show an instance's size, structure and best known cost."""
    from islands.formats.description import describe, facts
    from islands.formats.inputs import read

    problem = read(instance, q3ap=q3ap)
    print(json.dumps(facts(problem)) if as_json else describe(problem))
