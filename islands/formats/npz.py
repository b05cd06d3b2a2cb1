"""Problems as numpy archives, whose keys are those of `Problem.stored()` and `labels()`."""

import io
import math
import tokenize
import zipfile
import zlib
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from solvers.errors import InputError
from solvers.problems import KINDS, Problem
from solvers.problems.distances import MAX_AXES
from solvers.problems.validation import (
    EXACT_INTEGERS,
    MAX_FLOWS,
    MAX_OBJECTIVES,
    MAX_PLACES,
    check_size,
)

SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")

_LONGEST_NAME, _MOST_TEXT_BYTES = 10_000, 2**30
_LONGEST = {"n": MAX_PLACES, "l": MAX_PLACES, "r": MAX_PLACES + 1, "e": MAX_FLOWS, "k": MAX_AXES}

_NAMES = {"facilities", "locations", "objective_names"}
_OPTIONAL = {"linear", "capacity", "coordinates", "matches_graphs", *_NAMES}
_FORMS = [(kind, limit, axes) for kind in KINDS for limit, axes in kind.stored_as]
# RuntimeError is zipfile's word for a password or an unknown compression.
DAMAGE = (zipfile.BadZipFile, zlib.error, tokenize.TokenError, EOFError, RuntimeError, ValueError)


def read_npz(file: IO[bytes], size_limit: int) -> Problem:
    try:
        with zipfile.ZipFile(file if file.seekable() else io.BytesIO(file.read())) as archive:
            kind, limit, members, axes = _form(archive.namelist())
            shapes = {key: _shape(archive, member) for key, member in members.items()}
            _check_shapes(shapes, axes, min(limit, size_limit))
            return kind.from_stored({key: _array(archive, name) for key, name in members.items()})
    except InputError:
        raise
    except DAMAGE:
        raise InputError("the archive is damaged or cut short; save or copy it again") from None


def npz_bytes(problem: Problem) -> bytes:
    arrays: dict[str, Any] = {**problem.stored(), **problem.labels()}
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def _form(names: list[str]) -> tuple[type[Problem], int, dict[str, str], dict[str, str]]:
    if not all(name.endswith(".npy") for name in names):
        raise InputError(
            "it is a zip file or workbook, not an .npz; unpack it, or give it to `islands solve`"
        )
    members = {name.removesuffix(".npy").lower(): name for name in names}
    for kind, limit, axes in _FORMS:
        if axes.keys() - _OPTIONAL <= members.keys() <= axes.keys() and len(members) == len(names):
            return kind, limit, members, axes
    raise InputError(
        f"it holds the arrays {[name.removesuffix('.npy') for name in names[:6]]}; name them "
        "flow and distance, flows and distance, tensor, or factors, with linear if there is one"
    )


def array_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """The shape and type of a `.npy`, without reading its values."""
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    return shape, dtype


def _shape(archive: zipfile.ZipFile, member: str) -> tuple[int, ...]:
    with archive.open(member) as file:
        shape, dtype = array_header(file)
    if member.removesuffix(".npy").lower() in (*_NAMES, "metric"):
        widest = min(4 * _LONGEST_NAME, _MOST_TEXT_BYTES // max(1, math.prod(shape)))
        if dtype.kind not in "Uiu" or dtype.itemsize > widest:
            raise InputError(f"{member} holds values of type {dtype.name}; save it as short texts")
    elif dtype.kind not in "biuf":
        raise InputError(f"{member} holds values of type {dtype.name}; save it as real numbers")
    return shape


def _check_shapes(shapes: dict[str, tuple[int, ...]], axes: dict[str, str], limit: int) -> None:
    lengths = {"2": 2, "3": 3}
    for key in (key for key in axes if key in shapes):
        shape = shapes[key]
        wanted = " x ".join(str(lengths.get(axis, axis)) for axis in axes[key])
        if len(shape) != len(axes[key]) or any(
            lengths.setdefault(axis, length) != length
            for axis, length in zip(axes[key], shape, strict=True)
        ):
            raise InputError(f"{key} has shape {shape}; it must be {wanted}")
        sides = [lengths[axis] for axis in axes[key] if axis in "nl"]
        if len(sides) > 1:
            check_size(max(sides), key, limit)
        if any(lengths[axis] > _LONGEST[axis] for axis in axes[key] if axis in _LONGEST):
            most = " x ".join(f"{_LONGEST.get(axis, lengths[axis]):,}" for axis in axes[key])
            raise InputError(f"{key} has shape {shape}, over the limit of {most}")
        if not 2 <= lengths.get("m", 2) <= MAX_OBJECTIVES:
            raise InputError(f"{key} has shape {shape}; an mQAP takes 2 to {MAX_OBJECTIVES} flows")


def _array(archive: zipfile.ZipFile, member: str) -> np.ndarray:
    with archive.open(member) as file:
        array = npy.read_array(file, allow_pickle=False)
    if (
        array.dtype.kind in "iu"
        and max(int(array.max(initial=0)), -int(array.min(initial=0))) >= EXACT_INTEGERS
    ):
        raise InputError(
            f"{member} holds whole numbers past 2^53, where they stop being exact; "
            "divide the values by a common factor"
        )
    return array
