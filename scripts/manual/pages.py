"""MkDocs hooks that make pages from the source: the commands, and CONTRIBUTING.md."""

import html
import inspect
import re
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

import typer
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from islands.cli.app import app
from islands.model import options

_GROUPS = {
    "The problem": options.INPUT,
    "Stops": options.STOPS,
    "The search": options.SEARCH,
    "Where it runs": options.RUNNING,
    "Output": options.OUTPUT,
}
_LONG = 20  # options, past which a command's are listed in those groups


def on_config(config: MkDocsConfig) -> None:
    config.copyright = f"The manual of islands {metadata.version('qap-islands')}. MIT licence."


def on_files(files: Files, config: MkDocsConfig) -> None:
    text = Path(config.config_file_path).with_name("CONTRIBUTING.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "contributing.md", content=text.replace("](docs/", "](")))


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace("<!-- commands -->", "\n".join(_commands()))


def _commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    shown = {name: command for name, command in group.commands.items() if not command.hidden}
    yield "| command | what it does |\n| --- | --- |"
    for name, command in shown.items():
        yield f"| [`{name}`](#islands-{name}) | {_text(command.help.splitlines()[0])} |"
    yield from _table("before the command", group.params)
    for name, command in shown.items():
        yield from _command(name, command)


def _command(name: str, command: Any) -> Iterator[str]:
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    flags = [each for each in command.params if each not in arguments]
    usage = [_spelling(each) if each.required else f"[{_spelling(each)}]" for each in arguments]
    yield f"\n## islands {name}\n\n```text"
    yield " ".join(["islands", name, *["[OPTIONS]"] * bool(flags), *usage])
    yield f"```\n\n{_text(inspect.cleandoc(command.help))}"
    yield from _table("argument", arguments)
    grouped: dict[str, list[Any]] = {title: [] for title in ("option", *_GROUPS)}
    for flag in flags:
        titles = (title for title, declared in _GROUPS.items() if flag.name in declared)
        grouped[next(titles, "option") if len(flags) > _LONG else "option"].append(flag)
    for title, members in grouped.items():
        yield from _table(title.lower(), members)


def _table(heading: str, parameters: list[Any]) -> Iterator[str]:
    if parameters:
        yield f"\n| {heading} | meaning |\n| --- | --- |"
    for each in parameters:
        yield f"| `{_spelling(each)}` | {_text(each.help)} |"


def _spelling(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return str(parameter.metavar or parameter.name.upper()) + "..." * (parameter.nargs < 0)
    return ", ".join(parameter.opts) + ("" if parameter.is_flag else f" {parameter.metavar}")


def _text(plain: str) -> str:
    """Help as Markdown, with its flags as code."""
    escaped = html.escape(plain, quote=False).replace("*", r"\*").replace("|", r"\|")
    return re.sub(r"(?<![\w`-])--[a-z0-9-]*", r"`\g<0>`", escaped)
