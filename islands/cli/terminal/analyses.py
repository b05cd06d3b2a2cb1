"""An analysis as the terminal sees it."""

import json
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from islands.analysis.analysis import analyse
from islands.analysis.export import FORMATS
from islands.model.settings import check_name
from islands.results.exports import write_exports
from solvers.errors import InputError

_USUAL = ("ranking", "pairs", "gaps", "fronts", "references", "failures")


def analysis_in_terminal(
    directory: Path,
    as_json: bool,
    tables: Sequence[str] = (),
    form: str | None = None,
    out: Path | None = None,
    **settings: Any,
) -> None:
    check_name("format", form or "text", FORMATS)
    analysis = analyse(directory, **settings)
    for name in tables:
        check_name("table", name, analysis.tables)
    if out:
        files = {
            out / f"{name}.{FORMATS[each][0]}": analysis.export(name, each).encode()
            for name in tables or analysis.tables
            for each in ([form] if form else ("csv", "markdown", "latex"))
        }
        write_exports(directory, out, files)
        print(*files, sep="\n")
    elif as_json:
        rows = {name: analysis.tables[name].to_pylist() for name in tables or analysis.tables}
        print(json.dumps({**vars(analysis), "tables": rows}))
    elif len(tables) == 1:
        print(analysis.export(tables[0], form or "text"), end="")
    elif form in ("csv", "latex"):
        raise InputError(f"{form} holds one table; give one --table, or --out DIR for them all")
    else:
        for paragraph in (analysis.verdict, analysis.grounds, *analysis.cautions):
            print(textwrap.fill(paragraph, 100))
        shown = tables or [name for name in _USUAL if name in analysis.tables]
        for name in shown:
            print(f"\n{name.capitalize()}\n\n{analysis.export(name, form or 'text')}", end="")
        if not tables:
            print(f"\nMore with --table: {', '.join(n for n in analysis.tables if n not in shown)}")
