"""A snapshot from disk, made fit for today's solvers and safe for their kernels.

It is done once, in the driver, so engines only ever see snapshots that they can trust.
"""

from typing import Any, NamedTuple

import numpy as np

from islands.model.archive import Archive
from islands.model.island import Island
from islands.model.messages import PACKER, Migrants, Report, Snapshot, Totals
from islands.model.plan import Plan
from solvers.method.compiled import IslandContext
from solvers.method.packing import MALFORMED
from solvers.method.protocol import Solutions
from solvers.method.state import StateError
from solvers.native.arrays import Assignment
from solvers.restoring.costing import check_solutions, costed
from solvers.restoring.limits import MOST, within


class Adapted(NamedTuple):
    snapshot: Snapshot
    restarted: dict[int, str]  # the islands that start again, and why
    exact: bool  # whether the run goes on as if undisturbed


def adapted(plan: Plan, snapshot: Snapshot, epoch: int, later: Assignment) -> Adapted:
    """`later` are assignments that the run found after the snapshot, which is of `epoch`.

    Raises:
        StateError: if the archive or what is in transit is damaged.
    """
    context, archive = IslandContext(plan.problem, 0, plan.capacity), Archive(plan)
    try:
        if len(snapshot.islands) != plan.islands:
            raise StateError(f"it holds {len(snapshot.islands)} islands, not {plan.islands}")
        exact = archive.restore_checked(snapshot.archive, context)
        due, carried = PACKER.unpack(snapshot.in_transit)
        reports = [report for number in sorted(carried) for report in carried[number]]
        arriving = [migrants for sent in due.values() for migrants in sent.values()]
        for migrants in (*arriving, *archive.waiting(), *(r.kept for r in reports if r.kept)):
            _check_migrants(context, migrants, plan.islands)
        for sent in due.values():
            for island, migrants in sent.items():
                archive.check_note(island, migrants.note, dealt=True)
        totals = list(archive.totals)
        for report in reports:
            _check_report(context, report, plan.islands)
            archive.check_note(report.island, report.note, dealt=False)
            totals[report.island] = report.totals or totals[report.island]
        if len(totals) != plan.islands or not all(map(_are_totals, totals)):
            raise StateError("its counters are not those of its islands")
    except StateError:
        raise
    except MALFORMED as error:
        raise StateError(f"its archive or its migrants cannot be read ({error!r})") from error

    islands, restarted = list(snapshot.islands), {}
    probes: dict[int, Island] = {}  # one a solver, since building an island can take long
    for index, saved in enumerate(snapshot.islands):
        first = index % len(plan.dealt)
        probe = probes.pop(first, None) or Island(plan, index)
        try:
            islands[index], upgraded = probe.fitted(saved, epoch)
        except StateError as error:
            restarted[index] = str(error)
        else:
            exact &= not upgraded
            if probe.reusable:
                probes[first] = probe
    if restarted:
        shared: list[Solutions] = [archive.holdings().solutions, costed(context, later)]
        shared += [report.found for report in reports if report.found]
        for index in restarted:
            island = Island(plan, index, stream=epoch + 1)
            island.start_again(islands[index], shared, totals[index])
            islands[index] = island.export()
    snapshot = snapshot._replace(archive=archive.export(), islands=islands)
    return Adapted(snapshot, restarted, exact and not restarted)


def _check_migrants(context: IslandContext, migrants: Migrants, islands: int) -> None:
    check_solutions(context, migrants.solutions, "its migrants")
    sources = migrants.sources
    whole = sources.shape == (migrants.solutions.size,) and sources.dtype == np.int64
    if not whole or not within(sources, -1, islands - 1):
        raise StateError("its migrants come from no island")


def _check_report(context: IslandContext, report: Report, islands: int) -> None:
    if report.found is not None:
        check_solutions(context, report.found, "its unmerged solutions")
    if report.island not in range(islands):
        raise StateError("it has a report from no island")


def _are_totals(totals: Any) -> bool:
    if not isinstance(totals, Totals):
        return False
    counts: list[Any] = list(totals[:-1])
    for name, (work, gains) in (totals.shares or {}).items():
        if (type(name), type(work), type(gains)) != (str, int, int):
            return False
        counts += work, gains
    return all(0 <= count <= MOST for count in counts)
