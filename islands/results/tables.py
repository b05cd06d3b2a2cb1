"""A run as Arrow tables, in the user's terms."""

import json
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from islands.formats.catalogue import entries
from islands.formats.numbers import cost_ranks
from islands.model.engine import Engine
from islands.model.history import History
from islands.model.job import Job
from islands.model.messages import Holdings
from islands.model.recovery import Outcome
from islands.results.record import Record, versions
from islands.results.schemas import SCHEMAS
from solvers.exact.reach import Standing
from solvers.method.protocol import Shares
from solvers.problems import Problem

Tables = dict[str, pa.Table]


def tabulate(
    record: Record,
    job: Job,
    engine: Engine,
    outcome: Outcome,
    bound: float | None = None,
    bought: Standing | None = None,
) -> Tables:
    """Every table of a run that completed at least one epoch. Either bound is of the driver's."""
    history, plan, reported = outcome.history, job.plan, job.reduction.reported
    assert history.summary and outcome.holdings
    solutions, best_cost = _solutions(record, job, outcome.holdings)
    ending = {
        **_effort(history, outcome.stop),
        "stop": outcome.stop,
        "error": str(outcome.error) if outcome.error else None,
        "best_cost": best_cost,
        **_proof(job, best_cost[0], bound, history.summary.proof or bought),
        "engine": engine.name,
        "cpus": engine.cpus,
    }
    rows = {
        "islands": [
            {
                "island": island,
                "solver": str(plan.choice(island)),
                "parameters": json.dumps(vars(plan.choice(island).parameters)),
                "node": engine.nodes.get(island),
                **totals._asdict(),
                "shares": _shares(totals.shares),
            }
            for island, totals in enumerate(history.summary.totals)
        ],
        "trace": [
            {
                **vars(job.reported(progress)),
                "improved_by": improvers,
                "shares": _shares(history.shares_at(progress.epoch)),
            }
            for progress, improvers in history.whole_trace()
        ],
        "migrations": [
            {**arrival._asdict(), "best_cost": reported(arrival.best_cost)}
            for arrival in history.arrivals
        ],
        "faults": [fault._asdict() for fault in record.faults],
        "runs": [{**_settings(record, job), **ending}],
    }
    return _tables(record, rows) | {"solutions": solutions}


def tabulate_failure(record: Record, job: Job, engine: str, cpus: int, cause: str) -> Tables:
    """The tables of a run that found nothing."""
    ending = {"stop": "error", "error": cause, "engine": engine, "cpus": cpus}
    faults = [fault._asdict() for fault in record.faults]
    return _tables(record, {"runs": [{**_settings(record, job), **ending}], "faults": faults})


def _tables(record: Record, rows: dict[str, list[dict[str, Any]]]) -> Tables:
    return {
        name: pa.Table.from_pylist(
            [{**row, "run_id": record.run_id} for row in rows.get(name, [])], schema
        )
        for name, schema in SCHEMAS.items()
    }


def _shares(shares: Shares | None) -> list[dict[str, Any]] | None:
    if not shares:
        return None
    whole = max(sum(work for work, _ in shares.values()), 1)
    return [
        {"method": method, "share": work / whole, "work": work, "gains": gains}
        for method, (work, gains) in shares.items()
    ]


def _solutions(record: Record, job: Job, holdings: Holdings) -> tuple[pa.Table, NDArray]:
    """Best first, with each cost recomputed from the problem's definition; and the best costs."""
    reduction, plan = job.reduction, job.plan
    assignments = reduction.expand(holdings.solutions.assignments)
    rows = np.flatnonzero(reduction.constraints.met_by(assignments))
    # Some differ only within a site, in the places left empty, or in how a cost was rounded.
    if not job.problem.is_square or not job.problem.integral:
        rows = rows[np.sort(np.unique(assignments[rows], axis=0, return_index=True)[1])]
    costs = job.problem.costs(assignments[rows])
    if job.problem.objectives > 1 and not job.problem.integral:
        kept = _truly_undominated(reduction.signs * costs, holdings.solutions.costs[rows])
        rows, costs = rows[kept], costs[kept]
    order = np.lexsort((reduction.signs * costs).T[::-1])
    rows, names = rows[order], [str(choice) for choice in plan.dealt]
    columns = {
        "run_id": [record.run_id] * len(rows),
        "rank": np.arange(len(rows)),
        "cost": _lists(costs[order]),
        "assignment": _lists(assignments[rows].astype(np.int32)),
        "placement": _placements(job.problem, assignments[rows]),
        "island": holdings.islands[rows],
        "solver": [names[island % len(names)] for island in holdings.islands[rows]],
        "epoch": holdings.epochs[rows],
    }
    best_cost = np.where(reduction.signs < 0, costs.max(axis=0), costs.min(axis=0))
    return pa.table(columns, SCHEMAS["solutions"]), best_cost


