"""MkDocs hooks: the reference lacks nothing, and no page loads anything from another host."""

import html
import logging
import re

import typer
from mkdocs.structure.pages import Page

import islands
from islands.cli.app import app

_log = logging.getLogger("mkdocs.hooks.checks")
_ELSEWHERE = re.compile(r"""<(?!a\b)\w+\s[^>]*\b(?:src|href)=["']?((?:https?:)?//[^"'\s>]+)""")
# The theme's script would fetch some parts on demand. With this, browsers refuse to.
_POLICY = """<meta http-equiv="Content-Security-Policy"
    content="default-src 'self' 'unsafe-inline' data: blob:">"""


def on_post_page(output: str, page: Page, **_: object) -> str:
    name = page.file.src_uri
    for address in _ELSEWHERE.findall(output):
        if address != page.canonical_url:
            _log.warning(f"{name} loads {address}; put the file in docs/")
    check = {"reference/python.md": _missing_names, "reference/commands.md": _missing_options}
    for missing in check[name](output) if name in check else ():
        _log.warning(f"{name} lacks {missing}")
    return re.sub(r"<meta charset[^>]*>", lambda tag: tag[0] + _POLICY, output, count=1)


def _missing_names(output: str) -> list[str]:
    return [name for name in dir(islands) if f'id="islands.{name}"' not in output]


def _missing_options(output: str) -> list[str]:
    sections = dict(re.findall(r'<h2 id="islands-(\w+)">(.*?)(?=<h2|\Z)', output, re.DOTALL))
    return [
        f"{name} {flag}"
        for name, command in typer.main.get_command(app).commands.items()  # type: ignore[attr-defined]
        for parameter in command.params * (not command.hidden)
        for flag in parameter.opts
        if flag.startswith("-")
        and not re.search(rf"<td><code>{flag}[ <]", html.unescape(sections.get(name, "")))
    ]
