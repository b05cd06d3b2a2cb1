"""`islands solve`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option


def _option(metavar: str, meaning: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=meaning, show_default=False)


def solve(
    instance: Annotated[Path, Argument(help="A QAPLIB or mQAP .dat file, or an .npz.")],
    solvers: Annotated[
        list[str] | None,
        _option(
            "NAME[:key=value,...]",
            "Repeat to deal several to the islands in turn; see `islands solvers`. "
            "Default: the best ensemble for the problem.",
            "--solver",
        ),
    ] = None,
    islands: Annotated[int | None, _option("N", "Default: one a CPU.")] = None,
    seconds: Annotated[
        float | None, _option("S", "Stop after this much search. Default: 10, if no stop is given.")
    ] = None,
    epochs: Annotated[int | None, _option("N", "Stop after this many epochs.")] = None,
    evaluations: Annotated[int | None, _option("N", "Stop after costing N candidates.")] = None,
    target: Annotated[float | None, _option("COST", "Stop at or below this cost.")] = None,
    stall: Annotated[int | None, _option("N", "Stop after N epochs without improvement.")] = None,
    seed: Annotated[int | None, _option("N", "Default: drawn, and recorded.")] = None,
    q3ap: Annotated[bool, Option("--q3ap", help="Solve the Q3AP derived from a QAP.")] = False,
    topology: Annotated[
        str | None, _option("NAME", "ring (default), torus, full, star or none.")
    ] = None,
    migration_interval: Annotated[
        int | None, _option("N", "Epochs between migrations. Default: 1.")
    ] = None,
    migration_count: Annotated[
        int | None,
        _option("N", "Most migrants an island gets at a time. Default: 8, or a whole front."),
    ] = None,
    selection: Annotated[
        str | None, _option("NAME", "Which new solutions migrate: best (default) or random.")
    ] = None,
    replacement: Annotated[
        str | None, _option("NAME", "Whose place they take: if-better (default), worst or random.")
    ] = None,
    front_cap: Annotated[
        int | None, _option("N", "Most points in a front. Default: 100000.")
    ] = None,
    engine: Annotated[
        str | None,
        _option("NAME", "threads, ray or auto (default): Ray for a cluster or over 30 seconds."),
    ] = None,
    address: Annotated[str | None, _option("HOST:PORT", "The Ray cluster to run on.")] = None,
    out: Annotated[
        Path | None, _option("DIR", "The run directory. Default: a new one in runs/.")
    ] = None,
    write: Annotated[
        Path | None, _option("FILE", "Also write the best solution as .sln, or the front as .PO.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the result as one JSON object.")] = False,
) -> None:
    """Search for the best assignment, or the Pareto front."""
    given = {name: value for name, value in locals().items() if value is not None}
    from islands.cli.terminal.solving import solve_in_terminal

    raise typer.Exit(solve_in_terminal(**given))