def _truly_undominated(costs: NDArray, searched: NDArray) -> NDArray[np.bool_]:
    """Equal sums of decimals can differ in their last digits, and so keep a point on the front."""
    ranks = cost_ranks(costs)
    if np.array_equal(ranks, cost_ranks(searched, tolerance=0)):
        return np.ones(len(costs), np.bool_)
    import moocore

    return np.asarray(moocore.is_nondominated(ranks))


def _offsets(rows: NDArray) -> NDArray[np.int32]:
    return np.arange(len(rows) + 1, dtype=np.int32) * rows.shape[1]


def _lists(rows: NDArray) -> pa.Array:
    return pa.ListArray.from_arrays(_offsets(rows), rows.ravel())


def _placements(problem: Problem, assignments: NDArray) -> Any:
    if not (problem.facilities or problem.locations):
        return [None] * len(assignments)
    who, where = (pa.array(directory.names, pa.string()) for directory in problem.directories())
    facilities = who.take(np.tile(np.arange(problem.size), len(assignments)))
    return pa.MapArray.from_arrays(
        _offsets(assignments), facilities, where.take(assignments.ravel())
    )


def _settings(record: Record, job: Job) -> dict[str, Any]:
    problem, settings, reduction = job.problem, job.settings(), job.reduction
    known = entries().get(digest := problem.fingerprint)
    comparable = known and not reduction.constraints and not reduction.maximize
    return {
        **vars(record),
        **job.chosen | settings,
        **{f"stop_{name}": settings[name] for name in vars(job.stop)},
        "epochs": None,
        "evaluations": None,
        "fingerprint": digest,
        "catalogue_name": known.name if known else None,
        "best_known": known.best_known if known and comparable else None,
        "kind": problem.kind,
        "size": problem.size,
        "places": problem.places,
        "objectives": problem.objectives,
        "objective_names": problem.objective_names,
        "seed": job.plan.seed,
        "settings": json.dumps(settings),
        "start_cost": _start_cost(job),
        "replayable": record.replayable and settings["migration"] == "sync",
        "versions": json.dumps(versions()),
    }


def _start_cost(job: Job) -> NDArray | None:
    """Of the one starting layout, or with one objective of the best; unless it is infinite."""
    if job.starts is None or (len(job.starts) > 1 and job.problem.objectives > 1):
        return None
    costs = job.problem.costs(job.starts)
    costs = costs[np.isfinite(costs[:, 0])]
    return costs[np.argmin(job.reduction.sign * costs[:, 0])] if len(costs) else None


def _proof(job: Job, best: float, bound: float | None, proof: Standing | None) -> dict[str, Any]:
    """The tighter of the bounds, which rounding must not take past the best cost."""
    if not proof:
        return {"bound": bound}
    if proof.proven:
        return {"bound": best, "proven": True, "nodes": proof.nodes}
    own = None if proof.bound is None else job.reduction.reported(proof.bound).item()
    sign = job.reduction.sign
    bounds = [min(sign * each, sign * best) for each in (bound, own) if each is not None]
    return {"bound": sign * max(bounds) + 0.0 if bounds else None, "nodes": proof.nodes}


def _effort(history: History, stop: str) -> dict[str, Any]:
    summary, progress = history.summary, history.progress
    assert summary and progress
    thinned = summary.dropped > 0 or any(totals.dropped for totals in summary.totals)
    return {
        "proven": stop == "enumerated" and not thinned,
        "thinned": thinned,
        "epochs": progress.epoch,
        "evaluations": progress.evaluations,
        "moves": progress.moves,
        "search_seconds": progress.seconds,
    }
