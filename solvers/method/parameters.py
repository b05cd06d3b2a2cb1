"""Methods' parameters: small frozen dataclasses that check themselves and parse `key=value`."""

import dataclasses
import math
import typing
from collections.abc import Mapping
from typing import Any, Self

from solvers.errors import InputError, unknown_name

_MAX_WHOLE = 10**9
_TRUTHS = {"true": True, "false": False}


def parameter(
    default: Any,
    meaning: str,
    low: float = 0,
    high: float = math.inf,
    choices: tuple[str, ...] = (),
) -> Any:
    """A field within low..high, or among `choices`.

    A default of None stands for a value derived from the problem, which `meaning` must state.
    """
    metadata = {"meaning": meaning, "low": low, "high": high, "choices": choices}
    return dataclasses.field(default=default, metadata=metadata)


@dataclasses.dataclass(frozen=True)
class Parameters:
    """Subclasses add fields of type int, float, bool or str, each made by `parameter`."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value, rule = getattr(self, field.name), field.metadata
            high = min(rule["high"], _MAX_WHOLE) if isinstance(value, int) else rule["high"]
            if rule["choices"]:
                if value not in rule["choices"]:
                    raise unknown_name(field.name, value, rule["choices"])
            elif isinstance(value, int | float) and not (
                rule["low"] <= value <= high and math.isfinite(value)
            ):
                upper = f"at most {high:g}" if math.isfinite(high) else "finite"
                raise InputError(
                    f"{field.name} is {value}; it must be at least {rule['low']:g} and {upper}"
                )

    @classmethod
    def parse(cls, texts: Mapping[str, str]) -> Self:
        """The defaults, overridden by the values in `texts`."""
        hints = typing.get_type_hints(cls)
        values = {}
        for name, text in texts.items():
            if name not in hints:
                raise unknown_name("parameter", name, hints)
            kind = (typing.get_args(hints[name]) or (hints[name],))[0]
            try:
                values[name] = _TRUTHS[text.lower()] if kind is bool else kind(text)
            except (KeyError, ValueError):
                wanted = {int: "a whole number", bool: "true or false"}.get(kind, "a number")
                raise InputError(f"{name} is {text!r}; it must be {wanted}") from None
        return cls(**values)


LOCAL_SEARCHES = ("none", "descent", "tabu")


def local_search_parameter(default: str) -> Any:
    """The `local_search` field, for methods whose papers have one."""
    return parameter(default, "applied to each new solution", choices=LOCAL_SEARCHES)


@dataclasses.dataclass(frozen=True)
class PopulationParameters(Parameters):
    """What every population method takes."""

    local_search: str = local_search_parameter("none")
    tabu_moves: int | None = parameter(None, "moves of each tabu local search; 4n", low=1)
