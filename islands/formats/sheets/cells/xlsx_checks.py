"""What calamine does not tell about an xlsx sheet: cells that only look blank, and its extent."""

import functools
import re
import zipfile
from xml.etree import ElementTree

from islands.formats.sheets.cells.grid import Cell

_CELL = rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"'
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:<f[^>]*>[^<]*</f>|<f[^>]*/>)?<v>([^<]*)')
_UNCALCULATED = re.compile(
    _CELL + rb'(?![^>]* t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_FAR_VALUE = re.compile(rb'<(?:\w+:)?c r="([A-Z]{3}|[A-Z]+(?=\d{5}))(\d+)"[^>]*(?<!/)>(?!</)')


def sheet_xml(archive: zipfile.ZipFile, name: str) -> bytes:
    """Nothing, if the workbook is of another kind."""
    try:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        sheet = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == name)
        link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (KeyError, StopIteration, ElementTree.ParseError):
        return b""


def _cell(found: re.Match[bytes]) -> Cell:
    column = functools.reduce(lambda total, letter: 26 * total + letter - 64, found[1], 0)
    return int(found[2]) - 1, column - 1


def false_blanks(xml: bytes) -> dict[Cell, str]:
    """Errors such as #REF!, and formulas saved without a value, which must not count as 0."""
    errors = {_cell(found): found[3].decode(errors="replace") for found in _ERROR.finditer(xml)}
    return errors | {
        _cell(found): "formula with no saved value" for found in _UNCALCULATED.finditer(xml)
    }


def far_corner(xml: bytes) -> Cell:
    """The last row and column among distant cells: calamine would allocate all before them."""
    rows, columns = zip((0, 0), *map(_cell, _FAR_VALUE.finditer(xml)), strict=True)
    return max(rows), max(columns)
