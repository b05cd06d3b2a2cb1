"""Reports, figures and exported tables: made again at will, but never over a user's file.

These files have no room for a mark, so the directory that they were made from keeps their hashes.
"""

import contextlib
import glob
import hashlib
import json
import logging
import os
from collections.abc import Mapping
from pathlib import Path

from islands.formats.atomic import move_aside, write_atomically, write_together
from islands.formats.files import file_error, writing

_HASHES_FILE = ".islands-exports.json"
_HEADING_LINES = {".csv": 1, ".md": 1, ".txt": 1, ".tex": 3}


def write_exports(source: Path, folder: Path, files: Mapping[Path, bytes]) -> None:
    """Write files made from the runs in `source` to `folder` or below it: all of them, or none.

    Raises:
        InputError: if one would replace a file that is no export, or that has been changed.
    """
    hashes = _hashes(source)
    with writing(folder):
        keys = {path: _key(source, path) for path in files}
        taken = [path for path in files if os.path.lexists(path)]
        doubtful = [p for p in taken if not _is_intact(p, files[p], hashes.get(keys[p]))]
        for parent in {path.parent for path in files}:
            parent.mkdir(parents=True, exist_ok=True)
        for path in doubtful:
            kept = move_aside(path, path.with_name(f"{path.name}.old"))
            logging.getLogger("islands").warning(f"The earlier {path} is kept as {kept.name}.")
        write_together(files, folder, set(taken) - set(doubtful))
    hashes |= {keys[path]: _hash(data) for path, data in files.items()}
    with contextlib.suppress(OSError):  # the runs may be someone else's, and only readable
        write_atomically(source / _HASHES_FILE, json.dumps(hashes).encode())


def _is_intact(path: Path, new: bytes, recorded: str | None) -> bool:
    """False for what looks like an export but has no hash: of other runs, or an earlier release."""
    fault = "islands did not write it"
    if path.is_file() and not path.is_symlink():
        old = path.read_bytes()
        if _hash(old) in (recorded, _hash(new)):
            return True
        if _looks_exported(path.suffix, old, new):
            # If ours was set aside, an export of other runs has taken its place.
            aside = path.parent.glob(f"{glob.escape(path.name)}.old*")
            if not recorded or recorded in (_hash(p.read_bytes()) for p in aside if p.is_file()):
                return False
            fault = "it has changed since islands wrote it"
    raise file_error(path, f"{fault}, so it is not replaced; move it away, or remove it")


def _looks_exported(suffix: str, old: bytes, new: bytes) -> bool:
    if count := _HEADING_LINES.get(suffix):
        before, now = (b" ".join(text.splitlines()[:count]).split() for text in (old, new))
        return before == now
    if suffix == ".html":
        return "· islands report</title>".encode() in old
    if suffix == ".png":  # its format and width
        return old[:20] == new[:20] and b"Matplotlib" in old
    dated = b"/CreationDate" in old or b"<dc:date>" in old  # as figures usually are, and ours not
    return not dated and (b"Matplotlib" in old or b'<g id="figure_1">' in old)


def _key(source: Path, path: Path) -> str:
    """Relative inside `source`, which may be moved or copied."""
    whole, root = path.parent.resolve() / path.name, source.resolve()
    return str(whole.relative_to(root) if whole.is_relative_to(root) else whole)


def _hashes(source: Path) -> dict[str, str]:
    with contextlib.suppress(OSError, ValueError, TypeError):
        return dict(json.loads((source / _HASHES_FILE).read_bytes()))
    return {}


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
