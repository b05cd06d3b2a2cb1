"""The build backend: hatchling, with the default solvers compiled into the wheel.

ISLANDS_COMPILE says for which processors; docs/install.md has its values.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

from hatchling import build
from hatchling.build import (  # noqa: F401
    build_editable,
    build_sdist,
    build_wheel,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
)
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ROOT = Path(__file__).parent
NOT_NEEDED = {"jinja2", "matplotlib", "moocore", "pooch", "pydantic", "ray", "requests", "typer"}


def _wanted() -> str:
    return os.environ.get("ISLANDS_COMPILE", "")


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    """Compiling runs searches. An editable installation compiles nothing, and is spared this."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed = [
        requirement
        for requirement in project["dependencies"]
        if re.split(r"[^\w-]", requirement)[0] not in NOT_NEEDED and _wanted() != "none"
    ]
    return [*build.get_requires_for_build_wheel(config_settings), *needed]


class CompilingHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        if version == "editable" or _wanted() == "none":
            return
        command = [sys.executable, "-B", "-m", "islands.api.shipping", self._scratch.name]
        if subprocess.run([*command, _wanted()], cwd=ROOT, check=False).returncode:
            if _wanted():
                raise SystemExit(f"error: could not compile for ISLANDS_COMPILE={_wanted()}")
            self.app.display_warning("Compiling failed. The first searches will try again.")
        for path in sorted(Path(self._scratch.name).glob("*/*/*.nbc")):
            inside = f"solvers/compiled/{path.parent.name}/{path.name}"
            build_data["force_include"][str(path)] = inside

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
