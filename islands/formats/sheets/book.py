"""One workbook with a sheet for each table."""

import re
from pathlib import Path

from islands.formats.files import file_error, note
from islands.formats.sheets.cells.sources import file_bytes
from islands.formats.sheets.cells.workbooks import Workbook, role_of

_CHART = re.compile(r"(?i)\b(closeness|relationships?|rel|ratings|trips)\b")


def sheets_by_role(path: Path) -> dict[str, list[str]]:
    """Each role's sheets, as FILE:SHEET.

    Raises:
        InputError: unless the sheets are enough for a problem.
    """
    names = Workbook(path, file_bytes(path)).sheets
    found: dict[str, list[str]] = {}
    for name in names:
        if role := role_of(name):
            found.setdefault(role, []).append(name)
    if "flow" not in found and (
        charts := [n for n in names if _CHART.search(n) and not role_of(n)]
    ):
        found["flow"] = charts
    if "flow" not in found or not found.keys() & {"distance", "locations"}:
        raise file_error(
            path,
            f"its sheets are {', '.join(map(repr, names))}; name one 'flow' and one 'distance' or "
            "'locations', or give --flow FILE:SHEET and --distance FILE:SHEET",
        )
    for role in ("distance", "locations", "start"):
        if len(found.get(role, [])) > 1:
            sheets = " and ".join(map(repr, found[role]))
            raise file_error(path, f"both {sheets} could hold the {role}; rename one")
    roles = {name: role for role, sheets in found.items() for name in sheets}
    uses = "; ".join(f"{name!r} as {roles.get(name, 'nothing')}" for name in names)
    note(path, f"sheet {uses}")
    return {role: [f"{path}:{name}" for name in sheets] for role, sheets in found.items()}
