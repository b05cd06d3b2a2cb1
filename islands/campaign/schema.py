"""What a campaign file may hold. docs/campaigns.md describes each key."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, create_model

from islands.model.options import INPUT, OPTIONS, SEARCH, STOPS, TABLES, Option

MOST_RUNS = 1_000_000


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _lowered(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _seeds(value: Any) -> Any:
    if value is None or isinstance(value, list):
        return value
    if type(value) is not int:
        raise ValueError("it must be a whole number without quotes, or a list of them")
    if not 1 <= value <= MOST_RUNS:
        raise ValueError(f"a count of seeds must be 1 to {MOST_RUNS:,}")
    return list(range(1, value + 1))


def _budget(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError("it must be a number, or a formula in n such as '0.1 * n'")
    return value


Texts = Annotated[list[str], BeforeValidator(_listed)]
Word = Annotated[str, BeforeValidator(_lowered)]
Seeds = Annotated[list[Annotated[int, Field(ge=0, lt=2**63)]], BeforeValidator(_seeds)]
Budget = Annotated[Any, BeforeValidator(_budget)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


def _form(option: Option) -> Any:
    """Only the type: limits are checked once formulas have met their instance."""
    if option.name in STOPS:
        return Budget
    if option.repeats:
        return Texts | None
    kind: Any = option.kind if option.kind in (int, float, bool) else str
    return (Word if option.choices else kind) | None


def _keys(names: Iterable[str]) -> Any:
    fields: dict[str, Any] = {name: (_form(OPTIONS[name]), None) for name in names}
    return create_model("Keys", __base__=Section, **fields)


Stops: Any = _keys(STOPS)
_Tables: Any = _keys(TABLES)
_Options: Any = _keys(name for name in INPUT | SEARCH if name not in (*TABLES, "seed"))


class Options(_Options, Section):
    """Those of `islands solve`. At the top of the file they are every configuration's defaults."""

    stop: Stops = Stops()
    seeds: Seeds | None = None
    cpus: Annotated[int, Field(ge=1)] | None = None


class Configuration(Options):
    grid: dict[str, Any] = {}


class Tables(_Tables, Section):
    """An instance that is given as tables."""

    name: str | None = None
    flow: Texts


class Study(Options):
    instances: Annotated[list[Any], BeforeValidator(_listed), Field(min_length=1)]
    configurations: dict[str, Any] = {"default": {}}
