"""Ctrl-C and SIGTERM as a request to stop, so that a run can end in good order."""

import signal
import threading
from typing import Any, Self


class StopRequest:
    """The first signal sets a flag, read by calling this object. A third is not held back."""

    def __init__(self) -> None:
        self._count = 0
        self._earlier: dict[int, Any] = {}

    def __call__(self) -> bool:
        return self._count > 0

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._earlier = {s: signal.getsignal(s) for s in (signal.SIGINT, signal.SIGTERM)}
        self.install()
        return self

    def install(self) -> None:
        """Call again after starting Ray, which puts in a handler of its own."""
        for number in self._earlier:
            signal.signal(number, self._handle)

    def __exit__(self, *_: object) -> None:
        for number, handler in self._earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _handle(self, *_: object) -> None:
        # Not the second: wrappers such as `timeout` deliver one Ctrl-C twice.
        self._count += 1
        if self._count > 2:
            raise KeyboardInterrupt
