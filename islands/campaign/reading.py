"""A campaign file's text as checked sections, with errors that name the key."""

import itertools
import math
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from islands.campaign.schema import Configuration, Options, Section, Stops, Study
from islands.formats import text
from islands.formats.files import opened
from islands.model.options import BUDGETS
from solvers.errors import InputError, unknown_name
from solvers.registry import parse

_MOST_BYTES = 2**22
_MOST_CONFIGURATIONS = 1000
_ALIASES = {"solver": "solvers", "instance": "instances", "configuration": "configurations"}
_COMMAND_LINE = "it holds for the whole campaign; give it to `islands campaign`"
_ELSEWHERE = {
    **dict.fromkeys(("engine", "address", "out", "json", "checkpoint_every"), _COMMAND_LINE),
    "write": "a campaign's solutions are in its `solutions` table",
    "seed": "write `seeds`: a count, or a list such as [7]",
}

S = TypeVar("S", bound=Section)


def read_study(path: Path) -> Study:
    with opened(path) as file:
        if len(data := file.read(_MOST_BYTES + 1)) > _MOST_BYTES:
            raise InputError(f"it is over {_MOST_BYTES >> 20} MB; check that it is a campaign file")
        source = re.sub(r"\r+\n?", "\n", text.decoded(data)[0])
        try:
            sections = tomllib.loads(source.replace("\xa0", " "))
        except ValueError as error:
            raise InputError(_syntax_error(str(error), source)) from None
        except RecursionError:
            raise InputError("it is nested too deeply; check that it is a campaign file") from None
        return checked(Study, sections, "")


def _syntax_error(message: str, source: str) -> str:
    found = re.search(r" \(at line (\d+), column \d+\)", message)
    if not found:
        return f"not valid TOML: {message}"
    line, remedy = source.split("\n")[int(found[1]) - 1], "correct it, as TOML"
    if re.search(r"=\s*\d+,\d", line):
        remedy = "write decimals with a point"
    elif re.search("[“”‘’„]", line):
        remedy = "use straight quotation marks"
    elif "\\" in line:
        remedy = "write paths with /"
    return f"line {found[1]}: {message[: found.start()]}; {remedy}"


def _key(key: str) -> str:
    key = key.strip().lower().replace("-", "_")
    return _ALIASES.get(key, key)


def checked(model: type[S], section: Any, place: str) -> S:
    """`place` is the section's dotted name, with a final dot."""
    if not isinstance(section, dict):
        raise InputError(f"{place.rstrip('.')}: it must be a [section] of keys")
    values: dict[str, Any] = {}
    for given, value in section.items():
        if (key := _key(given)) in values:
            raise InputError(f"{place}{given}: it is given twice; keep one")
        if key in _ELSEWHERE:
            raise InputError(f"{place}{given}: {_ELSEWHERE[key]}")
        if key not in model.model_fields:
            raise InputError(f"{place}{given}: {unknown_name('key', key, model.model_fields)}")
        values[key] = checked(Stops, value, f"{place}stop.") if key == "stop" else value
    try:
        return model(**values)
    except ValidationError as error:
        first = error.errors()[0]
        cause = "it is missing" if first["type"] == "missing" else first["msg"]
        cause = cause.removeprefix("Value error, ").replace("Input should", "it must")
        raise InputError(f"{place}{first['loc'][0]}: {cause}") from None


def configurations(study: Study) -> dict[str, dict[str, Any]]:
    """Each configuration's options, over the file's defaults, with grids spelt out."""
    found: dict[str, dict[str, Any]] = {}
    for name, section in study.configurations.items():
        place = f"configurations.{name}."
        own = checked(Configuration, section, place)
        for label, options in _grid(_over(_given(study), _given(own)), own.grid, f"{place}grid."):
            if f"{name}{label}" in found:
                raise InputError(f"{place}grid: it gives {name}{label} twice; remove one value")
            found[f"{name}{label}"] = options
    if not 1 <= len(found) <= _MOST_CONFIGURATIONS:
        raise InputError(f"configurations: give 1 to {_MOST_CONFIGURATIONS:,}, not {len(found):,}")
    return found


def _given(options: Options) -> dict[str, Any]:
    values = options.stop.model_dump(exclude_none=True)
    values |= options.model_dump(include=set(Options.model_fields) - {"stop"}, exclude_none=True)
    return values


def _over(defaults: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A budget of its own replaces all of the default budgets, or the first to be met would win."""
    replaced = BUDGETS if own.keys() & BUDGETS else ()
    return {key: value for key, value in defaults.items() if key not in replaced} | own


def _grid(
    base: dict[str, Any], grid: dict[str, Any], place: str
) -> Iterator[tuple[str, dict[str, Any]]]:
    axes = dict(_flattened(grid))
    for key, values in axes.items():
        if not isinstance(values, list) or not values:
            raise InputError(f"{place}{key}: it must be a list of the values to try")
    if (count := math.prod(map(len, axes.values()))) > _MOST_CONFIGURATIONS:
        raise InputError(f"{place[:-1]}: it has {count:,} points, over {_MOST_CONFIGURATIONS:,}")
    for point in itertools.product(*axes.values()):
        chosen = {key.removeprefix("stop."): value for key, value in zip(axes, point, strict=True)}
        plain = {key: value for key, value in chosen.items() if "." not in key}
        options = _over(base, _given(checked(Options, plain, place)))
        for key in (key for key in chosen if key not in plain):
            options["solvers"] = _with_parameter(
                options.get("solvers", []), key, chosen[key], place
            )
        label = ", ".join(
            f"{key.rpartition('.')[2]}={'+'.join(map(str, v)) if isinstance(v, list) else v}"
            for key, v in chosen.items()
        )
        yield f"[{label}]" if label else "", options


def _flattened(grid: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in grid.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _with_parameter(solvers: list[str], key: str, value: Any, place: str) -> list[str]:
    """`key` is SOLVER.PARAMETER."""
    wanted, _, parameter = key.rpartition(".")
    parsed = [parse(solver) for solver in solvers]
    if wanted not in (names := [name for name, _ in parsed]):
        raise InputError(f"{place}{key}: {unknown_name('solver', wanted, names)}")
    changed = {parameter.replace("-", "_"): value}
    return [
        f"{name}:{','.join(f'{k}={v}' for k, v in (own | changed).items())}"
        if name == wanted
        else solver
        for solver, (name, own) in zip(solvers, parsed, strict=True)
    ]
