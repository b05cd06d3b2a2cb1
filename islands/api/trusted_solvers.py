"""Which of the solvers that a checkpoint names may be imported, and whether they have changed.

Importing runs code, and anyone can write a checkpoint. So a run seals each module that it was asked
to use, with a key that only this user has, and `resume` imports unasked only what is so sealed.
"""

import contextlib
import hashlib
import hmac
import inspect
import json
import secrets
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

import platformdirs

from islands.formats.files import file_error
from islands.model.plan import Plan
from islands.results.record import Record
from solvers.errors import InputError
from solvers.plugins import load_solver, module_files, module_of, reference
from solvers.registry import NAMES, parse

_KEY_BYTES = 32


def note_solvers(record: Record, plan: Plan) -> None:
    """Seal the user's solvers. If one has been edited since, a replay would go another way."""
    sources = source_hashes(plan)
    record.replayable &= all(record.sources.get(name, now) == now for name, now in sources.items())
    record.sources = sources
    imported = [name for name in sources if ":" in name and module_of(name) in sys.modules]
    record.seals = list(filter(None, (_seal(record, name, new_key=True) for name in imported)))


def source_hashes(plan: Plan) -> dict[str, str]:
    """Of the user's solvers, by name."""
    return {c.name: _source_hash(c.source) for c in plan.ensemble if c.name not in NAMES}


def import_solvers(
    folder: Path, record: Record, texts: Sequence[str], given: Sequence[type | str]
) -> None:
    """Import the modules that a run's solver `texts` name.

    Entry points are left to `new_job`: whoever installed one has offered it as a solver.

    Raises:
        InputError: before any import, unless each is `given`, already imported or sealed.
    """
    names = dict.fromkeys(parse(text)[0] for text in texts)
    classes = {reference(own) for own in given if isinstance(own, type)}
    asked = {parse(own)[0] for own in given if isinstance(own, str)}
    if others := asked - names.keys():
        raise InputError(
            f"{min(others)} is not among the run's solvers, which cannot change: {list(names)}"
        )
    wanted = [n for n in names if ":" in n and n not in classes and module_of(n) not in sys.modules]
    for name in wanted:
        if name not in asked and not ((seal := _seal(record, name)) and seal in record.seals):
            files = module_files(module_of(name))
            where = repr(str(files[-1])) if files else "a module that is not found here"
            raise file_error(
                folder,
                f"its solver {name!r} would run the code in {where}, and nothing shows that you "
                "started the run with that code; if you trust it, add --solver "
                f"{shlex.quote(name) if name.isprintable() else repr(name)}, or in Python "
                f"solvers=[{name!r}]",
            )
    for name in wanted:
        load_solver(name, asked=name in asked)


def _seal(record: Record, name: str, new_key: bool = False) -> str | None:
    """Holds for this run, and these files with this content. None if there is no key or file."""
    with contextlib.suppress(OSError):
        if files := module_files(module_of(name)):
            facts = [
                record.run_id,
                name,
                *(f"{f.resolve()} {_hash(f.read_bytes())}" for f in files),
            ]
            return hmac.new(_key(new_key), json.dumps(facts).encode(), "sha256").hexdigest()
    return None


def _key(make: bool) -> bytes:
    path = Path(platformdirs.user_state_dir("islands"), "key")
    if make and not (path.exists() and path.stat().st_size):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(0o600)
        with path.open("ab") as file:
            file.write(secrets.token_bytes(_KEY_BYTES))
    # If two runs make it at once, both append, and the first key counts.
    if len(key := path.read_bytes()[:_KEY_BYTES]) < _KEY_BYTES:
        raise OSError(f"{path} is cut short")
    return key


def _source_hash(solver: type) -> str:
    """Of the class and the user's classes that it extends, as far as their text can be found."""
    texts = []
    for base in solver.__mro__:
        if base.__module__.partition(".")[0] not in ("solvers", "abc", "builtins"):
            with contextlib.suppress(OSError, TypeError):
                texts.append(inspect.getsource(base))
    return _hash("".join(texts).encode())


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
