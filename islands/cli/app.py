"""The `islands` command, and its exit statuses."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from islands.cli.analyse import analyse
from islands.cli.campaign import campaign
from islands.cli.compile import compile
from islands.cli.examples import examples
from islands.cli.fetch import fetch
from islands.cli.generate import generate
from islands.cli.info import info
from islands.cli.match import match
from islands.cli.report import report
from islands.cli.resume import resume
from islands.cli.solve import solve
from islands.cli.solvers import solvers
from islands.cli.submit import submit
from islands.cli.verify import verify
from solvers.errors import InputError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
_RUNNING = (solve, match, resume, campaign, submit)
_READING = (analyse, report, verify, info)
for command in (*_RUNNING, *_READING, examples, generate, fetch, compile, solvers):
    app.command()(command)
app.command("analyze", hidden=True)(analyse)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print(f"islands {metadata.version('qap-islands')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Solve quadratic assignment problems (QAP, mQAP, Q3AP) on islands."""


def main() -> None:
    # Importing and compiling make millions of objects that last; collecting finds nothing in them.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # A letter that the terminal lacks is shown by its code, as on standard error.
    if isinstance(sys.stdout, io.TextIOWrapper):
        shows_all = (sys.stdout.encoding, sys.stdout.errors) == ("utf-8", "surrogateescape")
        sys.stdout.reconfigure(errors=sys.stdout.errors if shows_all else "backslashreplace")
    try:
        app(prog_name="islands")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
