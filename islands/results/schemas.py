"""The Parquet tables of a run. docs/results.md describes each column."""

import json
from typing import Any

import pyarrow as pa

FORMAT_VERSION = 1
VERSION_KEY = b"islands.format_version"

_TEXT, _WHOLE, _REAL = pa.string(), pa.int64(), pa.float64()
_COST = pa.list_(pa.float64())
_SHARES = pa.list_(pa.struct({"method": _TEXT, "share": _REAL, "work": _WHOLE, "gains": _WHOLE}))
# Columns that runs of this format may lack, since they came later. They are then read as null.
ADDED = {
    "islands": ("shares",),
    "trace": ("shares", "bound", "nodes", "seconds_left"),
    "runs": ("nodes",),
}


def _schema(**columns: pa.DataType) -> pa.Schema:
    return pa.schema({"run_id": _TEXT, **columns}, metadata={VERSION_KEY: str(FORMAT_VERSION)})


# `runs` comes last: it is written last, and so marks a run as finished.
SCHEMAS = {
    "islands": _schema(
        island=_WHOLE,
        solver=_TEXT,
        parameters=_TEXT,
        evaluations=_WHOLE,
        moves=_WHOLE,
        busy_seconds=_REAL,
        node=_TEXT,
        shares=_SHARES,
    ),
    "solutions": _schema(
        rank=_WHOLE,
        cost=_COST,
        assignment=pa.list_(pa.int32()),
        placement=pa.map_(_TEXT, _TEXT),
        island=_WHOLE,
        solver=_TEXT,
        epoch=_WHOLE,
    ),
    "trace": _schema(
        epoch=_WHOLE,
        seconds=_REAL,
        evaluations=_WHOLE,
        moves=_WHOLE,
        best_cost=_COST,
        solutions=_WHOLE,
        improved_by=pa.list_(_WHOLE),
        shares=_SHARES,
        bound=_REAL,
        nodes=_WHOLE,
        seconds_left=_REAL,
    ),
    "migrations": _schema(
        epoch=_WHOLE,
        source=_WHOLE,
        destination=_WHOLE,
        migrants=_WHOLE,
        accepted=_WHOLE,
        best_cost=_COST,
    ),
    "faults": _schema(epoch=_WHOLE, seconds=_REAL, part=_TEXT, cause=_TEXT),
    "runs": _schema(
        started_at=pa.timestamp("us", "UTC"),
        instance=_TEXT,
        configuration=_TEXT,
        fingerprint=_TEXT,
        catalogue_name=_TEXT,
        best_known=_REAL,
        kind=_TEXT,
        size=_WHOLE,
        places=_WHOLE,
        objectives=_WHOLE,
        objective_names=pa.list_(_TEXT),
        maximize=pa.bool_(),
        seed=_WHOLE,
        solvers=pa.list_(_TEXT),
        islands=_WHOLE,
        topology=_TEXT,
        migration=_TEXT,
        migration_interval=_WHOLE,
        migration_count=_WHOLE,
        selection=_TEXT,
        replacement=_TEXT,
        front_cap=_WHOLE,
        stop_seconds=_REAL,
        stop_epochs=_WHOLE,
        stop_evaluations=_WHOLE,
        stop_target=_REAL,
        stop_stall=_WHOLE,
        settings=_TEXT,
        definition=_TEXT,
        engine=_TEXT,
        cpus=_WHOLE,
        stop=_TEXT,
        error=_TEXT,
        proven=pa.bool_(),
        thinned=pa.bool_(),
        replayable=pa.bool_(),
        resumes=_WHOLE,
        start_cost=_COST,
        bound=_REAL,
        best_cost=_COST,
        epochs=_WHOLE,
        evaluations=_WHOLE,
        moves=_WHOLE,
        search_seconds=_REAL,
        versions=_TEXT,
        nodes=_WHOLE,
    ),
}


def signs_of(run: dict[str, Any]) -> list[int]:
    """From a row of `runs`: -1 for each objective that is maximised, and 1 for the others."""
    some = json.loads(run["settings"]).get("maximize_only", ())
    return [-1 if run["maximize"] or k in some else 1 for k in range(run["objectives"])]


def objective_titles(run: dict[str, Any]) -> list[str]:
    """From a row of `runs`."""
    return run["objective_names"] or [f"cost {k + 1}" for k in range(run["objectives"])]
