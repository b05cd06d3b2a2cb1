"""A caller's `progress` function, whose exception waits until what was found is stored."""

from collections.abc import Callable
from typing import Any, Self


class Watcher:
    """Call it in the function's place, and end the work once there is an `error`."""

    def __init__(self, progress: Callable[[Any], object] | None) -> None:
        self._progress = progress
        self.error: BaseException | None = None

    def __call__(self, state: object) -> None:
        try:
            if self._progress and self.error is None:
                self._progress(state)
        except BaseException as error:
            self.error = error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Raises the `error`, with any failure to store as its context."""
        if self.error is not None:
            raise self.error
