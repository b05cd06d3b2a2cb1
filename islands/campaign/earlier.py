"""Matching a campaign against the runs that its directory already holds."""

import json
import logging
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from islands.campaign.design import EARLIER_DEFAULT, FIXED_HYBRID, Cell, Design
from islands.formats.files import file_error
from islands.results import datasets, store
from solvers.registry import NAMES, parse

_COLUMNS = (
    *("run_id", "instance", "configuration", "fingerprint"),
    *("seed", "settings", "definition", "cpus", "stop"),
)
_REMEDY = "so that results are not mixed, give it a new name, or choose another --out"


class Earlier(NamedTuple):
    done: int  # of the campaign's runs
    failed: list[str]  # the ids of its runs that will be tried again
    seeds: dict[tuple[str, str], set[int]]  # that are stored, by instance and configuration


def leave_out_finished(
    design: Design, directory: Path, largest_node: int | None = None, is_cluster: bool = False
) -> Earlier:
    """Fit the cells to the nodes and to what was begun, and take out the seeds that are done.

    Without `largest_node`, the nodes are taken to be like those of the earlier runs.

    Raises:
        InputError: if a configuration or an instance has changed since, or the directory holds
            files that a campaign would replace.
    """
    if store.has_tables(directory) or (directory / store.CHECKPOINTS).exists():
        raise file_error(directory, "it holds a single run; choose another folder for a campaign")
    datasets.leftovers(directory)  # refuses files that are not a campaign's
    if begun := datasets.is_campaign(directory):
        _keep_earlier_solvers(design, directory)
    if largest_node is not None:
        for cell in design.cells:
            cell.fit(largest_node, is_cluster)
    return (
        _matched(design.cells, directory, largest_node is not None) if begun else Earlier(0, [], {})
    )


def _keep_earlier_solvers(design: Design, directory: Path) -> None:
    """What was begun goes on with its solvers, though `hybrid` or the default is now another.

    In release 0.1.0 `hybrid` was three solvers.
    """
    asking = {cell.configuration for cell in design.cells if _names_hybrid(cell.options)}
    by_default = {
        (cell.instance, cell.configuration, cell.fingerprint): index
        for index, cell in enumerate(design.cells)
        if not cell.options.get("solvers")
    }
    for part in datasets.parts(directory, "runs", _COLUMNS) if asking or by_default else ():
        for run in part.to_pylist():
            name, asked = run["configuration"], json.loads(run["definition"])
            key = run["instance"], name, run["fingerprint"]
            if key in by_default and run["stop"] != "error" and not asked.get("solvers"):
                _keep_default(design, by_default.pop(key), json.loads(run["settings"])["solvers"])
            spelt_out = _names_hybrid(asked) and not _names_hybrid(json.loads(run["settings"]))
            if name in asking and spelt_out:
                asking.remove(name)
                for index in (i for i, c in enumerate(design.cells) if c.configuration == name):
                    design.revise(index, {FIXED_HYBRID: True})
                logging.getLogger("islands").warning(
                    f"warning: {name!r} was begun when hybrid meant three solvers on islands of "
                    "their own, and goes on with those; for today's hybrid, give it a new name"
                )


def _keep_default(design: Design, index: int, solvers: list[str]) -> None:
    cell = design.cells[index]
    if solvers != cell.settings["solvers"] and all(text in NAMES for text in solvers):
        design.revise(index, {EARLIER_DEFAULT: solvers})
        logging.getLogger("islands").warning(
            f"warning: {cell.configuration!r} on {cell.instance} was begun when the default was "
            f"{', '.join(solvers)}, and goes on with that; for today's, give it a new name"
        )


def _names_hybrid(options: dict[str, Any]) -> bool:
    return any(name == "hybrid" for name, _ in _parsed(options))


def _parsed(options: dict[str, Any]) -> list[tuple[str, dict[str, str]]]:
    return [parse(text) for text in options.get("solvers", ())]


def _matched(cells: list[Cell], directory: Path, fitted: bool) -> Earlier:
    by_key = {(cell.instance, cell.configuration): cell for cell in cells}
    fingerprints = {cell.instance: cell.fingerprint for cell in cells}
    done: dict[tuple[str, str], set[int]] = defaultdict(set)
    failed, unmatched = [], {}
    for part in datasets.parts(directory, "runs", _COLUMNS):
        for run in part.to_pylist():
            key = run["instance"], run["configuration"]
            if run["stop"] == "error":
                failed.append((key, run["seed"], run["run_id"]))
            elif fingerprints.get(key[0], run["fingerprint"]) != run["fingerprint"]:
                raise file_error(directory, f"instance {key[0]!r} has changed; {_REMEDY}")
            elif key in by_key:
                if not done[key]:
                    _check_same(directory, by_key[key], run, fitted)
                done[key].add(run["seed"])
            else:
                unmatched[key[1]] = run["definition"]
    compared = {configuration for _, configuration in done}
    for cell in cells:
        if cell.configuration in unmatched.keys() - compared:
            before, now = json.loads(unmatched[cell.configuration]), json.loads(cell.definition)
            if _parsed(before) == _parsed(now):  # whatever the order of their parameters
                before["solvers"] = now.get("solvers")
            _check_unchanged(directory, cell, before, now)
    retried = [
        run_id for key, seed, run_id in failed if key in by_key and seed in by_key[key].seeds
    ]
    planned = sum(len(cell.seeds) for cell in cells)
    for key, seeds in done.items():
        by_key[key].seeds = [seed for seed in by_key[key].seeds if seed not in seeds]
    return Earlier(planned - sum(len(cell.seeds) for cell in cells), retried, done)


def _check_same(directory: Path, cell: Cell, run: dict[str, Any], fitted: bool) -> None:
    if not fitted:
        cell.fit(run["cpus"], is_cluster=True)
    before, now = json.loads(run["settings"]), dict(cell.settings)
    if now["seconds"]:  # only then do the CPUs change a result
        before["cpus"], now["cpus"] = run["cpus"], cell.cpus
    _check_unchanged(directory, cell, before, now)


def _check_unchanged(directory: Path, cell: Cell, before: dict, now: dict) -> None:
    for key in before | now:
        if before.get(key) != now.get(key):
            was, became = (json.dumps(values.get(key))[:80] for values in (before, now))
            raise file_error(
                directory,
                f"configuration {cell.configuration!r} has changed: {key} was {was} and is now "
                f"{became}; {_REMEDY}",
            )
