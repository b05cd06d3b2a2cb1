"""What a campaign tells its caller."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass
class Campaign:
    """How far a campaign has come.

    Attributes:
        directory: where its tables are.
        runs: in the campaign file.
        earlier: of those, how many were done before.
        completed: how many were done this time.
        failures: the `instance`, `configuration`, `seed` and `error` of each run that failed.
        search_cpu_seconds: the time that this time's islands spent searching.
        seconds: since the first run was handed out.
        seconds_left: an estimate, once a run has ended.
        resumed: how many runs went on from the checkpoints of an earlier time.
    """

    directory: Path
    runs: int
    earlier: int
    completed: int = 0
    failures: list[dict[str, Any]] = field(default_factory=list)
    search_cpu_seconds: float = 0.0
    seconds: float = 0.0
    seconds_left: float | None = None
    resumed: int = 0
