"""Tables of random deviates, for loops too hot to take a logarithm in.

They are rounded, since the last digit of a logarithm differs between machines.
"""

import numpy as np

NOISE = 2048  # values in a table; a power of two


def _table(values: np.ndarray) -> np.ndarray:
    """With room to read a vector from any position."""
    table = np.resize(np.round(values * 256) / 256, NOISE + 16).astype(np.float32)
    table.flags.writeable = False
    return table


_SHARES = (np.random.default_rng(0).permutation(NOISE) + 0.5) / NOISE
EXPONENTIAL = _table(-np.log(_SHARES))
GUMBEL = _table(-np.log(-np.log(_SHARES)))
