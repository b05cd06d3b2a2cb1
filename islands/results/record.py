"""What tells one run from another with the same settings."""

import functools
import platform
import uuid
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib import metadata

from islands.model.messages import Fault
from solvers.method.protocol import Solutions


@functools.cache
def versions() -> dict[str, str | None]:
    def installed(name: str) -> str | None:
        try:
            return metadata.version(name)
        except metadata.PackageNotFoundError:
            return None

    packages = ("qap-islands", "numpy", "numba", "pyarrow", "ray")
    return {"python": platform.python_version(), **{name: installed(name) for name in packages}}


@dataclass
class Record:
    instance: str | None
    configuration: str | None = None  # in a campaign
    definition: str | None = None  # of that configuration, before it met the instance
    run_id: str = field(default_factory=lambda: uuid.uuid4().hex[:16])
    started_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    release: str | None = field(default_factory=lambda: versions()["qap-islands"])
    replayable: bool = True
    resumes: int = 0
    faults: list[Fault] = field(default_factory=list)
    # Of a user's code, which is not stored: see api/trusted_solvers.py and api/own_objective.py.
    seals: list[str] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)
    probes: Solutions | None = None
