"""What is logged, such as how each file was read, as the terminal shows it."""

import contextlib
import logging
import sys
import textwrap
from collections.abc import Iterator
from typing import TextIO

from islands.formats.display import WIDTH

CLEAR_LINE = "\r\x1b[K"
_WRAPPER = textwrap.TextWrapper(
    WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
)


class _Notices(logging.Handler):
    """The heading comes first, so what is logged before it waits, unless it is urgent."""

    def __init__(self, heading_to: TextIO) -> None:
        super().__init__()
        self._heading_to = heading_to
        self.waiting: list[logging.LogRecord] | None = []
        self.notes: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if hasattr(record, "heading"):
            self.show(record)
            self.show_waiting()
        elif self.waiting is None or hasattr(record, "urgent"):
            self.show(record)
        else:
            self.waiting.append(record)

    def show_waiting(self) -> None:
        waiting, self.waiting = self.waiting or [], None
        for record in waiting:
            self.show(record)

    def show(self, record: logging.LogRecord) -> None:
        message, is_note = record.getMessage(), hasattr(record, "note")
        if is_note and message in self.notes:
            return
        self.notes += [message] * is_note
        print(CLEAR_LINE * sys.stderr.isatty(), end="", file=sys.stderr, flush=True)
        stream = self._heading_to if is_note or hasattr(record, "heading") else sys.stderr
        if stream.isatty():  # in a log, a message stays one line
            message = "\n".join(map(_WRAPPER.fill, message.splitlines()))
        print(message, file=stream, flush=True)


@contextlib.contextmanager
def notices(heading_to: TextIO) -> Iterator[list[str]]:
    """Show what is logged. Yields the notes on how files were read, as they gather."""
    logger, handler = logging.getLogger("islands"), _Notices(heading_to)
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield handler.notes
        handler.show_waiting()
    finally:
        logger.removeHandler(handler)
