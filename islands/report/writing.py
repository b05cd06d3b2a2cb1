"""`write_report`."""

import base64
import json
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import pyarrow as pa

from islands.analysis.export import cells, is_numeric
from islands.analysis.findings import Findings, Fronts
from islands.analysis.ranks import ENOUGH_INSTANCES
from islands.analysis.runs import Runs
from islands.formats.files import AnyPath
from islands.model.options import check
from islands.report.drawing import COLOURS, rendered, styled
from islands.report.pictures import drawn_instances, pictures, shown_solution
from islands.results.exports import write_exports

REPORT_FILE = "report.html"
_MOST_ROWS = 1500


def write_report(
    directory: AnyPath,
    *,
    figures: str | Sequence[str] = (),
    instances: Sequence[str] = (),
    fronts: Fronts = None,
    within: float = 0,
) -> Path:
    """Write `report.html`, which needs no other file, into a run's or a campaign's directory.

    Args:
        directory, fronts, within: as for `analyse`.
        figures: formats (pdf, svg, png) in which to write each figure to `figures/` as well.
        instances: those that get panels of their own. By default, up to 12.

    Returns:
        The report's path.

    Raises:
        InputError: as `analyse` does, if the directory cannot be written, or if a file of the
            user's would be replaced.
    """
    suffixes = [figures] if isinstance(figures, str) else figures
    for suffix in suffixes:
        check(figures=suffix)
    folder, findings = Path(directory), Findings(directory, fronts, within)
    drawn = drawn_instances(findings.runs, instances)
    sections, files = defaultdict(list), {}
    with styled():
        for section, picture in pictures(findings, drawn):
            if picture:
                data = base64.b64encode(rendered(picture.figure, "svg")).decode()
                sections[section].append({**picture._asdict(), "figure": None, "data": data})
                for suffix in suffixes:
                    path = folder / "figures" / f"{picture.name}.{suffix}"
                    files[path] = rendered(picture.figure, suffix)
        page = _page(findings, folder.resolve().name, sections, drawn)
    write_exports(folder, folder, {**files, folder / REPORT_FILE: page.encode(errors="replace")})
    return folder / REPORT_FILE


def _page(findings: Findings, name: str, sections: dict, drawn: list[str]) -> str:
    runs = findings.runs
    tables = {**findings.tables, **_settings(runs), **_single_run(runs)}
    if all(run["islands"] == 1 for run in runs.all):
        tables.pop("solvers", None)  # one island makes every improvement
    reference_is = _take_alike(tables, "gaps", "reference_is")
    hypervolume_is = _take_alike(tables, "references", "hypervolume_is")
    _take_alike(tables, "references", "reference_point")
    if len(runs.configurations) == 1:
        same = {"configuration", "mean_rank"}
        tables = {k: t.drop_columns([*same & {*t.column_names}]) for k, t in tables.items()}
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("template.html").render(
        name=name,
        findings=findings,
        runs=runs,
        comparison=findings.comparison,
        enough_instances=ENOUGH_INSTANCES,
        cpu_time=_cpu_time(sum(run["search_seconds"] * run["cpus"] for run in runs.all)),
        versions=json.loads(runs.all[-1]["versions"]),
        colours=dict(zip(findings.best_first, COLOURS, strict=False)),
        drawn=drawn,
        reference_is=reference_is,
        hypervolume_is=hypervolume_is,
        pictures=sections,
        tables={key: _shown(table) for key, table in tables.items() if len(table)},
    )


def _take_alike(tables: dict[str, pa.Table], name: str, column: str) -> Any:
    """Take out a column that has one value, for a note to tell: wide tables must fit the page."""
    if name not in tables or len(values := tables[name][column].unique()) > 1:
        return None
    tables[name] = tables[name].drop_columns(column)
    return values[0].as_py()


def _cpu_time(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} CPU seconds"
    return (
        f"{seconds / 60:.0f} CPU minutes" if seconds < 7200 else f"{seconds / 3600:,.1f} CPU hours"
    )


def _shown(table: pa.Table) -> dict[str, Any]:
    head, *rows = cells(table.slice(0, _MOST_ROWS))
    # A list of costs is set as text, which may wrap.
    numeric = [is_numeric(field) and not pa.types.is_list(field.type) for field in table.schema]
    return {"head": head, "rows": rows, "numeric": numeric, "count": len(table)}


def _settings(runs: Runs) -> dict[str, pa.Table]:
    rows = []
    for name in runs.configurations:
        own = [run for run in runs.all if run["configuration"] == name]
        stops = []
        for stop in ("seconds", "epochs", "evaluations", "stall", "target"):
            if limits := sorted({run[f"stop_{stop}"] for run in own} - {None}):
                ends = dict.fromkeys(f"{limit:,.10g}" for limit in (limits[0], limits[-1]))
                stops.append(f"{stop} {' to '.join(ends)}")
        solvers = dict.fromkeys(solver for run in own for solver in run["solvers"])
        between = " + " if json.loads(own[0]["settings"]).get("share_work") else "; "
        row = {"configuration": name, "solvers": between.join(solvers), "stop": "; ".join(stops)}
        row |= {key: own[0][key] for key in ("islands", "cpus")}
        if any(run["islands"] > 1 for run in runs.all):
            row |= {k: own[0][k] if row["islands"] > 1 else None for k in ("topology", "migration")}
        rows.append(row)
    return {"settings": pa.Table.from_pylist(rows)}


def _single_run(runs: Runs) -> dict[str, pa.Table]:
    if len(runs.all) > 1:
        return {}
    solution, size = shown_solution(runs)[0], runs.all[0]["size"]
    places = solution["assignment"]
    pairs = solution["placement"] or [
        (str(i), ", ".join(map(str, places[i::size]))) for i in range(size)
    ]
    return {
        "placement": pa.Table.from_pylist([{"facility": f, "location": at} for f, at in pairs]),
        "faults": runs.table("faults").drop_columns("run_id"),
    }
