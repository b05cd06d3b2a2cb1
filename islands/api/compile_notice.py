"""Says so when numba compiles, and lets Ctrl-C through between functions."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager

from numba.core import event


class _Listener(event.Listener):
    def __init__(self, interrupted: Callable[[], bool]) -> None:
        self._interrupted, self._announced = interrupted, False

    def on_start(self, _: object) -> None:
        if self._interrupted():
            raise KeyboardInterrupt
        if not self._announced:
            self._announced = True
            logging.getLogger("islands").info(
                "Compiling the search for this machine; later runs reuse it."
            )

    def on_end(self, _: object) -> None:
        pass


def compile_notice(interrupted: Callable[[], bool]) -> AbstractContextManager[object]:
    return event.install_listener("numba:compile", _Listener(interrupted))
