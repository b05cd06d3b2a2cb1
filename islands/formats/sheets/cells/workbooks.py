"""Workbooks: xlsx, and whatever else calamine reads (xls, xlsb, ods)."""

import contextlib
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from islands.formats.files import file_error, note
from islands.formats.numbers import number_text
from islands.formats.sheets.cells.grid import MOST_CELLS, Cell, Grid, cell_name
from islands.formats.sheets.cells.xlsx_checks import false_blanks, far_corner, sheet_xml
from islands.formats.xlsx import LOCATION_SHEET, PLACEMENT_SHEET
from solvers.problems.names import name_key
from solvers.problems.validation import MAX_SIZE

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
SIGNATURES = (_OLD_EXCEL, b"PK")
_WORKBOOK_PARTS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")
_MOST_UNPACKED_BYTES = 2**30

# What each table's sheet may be called: one of these words, anywhere in its name.
ROLES = {
    "flow": ("flow", "flows"),
    "distance": ("distance", "distances"),
    "linear": ("linear", "cost", "costs"),
    "locations": ("locations", "coordinates"),
    "pin": ("pin", "pins", "pinned"),
    "forbid": ("forbid", "forbidden"),
    "start": ("start", "present", "current"),
}


def is_workbook(data: bytes) -> bool:
    return data.startswith(_OLD_EXCEL) or (
        data.startswith(b"PK") and any(part.encode() in data for part in _WORKBOOK_PARTS)
    )


def role_of(sheet: str) -> str | None:
    words = re.findall(r"[^\W\d_]+", name_key(sheet))
    return next((role for role, names in ROLES.items() if set(names) & set(words)), None)


class Workbook:
    def __init__(self, path: Path, data: bytes) -> None:
        from python_calamine import CalamineWorkbook

        self._path = path
        with self._readable():
            self._archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
            parts = self._archive.infolist() if self._archive else []
            if sum(part.file_size for part in parts) > _MOST_UNPACKED_BYTES:
                raise file_error(path, f"it is too large; the limit is {MAX_SIZE:,} locations")
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.sheets: list[str] = self._book.sheet_names

    def choose(self, role: str, wanted: str | None) -> str:
        """The sheet that was asked for, or else the only one for this role."""
        if wanted is not None:
            found = [sheet for sheet in self.sheets if name_key(sheet) == name_key(wanted)]
        else:
            found = [sheet for sheet in self.sheets if role_of(sheet) == role]
            if not found and role in ("start", "pin") and PLACEMENT_SHEET in self.sheets:
                if LOCATION_SHEET in self.sheets:
                    left = f"changes to {LOCATION_SHEET!r} do not count"
                    note(self._path, f"the layout is that of the sheet {PLACEMENT_SHEET!r}; {left}")
                return PLACEMENT_SHEET
            found = found or [sheet for sheet in self.sheets if self._rows(sheet)]
        if len(found) != 1:
            fault = f"which sheet has the {role}?" if wanted is None else f"no sheet {wanted!r};"
            sheets = ", ".join(map(repr, self.sheets))
            raise file_error(self._path, f"{fault} give FILE:SHEET with one of {sheets}")
        return found[0]

    def grid(self, name: str) -> Grid:
        return Grid(self._path, self._rows(name), sheet=name)

    def _rows(self, name: str) -> list[list[str]]:
        with self._readable():
            xml = sheet_xml(self._archive, name) if self._archive else b""
            self._check_extent(name, far_corner(xml))
            sheet = self._book.get_sheet_by_name(name)
            self._check_extent(name, sheet.end or (0, 0))
            values = sheet.to_python(skip_empty_area=False) if sheet.end else []
        rows = [list(map(_text, row)) for row in values]
        for (row, column), text in false_blanks(xml).items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
        return rows

    def _check_extent(self, name: str, corner: Cell) -> None:
        if (corner[0] + 1) * (corner[1] + 1) > MOST_CELLS:
            raise file_error(
                self._path,
                f"sheet {name!r} reaches as far as {cell_name(corner)}; clear stray cells, and "
                f"keep to {MAX_SIZE:,} locations",
            )

    @contextlib.contextmanager
    def _readable(self) -> Iterator[None]:
        from python_calamine import CalamineError

        try:
            yield
        except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
            raise file_error(
                self._path, "the workbook is damaged, cut short or has a password; save it again"
            ) from None


def _text(value: object) -> str:
    return number_text(value) if isinstance(value, float) else str(value).strip()
