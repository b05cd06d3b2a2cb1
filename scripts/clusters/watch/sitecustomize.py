"""On the path of every Python process in a trial: notes each host that it looks up or contacts."""

import os
import sys
from typing import Any

_noted: set[str] = set()


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    if event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    elif event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    if host and (host := os.fsdecode(host)) not in _noted:
        _noted.add(host)
        with open(os.environ["TRIAL_CONTACTS"], "a") as log:  # noqa: PTH123
            print(host, sys.argv[0], file=log)


sys.addaudithook(_note)
