"""Rows and columns that add up the others."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from islands.formats.sheets.cells.grid import Grid
from islands.formats.sheets.tables.table import Known, Triples
from solvers.problems.names import name_key
from solvers.problems.validation import Floats

# The sums decide. A word only tips the balance where they leave a doubt.
_WORD = re.compile(
    r"\b((sub)?tota+l[se]?|sum|summ[ae]n?|som|somm[ae]|[sc]?[ou]ma|(ins)?gesamt\w*|all|razem|celkem"
    r"|toplam|összesen|yhteensä|итого|всего|σ|∑)\b|合計|合计|総計|总计|합계"
)
_ROUNDING = 0.01


def says_total(name: str) -> bool:
    return bool(_WORD.search(name_key(name)))


def is_sum(total: Floats | float, parts: Floats) -> bool:
    return bool(np.allclose(total, np.nansum(parts, axis=0), rtol=_ROUNDING, atol=0))


def find_totals(
    grid: Grid, triples: Triples, names: Sequence[Sequence[str]], known: Known, is_list: bool
) -> tuple[list[list[int]], list[str]]:
    """The positions on each axis that hold totals, and notes on those and on any that might."""
    *ends, amounts = triples
    sums = [_adding_up(ends[end], ends[1 - end], amounts) for end in (0, 1)]
    numbers = [{name: number for number, name in enumerate(axis)} for axis in names]
    keys = [set(map(name_key, axis)) for axis in names]
    found: list[list[int]] = [[], []]
    notes = []
    for name in numbers[0] | numbers[1]:
        at = {end: numbers[end][name] for end in (0, 1) if name in numbers[end]}
        word = says_total(name)
        if not word and not any(number in sums[end] for end, number in at.items()):
            continue
        at = {end: number for end, number in at.items() if not is_list or number in ends[end]}
        proofs = [sums[end].get(number, 0) for end, number in at.items()]
        if known.axes:  # which have every true name
            axes = {end: known.axes[end] for end in at if name not in known.axes[end]}
            spare = [e for e, a in axes.items() if a.named or len(names[e]) > len(a.names)]
            at = {end: at[end] for end in spare if word or at[end] in sums[end]}
            is_total = bool(at)
        elif not is_list and len(at) == 1:  # a facility has a row and a column
            is_total = not all(name_key(name) in axis for axis in keys) and (word or proofs[0] > 1)
        else:
            crowded = 0 < known.places < len(keys[0])
            verdict = _weigh(triples, names, at, word, proofs, crowded, is_list)
            if verdict is None:
                raise grid.error(
                    f"{name!r} could be a name, or the totals of the others; remove totals, or "
                    "give it an amount of 0 to itself"
                )
            is_total = verdict
            if not is_total and (word or max(proofs) > 2):
                notes.append(f"{name!r} is taken for a name; if it holds totals, remove them")
        if is_total:
            notes.append(f"its totals are left out: {name!r}")
            for end, number in at.items():
                found[end].append(number)
    return found, notes


def _weigh(
    triples: Triples,
    names: Sequence[Sequence[str]],
    at: dict[int, int],
    word: bool,
    proofs: list[int],
    crowded: bool,
    is_list: bool,
) -> bool | None:
    """None for a doubt. Where its row meets its column, a total differs from a facility."""
    *ends, amounts = triples
    columns = {name: number for number, name in enumerate(names[1])}
    on_diagonal = np.array([columns.get(name, -1) for name in names[0]])[ends[0]] == ends[1]
    own = np.any([ends[end] == number for end, number in at.items()], axis=0)
    corner, others = amounts[on_diagonal & own], amounts[on_diagonal & ~own]
    is_zero = corner.size > 0 and not corner.any()
    odd = not others.any() if corner.any() else not is_zero and len(others) == len(names[0]) - 1
    if all(proofs):
        if word or corner.any() or (not is_zero and sum(proofs) > 1 and (odd or crowded)):
            return True
        return None if sum(proofs) > 2 and not is_zero else False
    if is_list or is_zero or not word:
        return False
    # Totals that are out of date still exceed their terms.
    peaks = [np.zeros(len(axis)) for axis in names]
    for end in (0, 1):
        np.fmax.at(peaks[end], ends[end][~own], amounts[~own])
    for end, number in at.items():
        line = (ends[end] == number) & ~on_diagonal
        if line.sum() < 2 or (amounts[line] <= peaks[1 - end][ends[1 - end][line]]).any():
            return odd
    return odd or (None if amounts[own].sum() > amounts[~own].sum() else False)


def _adding_up(lines: NDArray, groups: NDArray, amounts: Floats) -> dict[int, int]:
    """The lines that hold the others' sum in most groups, and how many sums have several terms."""
    given = np.nan_to_num(amounts) != 0
    lines, groups, amounts = lines[given], groups[given], amounts[given]
    sums, terms = np.bincount(groups, amounts), np.bincount(groups)
    agrees = np.isclose(2 * amounts, sums[groups], rtol=_ROUNDING / 2, atol=0)
    hits, proofs = (np.bincount(lines, a) for a in (agrees, agrees & (terms[groups] > 2)))
    # The grand total may be blank, and a few sums out of date.
    most = 0.75 * np.maximum(np.count_nonzero(terms) - 1, np.bincount(lines))
    return {int(line): int(proofs[line]) for line in np.flatnonzero((hits >= most) & (proofs > 0))}
