"""A Griffe extension: docstrings as `help` shows them, with links to the names in them."""

import inspect
import re
from typing import Any

import griffe

import islands

_PUBLIC = {
    f"{value.__module__}.{value.__qualname__}": value
    for value in (getattr(islands, name) for name in dir(islands))
}
_NAME = re.compile(rf"`(?:islands\.)?({'|'.join(dir(islands))})`")
_SHARED_ENTRY = re.compile(r"^ {4}\w+(, \w+)+:", re.MULTILINE)


class AsInHelp(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        _rewrite(func)
        if func.path in _PUBLIC:  # a default's value, where the source has a constant's name
            for name, real in inspect.signature(_PUBLIC[func.path]).parameters.items():
                if isinstance(func.parameters[name].default, griffe.ExprName):
                    func.parameters[name].default = repr(real.default)

    def on_class_members(self, *, cls: griffe.Class, **_: Any) -> None:
        _rewrite(cls)


def _rewrite(subject: griffe.Object) -> None:
    if not (docstring := subject.docstring):
        return
    # Some are completed on import, from the declared options.
    text = inspect.getdoc(_PUBLIC[subject.path]) if subject.path in _PUBLIC else None
    text = _NAME.sub(r"[\g<0>][islands.\1]", text or docstring.value)
    text = re.sub(r"docs/(\w+\.md)", r"[\g<0>](../\1)", text)
    # After a plain space, Griffe would take the second name for a type.
    docstring.value = _SHARED_ENTRY.sub(lambda names: names[0].replace(", ", ",\xa0"), text)
    for section in docstring.parsed:
        for entry in section.value if section.kind.value in ("parameters", "attributes") else ():
            # The signature has an argument's type. An attribute without one would get the last's.
            member = subject.members.get(entry.name) if section.kind.value == "attributes" else None
            entry.annotation, entry.value = getattr(member, "annotation", None), None
