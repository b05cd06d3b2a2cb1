"""Messages to many hosts, with a large array that several of them get sent once to each node."""

import io
import pickle
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import ray

_LARGE = 2**16  # bytes; a smaller array costs less to copy than to refer to


class _Wrapper(pickle.Pickler):
    """Pickles a message without its large arrays."""

    def __init__(self, message: object) -> None:
        super().__init__(file := io.BytesIO())
        self.large: dict[int, np.ndarray] = {}
        self.dump(message)
        self.body = file.getvalue()

    def persistent_id(self, value: object) -> int | None:
        if type(value) is not np.ndarray or value.nbytes < _LARGE:
            return None
        self.large[id(value)] = value
        return id(value)


def wrapped(messages: Sequence[object]) -> list[list[Any]]:
    """For each message, the arguments of a call that will have it `unwrapped`."""
    if not messages:
        return []
    wrappers = [_Wrapper(message) for message in messages]
    readers = Counter(key for wrapper in wrappers for key in wrapper.large)
    arrays = {key: array for wrapper in wrappers for key, array in wrapper.large.items()}
    packed = {key: pickle.dumps((key, array)) for key, array in arrays.items()}
    sent = {key: ray.put(own) if readers[key] > 1 else own for key, own in packed.items()}
    return [[wrapper.body, *(sent[key] for key in wrapper.large)] for wrapper in wrappers]


def unwrapped(body: bytes, enclosed: Sequence[bytes]) -> Any:
    if not (arrays := dict(map(pickle.loads, enclosed))):
        return pickle.loads(body)

    class Unwrapper(pickle.Unpickler):
        persistent_load = staticmethod(arrays.__getitem__)

    return Unwrapper(io.BytesIO(body)).load()
