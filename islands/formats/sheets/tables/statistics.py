"""A matrix's rows and columns that hold the means, or other statistics, of the rest."""

import re
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from islands.formats.sheets.cells.grid import Grid
from islands.formats.sheets.tables.totals import says_total
from solvers.problems.names import name_key
from solvers.problems.validation import Floats

_WORD = re.compile(
    r"\b(mean|average|avg|median\w?|m[aá]x(im\w+)?|m[ií]n(im\w+)?|std|stdev|sd|mittel(wert)?"
    r"|durchschnitt|moyenne|m[eé]dia|promedio|gemiddelde|średnia|среднее|ø)\b|平均"
)
_OUTERMOST = 6  # lines at each end of an axis


def find_statistics(
    grid: Grid, values: Floats, names: Sequence[Sequence[str]]
) -> tuple[list[list[int]], list[str]]:
    """Their positions on each axis, and notes. Only a mean is told without a word for it."""
    outer = dict.fromkeys(n for axis in names for n in (*axis[:_OUTERMOST], *axis[-_OUTERMOST:]))
    worded = {name for name in outer if _WORD.search(name_key(name))}
    aside = worded | set(filter(says_total, outer))
    found: list[list[int]] = [[], []]
    notes = []
    for name in outer:
        at = {end: axis.index(name) for end, axis in enumerate(names) if name in axis}
        corner = values[at[0], at[1]] if len(at) == 2 else np.nan
        if corner == 0 and name not in worded:
            continue
        rest = [[k for k, n in enumerate(axis) if n != name and n not in aside] for axis in names]
        if min(map(len, rest)) < 3:
            continue
        lines = [np.take(values, at[end], end)[rest[1 - end]] for end in at]
        if np.isnan(np.concatenate(lines)).any():
            continue
        block = values[np.ix_(*rest)]
        down, across = (np.array(axis)[kept] for axis, kept in zip(names, rest, strict=True))
        diagonal = down[:, None] == across
        if not all(
            _sums_up(line, block, diagonal, end, name in worded)
            for end, line in zip(at, lines, strict=True)
        ):
            continue
        stands_out = np.isnan(corner) != np.isnan(block[diagonal]).all() or (
            corner > 0 and not np.nan_to_num(block[diagonal]).any()
        )
        # A few small whole numbers may agree by chance.
        is_telling = any(np.ptp(line) >= 5 or (line % 1).any() for line in lines)
        if name in worded and corner == 0:
            notes.append(f"{name!r} is taken for a name; if it holds statistics, remove them")
        elif stands_out or (name in worded and is_telling):
            notes.append(f"left out as statistics of the rest: {name!r}")
            for end, number in at.items():
                found[end].append(number)
        else:
            raise grid.error(
                f"{name!r} could be a name, or statistics of the others; remove those, or give it "
                "an amount of 0 to itself"
            )
    return found, notes


def _sums_up(line: Floats, block: Floats, diagonal: np.ndarray, axis: int, worded: bool) -> bool:
    """To the digits that it shows. With no word, it must vary by far more than those."""
    digits = next((d for d in range(4) if np.allclose(line, line.round(d), rtol=1e-12)), 4)
    rounding = 0.51 * 10.0**-digits
    if not worded and np.ptp(line) < 20 * rounding:
        return False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a line of blanks has no mean
        results = _statistics(block, diagonal, axis, worded)
        return any(np.allclose(line, result, rtol=0, atol=rounding) for result in results)


def _statistics(block: Floats, diagonal: np.ndarray, axis: int, worded: bool) -> Iterator[Floats]:
    """Blanks may have been counted as zeros, and the diagonal may have been passed over."""
    zeros = np.nan_to_num(block)
    for terms in (block, zeros, np.where(diagonal, np.nan, zeros)):
        yield np.nanmean(terms, axis)
        if worded:
            yield from (f(terms, axis) for f in (np.nanmax, np.nanmin, np.nanmedian, np.nanstd))
            yield np.nanstd(terms, axis, ddof=1)
