"""The checkpoints of a campaign's runs under way: DIR/unfinished/CELL-SEED-SETTINGS/."""

import contextlib
import hashlib
import json
import logging
import os
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from islands.api.trusted_solvers import source_hashes
from islands.campaign.design import Cell
from islands.formats.atomic import remove_drafts
from islands.formats.files import file_error
from islands.model.job import Job
from islands.results.checkpoints import Checkpoint, read_checkpoint, set_aside, write_checkpoint
from islands.results.store import CHECKPOINTS
from solvers.errors import InputError


class Unfinished:
    """A run's checkpoints stay until it is stored, also those under settings that it had before."""

    def __init__(self, directory: Path, done: Mapping[tuple[str, str], set[int]]) -> None:
        """Drops those of the runs that are `done`, by instance and configuration."""
        self._root = directory / "unfinished"
        if os.path.lexists(self._root) and not self._root.is_dir():
            remedy = "move it away, or choose another folder"
            raise file_error(self._root, f"a campaign needs this name for a folder; {remedy}")
        self._folders: dict[str, set[Path]] = defaultdict(set)
        for folder in self._root.glob("*-*-*"):
            self._folders[folder.name.rpartition("-")[0]].add(folder)
        for names, seeds in done.items() if self._folders else ():
            for seed in seeds:
                self.drop(*names, seed)

    def write(self, cell: Cell, job: Job, seed: int, checkpoint: Checkpoint) -> None:
        """Raises OSError, with the earlier checkpoints whole."""
        folder = self._folder(cell, job, seed)
        folder.mkdir(parents=True, exist_ok=True)
        self._folders[_key(cell.instance, cell.configuration, seed)].add(folder)
        write_checkpoint(folder, checkpoint)

    def read(self, cell: Cell, job: Job, seed: int) -> Checkpoint | None:
        """The newest whole one, if the run has any."""
        if not (folders := self._folders.get(_key(cell.instance, cell.configuration, seed))):
            return None
        reason = "its checkpoint is of other settings, CPUs or code"
        if (folder := self._folder(cell, job, seed)) in folders:
            try:
                checkpoint, damaged = read_checkpoint(folder)
            except InputError:
                reason = f"{folder} has no checkpoint that can be read"
            else:
                set_aside(damaged)
                return checkpoint
        logging.getLogger("islands").warning(f"{cell.run_name(seed)} starts again: {reason}.")
        return None

    def drop(self, instance: str, configuration: str, seed: int) -> None:
        """Another's file keeps its folder in being."""
        for folder in self._folders.pop(_key(instance, configuration, seed), ()):
            with contextlib.suppress(OSError):
                remove_drafts(inner := folder / CHECKPOINTS)
                for path in (*inner.glob("[0-9]*.checkpoint"), *inner.glob("[0-9]*.damaged*")):
                    path.unlink()
                for empty in filter(Path.exists, (inner, folder, self._root)):
                    empty.rmdir()

    def _folder(self, cell: Cell, job: Job, seed: int) -> Path:
        cpus = cell.settings["seconds"] and cell.cpus  # only then do they change a result
        settings = _digest(cell.fingerprint, cell.settings, cpus, source_hashes(job.plan))
        return self._root / f"{_key(cell.instance, cell.configuration, seed)}-{settings}"


def _key(instance: str, configuration: str, seed: int) -> str:
    return f"{_digest(instance, configuration)}-{seed}"


def _digest(*facts: object) -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]
