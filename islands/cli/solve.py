"""`islands solve`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from islands.cli import options
from islands.cli.options import option


def solve(
    instance: Annotated[
        Path | None,
        Argument(help="A .dat or .npz file, a workbook with a sheet a table, or a fetched name."),
    ] = None,
    flow: Annotated[
        list[Path] | None,
        option("FILE", "A table of flows: CSV, TSV, npy or BOOK:SHEET. Repeat it for a front."),
    ] = None,
    distance: Annotated[Path | None, option("FILE", "A table of distances.")] = None,
    locations: Annotated[Path | None, option("FILE", "A list of locations: name, x, y.")] = None,
    metric: Annotated[
        str | None,
        option("NAME", "Between --locations: euclidean (default), manhattan, chebyshev."),
    ] = None,
    linear: Annotated[
        list[Path] | None, option("FILE", "The cost of each facility at each location.")
    ] = None,
    triangle: Annotated[
        str | None, option("RULE", "A blank triangle of flows is the mirror (default), or zero.")
    ] = None,
    encoding: Annotated[str | None, option("NAME", "Of the tables. Default: detected.")] = None,
    q3ap: Annotated[bool, Option("--q3ap", help="Solve the Q3AP derived from a QAP.")] = False,
    pin: Annotated[
        list[str] | None,
        option("NAME=PLACE", "Fix a facility. Repeat it, or give a file of pairs."),
    ] = None,
    forbid: Annotated[
        list[str] | None, option("NAME=PLACE", "Keep a facility from a place; likewise.")
    ] = None,
    maximize: Annotated[bool, Option("--maximize", help="Seek the highest cost.")] = False,
    start: Annotated[
        Path | None, option("PATH", "Start from a layout (facility, location), a .sln or a run.")
    ] = None,
    solvers: Annotated[
        list[str] | None,
        option(
            "NAME[:key=value,...]",
            "From `islands solvers`, or module:Class. Repeat it to deal several to the islands in "
            "turn. Default: the best for the problem.",
            "--solver",
        ),
    ] = None,
    islands: Annotated[int | None, option("N", "Default: one a CPU.")] = None,
    seconds: Annotated[
        float | None, option("S", "Stop after this much search. Default: 10, if no stop is given.")
    ] = None,
    epochs: options.Epochs = None,
    evaluations: options.Evaluations = None,
    target: options.Target = None,
    stall: options.Stall = None,
    seed: Annotated[int | None, option("N", "Default: drawn, and recorded.")] = None,
    topology: Annotated[
        str | None, option("NAME", "ring (default), torus, full, star or none.")
    ] = None,
    migration: Annotated[
        str | None, option("MODE", "sync (default), or async: no waiting, and no replay.")
    ] = None,
    migration_interval: Annotated[
        int | None, option("N", "Epochs between migrations. Default: 1.")
    ] = None,
    migration_count: Annotated[
        int | None,
        option("N", "Most migrants an island gets at a time. Default: 8, or a whole front."),
    ] = None,
    selection: Annotated[
        str | None, option("NAME", "Which new solutions migrate: best (default) or random.")
    ] = None,
    replacement: Annotated[
        str | None, option("NAME", "Whose place they take: if-better (default), worst or random.")
    ] = None,
    front_cap: Annotated[
        int | None, option("N", "Most points in a front. Default: 100000.")
    ] = None,
    engine: options.Engine = None,
    address: options.Address = None,
    checkpoint_every: options.CheckpointEvery = None,
    out: Annotated[
        Path | None, option("DIR", "The run directory. Default: a new one in runs/.")
    ] = None,
    write: options.Write = None,
    as_json: options.Json = False,
) -> None:
    """Search for the best assignment, or the Pareto front."""
    given = options.given(locals())
    from islands.cli.terminal.solving import solve_in_terminal

    raise typer.Exit(solve_in_terminal(**given))
