"""`islands submit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from islands.cli.options import option, takes
from islands.model.options import INPUT, SEARCH


@takes("out", "as_json", *INPUT, *SEARCH, "checkpoint_every")
def submit(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="FILE [-- OPTION]",
            help="A campaign file, an instance, or the directory of a run to go on with.",
        ),
    ] = None,
    nodes: Annotated[int, option("N", "How many nodes. Default: 1.")] = 1,
    time: Annotated[
        str | None, option("HH:MM:SS", "The job's time limit. Default: the partition's.")
    ] = None,
    cpus_per_node: Annotated[
        int | None, option("N", "The CPUs to ask for on each node. Default: whole nodes.")
    ] = None,
    memory: Annotated[
        str | None,
        option("SIZE", "Each node's memory, as 16G. Default: 2G and 1G a CPU, or all of it."),
    ] = None,
    requeues: Annotated[int, option("N", "The most times it requeues itself. Default: 20.")] = 20,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check it, and print the batch script.")
    ] = False,
    **given: Any,
) -> None:
    """Run a campaign, or one search, as a Slurm job.

    Near its time limit, or when pre-empted, the job writes a checkpoint and requeues itself. An
    instance takes the options of `solve`. What follows -- goes to sbatch.
    """
    from islands.cli.terminal.submitting import submit_in_terminal
    from islands.slurm.script import Allocation

    extra = list(words or ())
    file = Path(extra.pop(0)) if extra and not extra[0].startswith("-") else None
    allocation = Allocation(nodes, time, cpus_per_node, memory, requeues, extra)
    submit_in_terminal(file, allocation, dry_run, **given)
