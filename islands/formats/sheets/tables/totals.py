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
_MOST_TOTALS = 50  # past that, the word is a way of naming things


def says_total(name: str) -> bool:
    return bool(_WORD.search(name_key(name)))


def is_sum(total: Floats | float, parts: Floats) -> bool:
    return bool(np.allclose(total, np.nansum(parts, axis=0), rtol=_ROUNDING, atol=0))


def find_totals(
    grid: Grid, triples: Triples, names: Sequence[Sequence[str]], known: Known, is_list: bool
) -> tuple[list[list[int]], list[str]]:
    """The positions on each axis that hold totals, and notes on those and on any that might."""
    given = ~np.isnan(triples[2])
    *ends, amounts = triples = (triples[0][given], triples[1][given], triples[2][given])
    sums = [_adding_up(ends[end], ends[1 - end], amounts) for end in (0, 1)]
    numbers = [{name: number for number, name in enumerate(axis)} for axis in names]
    worded = set(filter(says_total, numbers[0] | numbers[1]))
    worded = worded if len(worded) <= _MOST_TOTALS else set()
    found: list[list[int]] = [[], []]
    notes = []
    for name in numbers[0] | numbers[1]:
        at = {end: numbers[end][name] for end in (0, 1) if name in numbers[end]}
        if name not in worded and not any(at[end] in sums[end] for end in at):
            continue
        at = {end: at[end] for end in at if not is_list or at[end] in ends[end]} or at
        proofs = [sums[end].get(at[end], 0) for end in at]
        if known.axes:  # which have every true name
            axes = {end: known.axes[end] for end in at if name not in known.axes[end]}
            spare = [e for e, a in axes.items() if a.named or len(names[e]) > len(a.names)]
            at = {end: at[end] for end in spare if name in worded or at[end] in sums[end]}
            is_total: bool | None = bool(at)
        elif not is_list and len(at) == 1:  # a facility has a row and a column
            is_total = name in worded or proofs[0] > 1
        else:
            crowded = 0 < known.places < len(set(map(name_key, names[0])))
            is_total = _weigh(triples, numbers, name, worded, proofs, crowded, is_list)
            if not is_total and (name in worded or max(proofs) > 2):
                notes.append(f"{name!r} is taken for a name; if it holds totals, remove them")
        if is_total is None:
            raise grid.error(
                f"{name!r} could be a name, or the totals of the others; remove totals, or give "
                "it an amount of 0 to itself"
            )
        if is_total:
            notes.append(f"its totals are left out: {name!r}")
            for end, number in at.items():
                found[end].append(number)
    return found, notes


def _weigh(
    triples: Triples,
    numbers: list[dict[str, int]],
    name: str,
    worded: set[str],
    proofs: list[int],
    crowded: bool,
    is_list: bool,
) -> bool | None:
    """None for a doubt. Where its row meets its column, a total stands out from the facilities."""
    *ends, amounts = triples
    on_diagonal = np.array([numbers[1].get(row, -1) for row in numbers[0]])[ends[0]] == ends[1]
    lines = [ends[end] == numbers[end][name] for end in (0, 1)]
    own, suspects = lines[0] | lines[1], [numbers[0].get(n, -1) for n in {name, *worded}]
    corner, others = amounts[on_diagonal & own], amounts[on_diagonal & ~np.isin(ends[0], suspects)]
    if corner.size and not corner.any():
        return name in worded and all(proofs)
    stands_out = not others.any() if corner.size else len(others) == len(numbers[0]) - 1
    if all(proofs):
        if name in worded or corner.size or (sum(proofs) > 1 and (stands_out or crowded)):
            return True
        return None if sum(proofs) > 2 else False
    if is_list or name not in worded:
        return False
    if stands_out:
        return True
    # Totals that are out of date still exceed their terms.
    for end, line in enumerate(lines):
        peaks, line = np.zeros(len(numbers[1 - end])), line & ~on_diagonal
        np.fmax.at(peaks, ends[1 - end][~own], amounts[~own])
        if line.sum() < 2 or (amounts[line] <= peaks[ends[1 - end][line]]).any():
            return False
    return None if amounts[own].sum() > amounts[~own].sum() else False


def _adding_up(lines: NDArray, groups: NDArray, amounts: Floats) -> dict[int, int]:
    """The lines that hold the others' sum in most groups, and how many sums have several terms."""
    given = amounts != 0
    lines, groups, amounts = lines[given], groups[given], amounts[given]
    sums, terms = np.bincount(groups, amounts), np.bincount(groups)
    agrees = np.isclose(2 * amounts, sums[groups], rtol=_ROUNDING / 2, atol=0)
    hits, proofs = (np.bincount(lines, a) for a in (agrees, agrees & (terms[groups] > 2)))
    # The grand total may be blank, and a few sums out of date.
    most = 0.75 * np.maximum(np.count_nonzero(terms) - 1, np.bincount(lines))
    return {int(line): int(proofs[line]) for line in np.flatnonzero((hits >= most) & (proofs > 0))}
