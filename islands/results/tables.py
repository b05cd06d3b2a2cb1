"""A finished run as Arrow tables."""

import dataclasses
import json
import platform
import uuid
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

import numpy as np
import pyarrow as pa

from islands.formats.catalogue import fingerprint, identify
from islands.model.loop import Engine, History
from islands.model.messages import Harvest
from islands.model.plan import Plan
from islands.results.schemas import SCHEMAS


@dataclasses.dataclass(frozen=True)
class Identity:
    """What tells one run from another with the same plan."""

    instance: str | None
    run_id: str = dataclasses.field(default_factory=lambda: uuid.uuid4().hex[:16])
    started_at: datetime = dataclasses.field(default_factory=lambda: datetime.now(UTC))


def tabulate(
    identity: Identity, plan: Plan, engine: Engine, history: History, harvest: Harvest
) -> dict[str, pa.Table]:
    """Every table of a run that completed at least one epoch."""
    assert history.summary
    solutions = _solutions(plan, harvest)
    rows = {
        "islands": [
            {
                "island": island,
                "solver": str(plan.choice(island)),
                "parameters": json.dumps(dataclasses.asdict(plan.choice(island).parameters)),
                **totals._asdict(),
            }
            for island, totals in enumerate(history.summary.totals)
        ],
        "solutions": solutions,
        "trace": [
            {**vars(progress), "improved_by": improvers} for progress, improvers in history.trace
        ],
        "migrations": [arrival._asdict() for arrival in history.arrivals],
        "runs": [
            {
                **vars(identity),
                **_settings(plan),
                **_outcome(history),
                "engine": engine.name,
                "cpus": engine.cpus,
                "best_cost": np.min([solution["cost"] for solution in solutions], axis=0),
                "versions": json.dumps(_versions()),
            }
        ],
    }
    return {
        name: pa.Table.from_pylist(
            [{**row, "run_id": identity.run_id} for row in rows[name]], schema
        )
        for name, schema in SCHEMAS.items()
    }


def _solutions(plan: Plan, harvest: Harvest) -> list[dict[str, Any]]:
    """Best first, with each cost recomputed from the problem's definition."""
    assignments = harvest.solutions.assignments
    costs = plan.problem.costs(assignments)
    names = [str(plan.choice(island)) for island in range(plan.islands)]
    return [
        {
            "rank": rank,
            "cost": costs[row],
            "assignment": assignments[row],
            "island": harvest.islands[row],
            "solver": names[harvest.islands[row]],
            "epoch": harvest.epochs[row],
        }
        for rank, row in enumerate(np.lexsort(costs.T[::-1]))
    ]


def _settings(plan: Plan) -> dict[str, Any]:
    problem, migration, known = plan.problem, plan.migration, identify(plan.problem)
    return {
        "fingerprint": fingerprint(problem),
        "catalogue_name": known.name if known else None,
        "best_known": known.best_known if known else None,
        "kind": problem.kind,
        "size": problem.size,
        "objectives": problem.objectives,
        "seed": plan.seed,
        "solvers": [str(choice) for choice in plan.ensemble],
        "islands": plan.islands,
        "topology": migration.topology,
        "migration_interval": migration.interval,
        "migration_count": migration.count,
        "selection": migration.selection,
        "replacement": migration.replacement,
        "front_cap": plan.front_cap,
        **{f"stop_{name}": limit for name, limit in vars(plan.stop).items()},
    }


def _outcome(history: History) -> dict[str, Any]:
    summary, progress = history.summary, history.progress
    assert summary and progress
    thinned = summary.dropped > 0 or any(totals.dropped for totals in summary.totals)
    return {
        "stop": history.stop,
        "error": str(history.error) if history.error else None,
        "proven": history.stop == "enumerated" and not thinned,
        "thinned": thinned,
        "epochs": progress.epoch,
        "evaluations": progress.evaluations,
        "moves": progress.moves,
        "search_seconds": progress.seconds,
    }


def _versions() -> dict[str, str | None]:
    def installed(name: str) -> str | None:
        try:
            return metadata.version(name)
        except metadata.PackageNotFoundError:
            return None

    packages = ("qap-islands", "numpy", "numba", "pyarrow", "ray")
    return {"python": platform.python_version(), **{name: installed(name) for name in packages}}
