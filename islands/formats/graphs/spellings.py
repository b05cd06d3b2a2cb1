"""Names in an edge list that may be one, typed in two ways."""

import numpy as np

from islands.formats.graphs.edges import Edges
from islands.formats.placements import unguarded
from islands.formats.sheets.naming import letters_of
from solvers.problems.names import name_key, spelling
from solvers.problems.validation import MAX_SIZE


def merge_spellings(edges: Edges) -> None:
    """Letter case counts in a long list, between single letters, and if an edge joins the two."""
    given = edges.names or ()
    if "".join(given).isdecimal() and len(set(given)) == len(given):
        return
    names = [spelling(unguarded(name) if "'" in name else name) for name in given]
    keys = names
    if len(names) <= MAX_SIZE:
        folded = list(map(name_key, names))
        alike, same = (np.unique(each, return_inverse=True)[1] for each in (folded, names))
        joined = (alike[edges.sources] == alike[edges.targets]) & (
            same[edges.sources] != same[edges.targets]
        )
        if not joined.any():
            keys = [key if len(key) > 1 else name for key, name in zip(folded, names, strict=True)]
    first: dict[str, str] = {}
    merged = [first.setdefault(key, name) for key, name in zip(keys, names, strict=True)]
    slips = [(name, kept) for name, kept in zip(names, merged, strict=True) if name != kept]
    edges.notes += [f"{name!r} is taken for {kept!r}" for name, kept in slips[:3]]
    edges.names, edges.size = list(first.values()), len(first)
    edges.notes += _near_misses(edges.names)[:3] if edges.size <= MAX_SIZE else []
    if edges.size < len(given):
        numbers = {name: number for number, name in enumerate(edges.names)}
        moved = np.array([numbers[name] for name in merged])
        edges.sources, edges.targets = moved[edges.sources], moved[edges.targets]


def _near_misses(names: list[str]) -> list[str]:
    bare: dict[str, str] = {}
    return [
        f"{name!r} is not taken for {near!r}; if they are one, spell them alike"
        for name in names
        if (near := bare.setdefault(letters_of(name) or name, name)) != name
    ]
