"""Nested values and arrays as bytes, and back. Unlike pickle, reading them runs no code."""

import collections
import dataclasses
from collections.abc import Iterable
from typing import Any

import msgpack
import numpy as np

_CONTAINERS = {kind.__name__: kind for kind in (tuple, set, frozenset)}

# What unpacking, or taking apart what was unpacked, raises for bytes that `pack` did not write.
MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError)


class Packer:
    """Packs numbers, text, numeric arrays, Python's containers, and the given record classes."""

    def __init__(self, records: Iterable[type] = ()) -> None:
        self._records = {record.__name__: record for record in records}

    def pack(self, value: Any) -> bytes:
        """Raises TypeError for anything else."""
        return bytes(msgpack.packb(value, default=self._extension, strict_types=True))

    def unpack(self, data: bytes) -> Any:
        return msgpack.unpackb(data, ext_hook=self._value, strict_map_key=False)

    def _extension(self, value: Any) -> msgpack.ExtType:
        name = type(value).__name__
        parts: list[Any]
        if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biuf":
            name = "array" if isinstance(value, np.ndarray) else "scalar"
            parts = [value.dtype.str, list(value.shape), value.tobytes()]
        elif type(value) is int:  # past 64 bits
            parts = [hex(value)]
        elif type(value) is collections.deque:
            parts = [list(value), value.maxlen]
        elif type(value) in (_CONTAINERS.get(name), self._records.get(name)):
            parts = list(vars(value).values() if dataclasses.is_dataclass(value) else value)
        else:
            raise TypeError(f"a {name} cannot be stored")
        return msgpack.ExtType(0, self.pack([name, *parts]))

    def _value(self, _: int, data: bytes) -> Any:
        name, *parts = self.unpack(data)
        if name in ("array", "scalar"):
            array = np.frombuffer(parts[2], parts[0]).reshape(parts[1]).copy()
            if array.dtype.kind not in "biuf":
                raise TypeError(f"an array of {array.dtype} is not numeric")
            return array if name == "array" else array[()]
        if name == "int":
            return int(parts[0], 16)
        if name == "deque":
            return collections.deque(*parts)
        return _CONTAINERS[name](parts) if name in _CONTAINERS else self._records[name](*parts)
