"""A result as a workbook, in which every name is a cell of text."""

import io
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from islands.formats.placements import occupants, placement_rows
from solvers.errors import InputError
from solvers.problems import Problem

PLACEMENT_SHEET, LOCATION_SHEET = "placement", "by location"
_MOST_ROWS, _MOST_LETTERS = 2**20, 2**15 - 1  # Excel's limits, on a sheet and on a cell


class _Exact(float):
    """XlsxWriter would keep 16 digits, and some decimals need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")


def placement_xlsx(problem: Problem, assignments: NDArray, costs: NDArray) -> bytes:
    """The rows of `placement.csv`; with one objective, also who is at each place, and the cost."""
    import xlsxwriter

    sheets = {PLACEMENT_SHEET: placement_rows(problem, assignments, costs)}
    if (problem.objectives, problem.permutations) == (1, 1):
        sheets[LOCATION_SHEET] = [["location", "facilities"]]
        sheets[LOCATION_SHEET] += [
            [at, *who] for at, who in occupants(problem, assignments[0]).items()
        ]
    if problem.objectives == 1:
        sheets["total"] = [["cost"], costs[0].tolist()]
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            _fill(book, name, rows)
    return file.getvalue()


def _fill(book: Any, name: str, rows: Sequence[Sequence[Any]]) -> None:
    if len(rows) > _MOST_ROWS:
        raise InputError(f"a sheet holds only {_MOST_ROWS:,} rows; write a .csv instead")
    sheet = book.add_worksheet(name)
    # With the format "@", a name stays text after it has been edited.
    heading, plain = (book.add_format({"num_format": "@", "bold": bold}) for bold in (True, False))
    for down, row in enumerate(rows):
        style = plain if down else heading
        for across, cell in enumerate(row):
            if not isinstance(cell, str):
                sheet.write_number(down, across, _Exact(cell))
            elif len(cell) > _MOST_LETTERS:
                raise InputError("a name is too long for a cell; write a .csv instead")
            elif cell.startswith("<r>"):  # which XlsxWriter would take for its own markup
                sheet.write_rich_string(down, across, cell[0], cell[1], cell[2:], style)
            else:
                sheet.write_string(down, across, cell.encode(errors="replace").decode(), style)
    sheet.freeze_panes(1, 0)
    sheet.autofit()
