"""Downloading public instances. Nothing else in islands uses the internet."""

import fnmatch
import logging
import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

from islands.formats.atomic import move_aside, write_atomically
from islands.formats.files import writing
from islands.formats.library import SOURCES, PublicFile, cache_folder, instance_names, public_files
from solvers.errors import InputError, unknown_name

COLLECTIONS = ("qaplib", "mqap", "extra")
_HOST = "https://raw.githubusercontent.com"
_TIMEOUT_SECONDS = 20


class FetchError(RuntimeError):
    """A download failed. Nothing of it is kept."""


def chosen_files(names: Sequence[str]) -> list[PublicFile]:
    """The files of collections, instances or patterns, with their published solutions."""
    chosen: dict[PublicFile, None] = {}
    for name in (name.strip().lower().removesuffix(".dat") for name in names):
        found = [
            file
            for file in public_files()
            if name == (path := PurePosixPath(file.path)).parent.name
            or fnmatch.fnmatchcase(path.stem.lower(), name)
        ]
        if not found and name in instance_names():
            raise InputError(f"{name} has no pinned source, so it cannot be fetched")
        if not found:
            known = {other.lower() for other in (*COLLECTIONS, *instance_names())}
            hint = str(unknown_name("instance", name, known)).partition("choose")[0]
            raise InputError(f"{hint}give {', '.join(COLLECTIONS)}, or a name such as nug30")
        chosen |= dict.fromkeys(found)
    return list(chosen)


def fetch(files: Sequence[PublicFile], mirror: str | None = None) -> Iterator[tuple[Path, bool]]:
    """Bring each file into the cache. Gives its path, and whether it had to be downloaded.

    A mirror is laid out as the cache is.
    """
    import pooch
    import requests

    pooch.get_logger().setLevel("ERROR")
    mirror = mirror or os.environ.get("ISLANDS_MIRROR")
    if mirror and not mirror.startswith(("http://", "https://")):
        raise InputError(f"the mirror is {mirror!r}; it must start with http:// or https://")
    for file in files:
        path = cache_folder() / file.path
        if path.is_file() and pooch.file_hash(str(path)) == file.sha256:
            yield path, False
            continue
        url = f"{_HOST}/{SOURCES[file.source]}/{path.name}"
        url = f"{mirror.rstrip('/')}/{file.path}" if mirror else url
        with writing(path), tempfile.TemporaryDirectory() as scratch:
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
                pooch.retrieve(url, file.sha256, path.name, scratch, downloader=downloader)
            except requests.HTTPError as error:
                status = error.response.status_code if error.response is not None else "an error"
                raise FetchError(f"{url}: the server answered {status}; try again later") from None
            except requests.RequestException:
                raise FetchError(
                    f"{url} cannot be reached: this machine seems to be offline. Connect it, or "
                    f"fetch elsewhere and copy the files to {cache_folder()}"
                ) from None
            except ValueError:
                raise FetchError(
                    f"{url}: its hash is not the pinned one; it was not kept"
                ) from None
            if os.path.lexists(path):  # damaged, or a user's own in a folder used as the cache
                kept = move_aside(path, path.with_name(f"{path.name}.old"))
                logging.getLogger("islands").warning(
                    f"{path} was not the public file; it is kept as {kept.name}."
                )
            write_atomically(path, Path(scratch, path.name).read_bytes(), replace=False)
        yield path, True
