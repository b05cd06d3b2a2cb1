"""Declared options as a command's flags."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from islands.model.options import OPTIONS, Option

Command = Callable[..., None]


def option(metavar: str, meaning: str, *names: str) -> Any:
    """A flag that only one command has."""
    return typer.Option(*names, metavar=metavar, help=meaning, show_default=False)


def takes(*names: str) -> Callable[[Command], Command]:
    """Give a command these declared options too. It is passed only what the user set."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def call(**values: Any) -> None:
            command(**{name: value for name, value in values.items() if value is not None})

        listed = inspect.signature(command).parameters.values()
        own = [p for p in listed if p.kind is p.POSITIONAL_OR_KEYWORD and p.name not in names]
        parameters = [*own, *(_parameter(OPTIONS[name]) for name in names)]
        call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        call.__annotations__ = {p.name: p.annotation for p in parameters}
        return call

    return decorate


def _parameter(declared: Option) -> inspect.Parameter:
    kind, flag = declared.kind, option(declared.metavar, declared.meaning, declared.flag)
    return inspect.Parameter(
        declared.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[list[kind] if declared.repeats else kind, flag],  # type: ignore[valid-type]
    )


Instance = Annotated[
    Path | None,
    typer.Argument(help="A .dat or .npz file, a workbook with a sheet a table, or a fetched name."),
]
Results = Annotated[Path, typer.Argument(help="A campaign's or a run's directory.")]
