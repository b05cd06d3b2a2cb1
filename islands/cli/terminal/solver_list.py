"""The registry in words."""

import dataclasses
import json
from typing import Any

from islands.formats.display import hanging, wrapped
from solvers.ensembles import DEFAULT
from solvers.errors import unknown_name
from solvers.method.plain import method_of
from solvers.plugins import entry_points, load_solver
from solvers.registry import KIND_NAMES, NAMES, method_for, parse, takes

_BY_FEATURES = "A QAP that is large, or looks random, gets another; a run names its solver."


def _entries(name: str) -> list[dict[str, Any]]:
    """One entry for each class that answers to the name."""
    own = None if name in NAMES else method_of(load_solver(entry_points().get(name, name)))
    methods = {kind: own or method_for(name, kind) for kind in KIND_NAMES}
    return [
        {
            "name": name,
            "problems": [
                kind for kind in methods if method is methods[kind] and takes(method, kind)
            ],
            "summary": method.summary,
            "parameters": [
                {
                    "name": field.name,
                    "default": field.default,
                    "meaning": field.metadata["meaning"],
                    "choices": list(field.metadata["choices"]),
                }
                for field in dataclasses.fields(method.parameter_type)
            ],
        }
        for method in dict.fromkeys(methods.values())
        if method
    ]


def list_solvers(name: str | None, as_json: bool) -> str:
    known = (*NAMES, *entry_points())
    name = name and parse(name)[0]
    if name is not None and name not in known and ":" not in name:
        raise unknown_name("solver", name, known)
    entries = [entry for each in ([name] if name else known) for entry in _entries(each)]
    usual = {kind: default.usual for kind, default in DEFAULT.items()}
    if as_json:
        return json.dumps({"solvers": entries, "defaults": usual})
    lines = []
    for entry in entries:
        problems = " ".join(KIND_NAMES[kind] for kind in entry["problems"])
        lines += hanging(f"{entry['name']:15} {problems:15}", entry["summary"])
        for parameter in entry["parameters"] if name else []:
            default = "auto" if parameter["default"] is None else parameter["default"]
            default = f"{default:g}" if isinstance(default, float) else default
            default = str(default).lower() if isinstance(default, bool) else default
            choices = f": {', '.join(parameter['choices'])}" if parameter["choices"] else ""
            start = f"  {parameter['name']:20} {default:<11} "
            lines += hanging(start, f"{parameter['meaning']}{choices}")
    if not name:
        defaults = ", ".join(f"{usual[kind]} for {KIND_NAMES[kind]}" for kind in KIND_NAMES)
        lines += [
            "",
            *wrapped(f"Defaults: {defaults}. {_BY_FEATURES}"),
            "`islands solvers NAME` shows a solver's parameters.",
        ]
    return "\n".join(lines)
