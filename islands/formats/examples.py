"""The example files, which a wheel holds as islands/examples and a clone as examples."""

import os
from pathlib import Path

from islands.formats.atomic import write_atomically
from islands.formats.files import writing

_PACKAGE = Path(__file__).parents[1]
_LEFT_BY_USE = {"__pycache__", "runs"}


def copy_examples(directory: Path) -> tuple[list[Path], list[Path]]:
    """Write the files that `directory` lacks. Returns those, and the ones that differ there."""
    source = _PACKAGE / "examples"
    source = source if source.is_dir() else _PACKAGE.parent / "examples"
    written, differing = [], []
    for file in sorted(source.rglob("*")):
        name = file.relative_to(source)
        if file.is_dir() or _LEFT_BY_USE.intersection(name.parts):
            continue
        with writing(path := directory / name):
            if not os.path.lexists(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(path, file.read_bytes(), replace=False)
                written.append(path)
            elif not path.is_file() or path.read_bytes() != file.read_bytes():
                differing.append(path)
    return written, differing
