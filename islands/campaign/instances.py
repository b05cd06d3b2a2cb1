"""A campaign's `instances`: files, patterns, catalogue names and tables."""

import fnmatch
import glob
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from islands.campaign.reading import checked
from islands.campaign.schema import Tables
from islands.formats.inputs import Inputs, gather
from islands.formats.library import instance_names, public_instance
from islands.model.options import TABLES
from solvers.errors import InputError, unknown_name

_NOT_INSTANCES = (".sln", ".po")  # which lie beside them, and match the same patterns


@dataclass(frozen=True)
class Source:
    path: Path | None = None
    name: str | None = None
    tables: dict[str, Any] = field(default_factory=dict)

    def read(self, q3ap: bool) -> Inputs:
        inputs = gather(self.path, q3ap, **self.tables)
        inputs.name = (self.name or inputs.name) + "-q3ap" * q3ap
        return inputs


def sources(entries: list[Any], folder: Path) -> list[Source]:
    """Paths are relative to `folder`. An instance that several entries give counts once."""
    found: dict[object, Source] = {}
    for number, entry in enumerate(entries, 1):
        if isinstance(entry, str):
            for path in _files(entry.strip(), folder):
                found.setdefault(path.resolve(), Source(path))
        elif isinstance(entry, dict):
            tables = checked(Tables, entry, f"instances[{number}].").model_dump(exclude_none=True)
            for key, given in tables.items():
                if key in TABLES and TABLES[key].kind is Path:
                    several = TABLES[key].repeats
                    tables[key] = [folder / name for name in given] if several else folder / given
            source = Source(None, tables.pop("name", None), tables)
            found[repr(source)] = source
        else:
            raise InputError(f"instances: {entry!r} is not a path, a name or a table of files")
    return list(found.values())


def _files(entry: str, folder: Path) -> Iterator[Path]:
    if os.path.isfile(folder / entry):  # noqa: PTH113  (pathlib raises where these two do not)
        yield folder / entry
        return
    pattern = os.path.expanduser(Path(entry.replace("\\", "/")))  # noqa: PTH111
    paths = [folder / name for name in sorted(glob.glob(pattern, root_dir=folder, recursive=True))]  # noqa: PTH207
    paths = [path for path in paths if path.is_file() and path.suffix.lower() not in _NOT_INSTANCES]
    names = [name for name in instance_names() if fnmatch.fnmatchcase(name.lower(), entry.lower())]
    if not paths and not names:
        if entry.replace("-", "").isalnum():
            hint = str(unknown_name("instance", entry, instance_names())).partition("choose")[0]
            raise InputError(f"instances: {hint}it is no file, and not in the catalogue")
        raise InputError(f"instances: no file in {folder} matches {entry!r}; check the path")
    yield from paths or map(public_instance, names)
