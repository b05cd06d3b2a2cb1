"""The checks shared by a run's settings."""

import math
from collections.abc import Collection
from numbers import Integral, Real

from solvers.errors import InputError, unknown_name

LARGEST_WHOLE = 2**63 - 1


def check_whole(name: str, value: object, low: int, high: int) -> None:
    """Refuse anything but None or a whole number from low to high."""
    if value is None:
        return
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} is {value!r}; it must be a whole number")
    if int(value) < low:
        raise InputError(f"{name} is {value}; it must be at least {low:,}")
    if int(value) > high:
        raise InputError(f"{name} is {value}; it must be at most {high:,}")


def check_real(name: str, value: object, above: float = -math.inf) -> None:
    """Refuse anything but None or a finite number over `above`."""
    if value is None:
        return
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} is {value!r}; it must be a finite number")
    if float(value) <= above:
        raise InputError(f"{name} is {value}; it must be above {above:g}")


def check_name(what: str, value: object, known: Collection[str]) -> None:
    """Refuse a name that is not known."""
    if not isinstance(value, str) or value not in known:
        raise unknown_name(what, value, known)
