"""Declared options in a function's docstring."""

import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from islands.model.options import OPTIONS

Function = TypeVar("Function", bound=Callable[..., Any])


def with_declared_options(function: Function) -> Function:
    """Add to its `Args` each option that it takes and does not describe itself."""
    text = inspect.cleandoc(function.__doc__ or "")
    own = ", ".join(re.findall(r"^ {4}([\w, ]+):", text, re.MULTILINE)).split(", ")
    added = ""
    for name in inspect.signature(function).parameters:
        if name in OPTIONS and name not in own:
            meaning = OPTIONS[name].meaning
            entry = f"    {name}: {meaning[0].lower()}{meaning[1:]}"
            added += "\n" + textwrap.fill(entry, 96, subsequent_indent=" " * 8)
    function.__doc__ = re.sub(r"(?m)^Args:(\n .*)+", lambda args: args[0] + added, text)
    return function
