"""Checks of a number and of a name."""

import math
from collections.abc import Collection
from numbers import Real

from solvers.errors import InputError, unknown_name


def check_real(name: str, value: object, above: float = -math.inf) -> None:
    """Refuse anything but None or a finite number over `above`."""
    if value is None:
        return
    if isinstance(value, bool) or not isinstance(value, Real) or not _is_finite(value):
        raise InputError(f"{name} is {value!r}; it must be a finite number")
    if float(value) <= above:
        raise InputError(f"{name} is {value}; it must be above {above:g}")


def _is_finite(value: Real) -> bool:
    try:
        return math.isfinite(value)
    except OverflowError:  # a whole number past every float
        return False


def check_name(what: str, value: object, known: Collection[str]) -> None:
    """Refuse a name that is not known."""
    if not isinstance(value, str) or value not in known:
        raise unknown_name(what, value, known)
