"""What a campaign file may hold. docs/campaigns.md describes each key."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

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


class Stops(Section):
    seconds: Budget = None
    epochs: Budget = None
    evaluations: Budget = None
    target: Budget = None
    stall: Budget = None


class Options(Stops):
    """Those of `islands solve`. At the top of the file they are every configuration's defaults."""

    stop: Stops = Stops()
    seeds: Seeds | None = None
    solvers: Texts | None = None
    islands: int | None = None
    cpus: Annotated[int, Field(ge=1)] | None = None
    q3ap: bool | None = None
    topology: Word | None = None
    migration: Word | None = None
    migration_interval: int | None = None
    migration_count: int | None = None
    selection: Word | None = None
    replacement: Word | None = None
    front_cap: int | None = None
    pin: Texts | None = None
    forbid: Texts | None = None
    maximize: bool | None = None
    start: str | None = None


class Configuration(Options):
    grid: dict[str, Any] = {}


class Tables(Section):
    """An instance that is given as tables."""

    name: str | None = None
    flow: Texts
    distance: str | None = None
    linear: Texts = []
    locations: str | None = None
    metric: Word | None = None
    triangle: Word | None = None
    encoding: str | None = None


class Study(Options):
    instances: Annotated[list[Any], BeforeValidator(_listed), Field(min_length=1)]
    configurations: dict[str, Any] = {"default": {}}
