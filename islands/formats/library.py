"""Public instance files: where they come from, and where they are on this machine."""

import csv
import functools
import os
from pathlib import Path
from typing import NamedTuple

from islands.formats.catalogue import entries
from solvers.errors import InputError

FILES = Path(__file__).with_name("public_files.csv")

# Each source's GitHub repository, commit and folder.
SOURCES = {
    "qaplib": "mhahsler/qap/85b2b645bb222e641e00a9a7c5d72660052516b2/inst/qaplib",
    "knowles": "apupiales/cuda_mqap/ec882da9b6c86c70068d70680e00cdf768493370/mQAPData",
    "garrett": "DataWaveAnalytics/pasmoqap/1edc633b1126e5f5df37a943dab8b635218f3fed/data",
    **{
        name: f"jeffrey-chr/ISA-QAP-Instances/52de2b7b650e596df831d04261bf6f4555201f65/{folder}"
        for name, folder in (
            ("drezner", "ProblemData/Drezner"),
            ("taillard", "ProblemData/TaillardE"),
        )
    },
}


class PublicFile(NamedTuple):
    path: str  # COLLECTION/NAME.SUFFIX
    source: str
    sha256: str


@functools.cache
def public_files() -> list[PublicFile]:
    return [PublicFile(**row) for row in csv.DictReader(FILES.read_text().splitlines())]


def instance_names() -> list[str]:
    return [entry.name for entry in entries().values() if not entry.name.endswith("-q3ap")]


def cache_folder() -> Path:
    import platformdirs

    return Path(os.environ.get("ISLANDS_CACHE") or platformdirs.user_cache_dir("islands"))


def public_instance(name: str) -> Path:
    """A catalogued instance's file, in ISLANDS_INSTANCES or the cache. It is never downloaded."""
    for folder in filter(None, (os.environ.get("ISLANDS_INSTANCES"), str(cache_folder()))):
        for path in Path(folder).glob(f"*/{name}.dat"):
            return path
    if any(Path(file.path).stem == name for file in public_files()):
        raise InputError(f"{name} is not on this machine; run `islands fetch {name}`")
    raise InputError(f"{name} is not on this machine, and has no source to fetch; give its file")
