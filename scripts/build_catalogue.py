"""Rebuild catalogue.csv and public_files.csv in islands/formats, from ISLANDS_INSTANCES.

The folder holds best_known.csv (name, n, best_known) and, one level down, the .dat files.
"""

import csv
import hashlib
import os
import re
import sys
from pathlib import Path

from islands.formats.atomic import write_atomically
from islands.formats.catalogue import CATALOGUE_FILE
from islands.formats.inputs import read
from islands.formats.library import FILES

# Which files each pinned source has.
ORIGINS = {
    "qaplib": "qaplib/",
    "knowles": "mqap/KC",
    "garrett": "mqap/Gar60",
    "drezner": "extra/dre",
    "taillard": r"extra/tai\d+e",
}
Q3AP_BEST_KNOWN = {"nug8": "134", "nug12": "580", "nug13": "1912", "nug15": "2230"}


def catalogue_text(folder: Path) -> str:
    table = (folder / "best_known.csv").read_text(encoding="utf-8").splitlines()
    best_known = {row["name"]: row["best_known"] for row in csv.DictReader(table)}
    rows = ["name,size,best_known,fingerprint"]
    for path in sorted(folder.glob("*/*.dat"), key=lambda path: path.stem):
        name, problem = path.stem, read(path)
        rows.append(f"{name},{problem.size},{best_known.get(name, '')},{problem.fingerprint}")
        if name in Q3AP_BEST_KNOWN:
            derived = read(path, q3ap=True).fingerprint
            rows.append(f"{name}-q3ap,{problem.size},{Q3AP_BEST_KNOWN[name]},{derived}")
    return "\n".join(rows) + "\n"


def files_text(folder: Path) -> str:
    rows = ["path,source,sha256"]
    for path in sorted(folder.glob("*/*.*")):
        name, digest = path.relative_to(folder), hashlib.sha256(path.read_bytes()).hexdigest()
        rows += [
            f"{name},{s},{digest}" for s, start in ORIGINS.items() if re.match(start, str(name))
        ]
    return "\n".join(rows) + "\n"


def main() -> None:
    folder = os.environ.get("ISLANDS_INSTANCES")
    if not folder:
        sys.exit("set ISLANDS_INSTANCES to the folder of public benchmark files")
    write_atomically(CATALOGUE_FILE, catalogue_text(Path(folder)).encode())
    write_atomically(FILES, files_text(Path(folder)).encode())


if __name__ == "__main__":
    main()
