"""`islands info`."""

import json
import sys
from typing import Any

from islands.cli.options import Instance, takes
from islands.model.options import INPUT


@takes(*INPUT, "as_json")
def info(instance: Instance = None, *, as_json: bool, **parts: Any) -> None:
    """Show an instance's size, structure and best known cost."""
    from islands.cli.terminal.notices import notices
    from islands.cli.terminal.startup import spare_pyarrow_pandas
    from islands.formats.description import describe, facts
    from islands.formats.inputs import gather

    spare_pyarrow_pandas()
    with notices(sys.stderr):
        problem = gather(instance, **parts).problem
    print(json.dumps(facts(problem)) if as_json else describe(problem))
