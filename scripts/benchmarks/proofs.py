"""The tables of docs/proofs.md: python -m scripts.benchmarks.proofs reach|islands|survey."""

import argparse
import json
import statistics
import subprocess
import time
from pathlib import Path

import islands
from scripts.benchmarks.common import (
    ISLANDS,
    SCRATCH,
    instance,
    print_heading,
    print_row,
    public_files,
)

_HOSPITAL = ["--flow=examples/hospital/supplies.csv", "--locations=examples/hospital/rooms.csv"]
_REACH = ("hospital", "nug15", "nug17", "els19", "had20", "scr20", "chr25a", "nug20")
_LARGEST, _GLANCE_SECONDS, _SURE_SECONDS = 26, 1.5, 5


def reach(names: list[str]) -> None:
    def run(name: str, seed: int) -> tuple[float, float, int]:
        given = _HOSPITAL if name == "hospital" else [str(instance(name)), "--prove"]
        out = f"--out={SCRATCH.name}/{time.time_ns()}"
        command = [str(ISLANDS), "solve", *given, "--islands=2", f"--seed={seed}", "--json", out]
        started = time.perf_counter()
        result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        assert result["proven"] and not result["gap_percent"]
        return time.perf_counter() - started, result["search_seconds"], result["nodes"]

    print_heading("instance", "whole command, s", "search, s", "nodes")
    for name in names or _REACH:
        runs = [run(name, seed) for seed in (1, 2, 3)]  # the median leaves out any compiling
        whole, search, nodes = map(statistics.median, zip(*runs, strict=True))
        print_row([name, f"{whole:.1f}", f"{search:.2f}", f"{nodes:,}"])


def many_islands(names: list[str]) -> None:
    print_heading("instance", "nodes, 1 island", "nodes, 32 islands", "ratio")
    for name in names or ("nug17", "had20", "nug20"):
        one, many = (
            islands.solve(instance(name), prove=True, islands=count, seed=1).nodes or 0
            for count in (1, 32)
        )
        print_row([name, f"{one:,}", f"{many:,}", f"{many / one:.2f}"])


def _attempt(path: Path, seconds: float, give_up: float | None) -> dict:
    def watch(now: islands.Progress) -> None:
        hopeless = give_up and (now.seconds_left or 0) > give_up * (seconds - now.seconds)
        if hopeless and now.seconds > _SURE_SECONDS:
            raise StopIteration

    settings: dict = {"prove": True, "islands": 2, "seed": 1, "engine": "threads"}
    result = islands.solve(path, seconds=seconds, progress=watch, **settings).as_dict()
    assert not (result["proven"] and result["gap_percent"]), f"{path.stem}: not the known optimum"
    keys = ("stop", "search_seconds", "nodes", "bound_gap_percent", "proof_seconds_left")
    return {key: result[key] for key in keys} | {"limit": seconds}


def survey(names: list[str], seconds: float, give_up: float | None, saved: Path) -> None:
    """A glance at every instance, and then the whole time for the rest, easiest first."""
    paths = list(map(instance, names)) or public_files("qaplib/*.dat")
    paths = [path for path in paths if int(path.read_text().split()[0]) <= _LARGEST]
    rows = json.loads(saved.read_text()) if saved.exists() else {}
    for limit in (_GLANCE_SECONDS, seconds):
        for path in sorted(
            paths, key=lambda p: rows.get(p.stem, {}).get("proof_seconds_left") or 0
        ):
            row = rows.get(path.stem, {"stop": "", "limit": 0})
            cut_short = row["stop"] == "callback" and not give_up and limit == seconds
            if row["stop"] != "proven" and (row["limit"] < limit or cut_short):
                rows[path.stem] = _attempt(path, limit, give_up)
                saved.write_text(json.dumps(rows, indent=1))
    quick = [name for name, row in rows.items() if row["limit"] == _GLANCE_SECONDS]
    print(f"Proven within {_GLANCE_SECONDS} s of search: {', '.join(sorted(quick))}.\n")
    print_heading("instance", "outcome", "seconds", "nodes", "gap, %", "estimate, s")
    outcomes = {"proven": "proven", "seconds": "not proven", "callback": "given up on its estimate"}
    for name, row in sorted(rows.items(), key=lambda item: item[1]["search_seconds"]):
        if name not in quick:
            effort = f"{row['search_seconds']:.0f}", f"{row['nodes']:,}"
            left = f"{row['bound_gap_percent']:.1f}", f"{row['proof_seconds_left'] or 0:,.0f}"
            print_row([name, outcomes[row["stop"]], *effort, *left])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["reach", "islands", "survey"])
    parser.add_argument("names", nargs="*", help="instances, in place of the table's own")
    parser.add_argument("--seconds", type=float, default=300, help="for each of the survey")
    parser.add_argument(
        "--give-up", type=float, help="once the estimate is so many times the seconds that are left"
    )
    parser.add_argument(
        "--saved",
        type=Path,
        default=Path("proof-survey.json"),
        help="results so far, to go on from",
    )
    asked = parser.parse_args()
    if asked.table == "survey":
        survey(asked.names, asked.seconds, asked.give_up, asked.saved)
    else:
        (reach if asked.table == "reach" else many_islands)(asked.names)
