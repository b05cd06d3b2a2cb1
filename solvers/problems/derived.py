"""What solvers work out from a problem, once for all the islands of a process."""

import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary, WeakValueDictionary

from solvers.problems.base import Problem
from solvers.problems.validation import Floats

Value = TypeVar("Value")
Kind = TypeVar("Kind", bound=Problem)


class Derived:
    """Values by name. None may change, or refer to the problem, which would never be freed."""

    def __init__(self) -> None:
        self._values: dict[object, Any] = {}
        self._locks: dict[object, threading.Lock] = {}

    def get(self, name: object, derive: Callable[[], Value]) -> Value:
        with self._locks.setdefault(name, threading.Lock()):
            if name not in self._values:
                self._values[name] = derive()
        return cast(Value, self._values[name])


_of_problems: WeakKeyDictionary[Problem, Derived] = WeakKeyDictionary()


def shared(derive: Callable[[Kind], Value]) -> Callable[[Kind], Value]:
    """Call a function once for each problem. Its value lasts as long as the problem."""

    @functools.wraps(derive)
    def once(problem: Kind) -> Value:
        return _of_problems.setdefault(problem, Derived()).get(derive, lambda: derive(problem))

    return once


def under_weights(problem: Problem, weights: Floats) -> Derived:
    """It lasts only while a solver holds it, since weights come and go."""
    return _by_weights(problem).setdefault(weights.tobytes(), Derived())


@shared
def _by_weights(problem: Problem) -> WeakValueDictionary[bytes, Derived]:
    return WeakValueDictionary()
