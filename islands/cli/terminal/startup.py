"""pyarrow looks for pandas once, on its first array. Importing it would take half a second."""

import sys

import pyarrow as pa


class _NoPandas:
    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


def spare_pyarrow_pandas() -> None:
    """Have it look now, and find none. A user's solver can still import pandas."""
    sys.meta_path.insert(0, _NoPandas())
    try:
        pa.array([0])
    finally:
        del sys.meta_path[0]
