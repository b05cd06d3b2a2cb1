"""Calls to an actor, over a private socket if it is on the driver's node.

A call through Ray takes about 3 ms of CPU time between its two ends, once kernels have emptied the
caches. At three calls an epoch, that would be a tenth of a small run.
"""

import contextlib
import pickle
import queue
import socket
import tempfile
import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any

import ray


class Reachable:
    """The actor's end."""

    def connect(self, path: str) -> None:
        self._line = socket.socket(socket.AF_UNIX)
        self._line.connect(path)

    def serve(self) -> None:
        """Answer calls in order. An exception ends this, and so reaches the driver through Ray."""
        calls: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def listen() -> None:  # meanwhile, or a long message would hold the driver up
            for call in _messages(self._line):
                calls.put(call)
            calls.put(None)

        threading.Thread(target=listen, daemon=True).start()
        for method, arguments in iter(calls.get, None):
            self._line.sendall(pickle.dumps(getattr(self, method)(*arguments)))


class Line:
    """The driver's end. Calls go through Ray unless it is `direct`."""

    def __init__(self, handle: Any) -> None:
        self.handle = handle
        self._socket: socket.socket | None = None
        self._unanswered: deque[Future[Any]] = deque()
        self._lock = threading.Lock()

    @property
    def direct(self) -> bool:
        return self._socket is not None

    def call(self, method: str, *arguments: object) -> Future[Any]:
        """A future, since `ray.wait` goes through every open call each time."""
        answer: Future[Any] = Future()
        with self._lock:
            if line := self._socket:
                self._unanswered.append(answer)
        if not line:
            answer = getattr(self.handle, method).remote(*arguments).future()
            return answer
        with contextlib.suppress(OSError):  # Ray will say what became of the actor
            line.sendall(pickle.dumps((method, arguments)))
        return answer

    def make_direct(self) -> None:
        """If the actor, which must be idle, can reach a folder that only this user may enter."""
        with (
            contextlib.suppress(OSError, ray.exceptions.RayError),
            tempfile.TemporaryDirectory() as folder,
            socket.socket(socket.AF_UNIX) as listener,
        ):
            listener.bind(path := f"{folder}/line")
            listener.listen()
            self.call("connect", path).result()
            line, serving = listener.accept()[0], self.call("serve")
            self._socket = line
            serving.add_done_callback(lambda _: _hang_up(line))
            threading.Thread(target=self._listen, args=(line, serving), daemon=True).start()

    def close(self) -> None:
        """End the actor."""
        if line := self._socket:
            _hang_up(line)
        ray.kill(self.handle)

    def _listen(self, line: socket.socket, serving: Future[None]) -> None:
        def fail(_: object) -> None:
            with self._lock:
                self._socket = None
            line.close()
            for answer in self._unanswered:
                answer.set_exception(serving.exception() or ray.exceptions.RayActorError())

        for message in _messages(line):
            self._unanswered.popleft().set_result(message)
        serving.add_done_callback(fail)


def _messages(line: socket.socket) -> Iterator[Any]:
    with line.makefile("rb") as file, contextlib.suppress(OSError, EOFError, pickle.PickleError):
        while True:
            yield pickle.load(file)


def _hang_up(line: socket.socket) -> None:
    with contextlib.suppress(OSError):
        line.shutdown(socket.SHUT_RDWR)
