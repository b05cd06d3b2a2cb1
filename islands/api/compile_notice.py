"""Says so when numba compiles, and lets Ctrl-C through between functions."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager

from numba.core import event

from solvers.native.cache import writable_folder

_UNKEPT = "to keep it, set NUMBA_CACHE_DIR to a writable folder"


class _Listener(event.Listener):
    def __init__(self, interrupted: Callable[[], bool]) -> None:
        self._interrupted, self._announced = interrupted, False

    def on_start(self, _: object) -> None:
        if self._interrupted():
            raise KeyboardInterrupt
        if not self._announced:
            self._announced = True
            later = "later runs reuse it" if writable_folder() else _UNKEPT
            logging.getLogger("islands").info(f"Compiling the search for this machine; {later}.")

    def on_end(self, _: object) -> None:
        pass


def compile_notice(interrupted: Callable[[], bool]) -> AbstractContextManager[object]:
    return event.install_listener("numba:compile", _Listener(interrupted))
