"""A problem with its constraints, from the options of `islands solve` or of a campaign."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from islands.formats.files import AnyPath, file_error
from islands.formats.graphs.reading import METIS_SUFFIXES, suffix_of
from islands.formats.instances import holds_workbook, read_instance
from islands.formats.library import instance_names, public_instance
from islands.formats.parts.assembly import read_tables
from islands.formats.parts.places import RULES, WAYS
from islands.formats.sheets.book import sheets_by_role
from islands.formats.sheets.cells.sources import split_source
from islands.formats.sheets.pairs import parse_pairs
from islands.model.options import TABLES, check
from solvers.errors import InputError
from solvers.problems import Q3AP, Problem


@dataclass
class Inputs:
    """A workbook may bring its own `sheets` of pins, forbidden places and a starting layout."""

    name: str
    problem: Problem
    encoding: str | None = None
    sheets: dict[str, list[str]] = field(default_factory=dict)

    def constraints(
        self, pin: Sequence[AnyPath] = (), forbid: Sequence[AnyPath] = (), start: Any = None
    ) -> dict[str, Any]:
        """The keywords of `solve`, from the workbook's sheets and these further options."""
        pairs = {
            role: parse_pairs([*self.sheets.get(role, []), *own], role, self.problem, self.encoding)
            for role, own in (("pin", pin), ("forbid", forbid))
        }
        return {**pairs, "start": start or next(iter(self.sheets.get("start", [])), None)}


def read(path: AnyPath, *, q3ap: bool = False) -> Problem:
    """The problem in a `.dat`, an `.npz` or a workbook, told apart by content.

    Args:
        path: the file, or the name of a public instance that has been fetched.
        q3ap: derive the Q3AP from the file's QAP.

    Returns:
        A `QAP`, `MQAP` or `Q3AP`. A workbook's pins, forbidden places and start are not part of it.
        To use those, give `solve` the path.

    Raises:
        InputError: naming the file, the line or cell, the cause and the remedy.
    """
    return gather(Path(path), q3ap).problem


def gather(instance: Path | None, q3ap: bool = False, **tables: Any) -> Inputs:
    """From an instance file, a workbook, or the keywords of `read_tables`, which come first."""
    tables = {key: value for key, value in tables.items() if value}
    sheets = {}
    if instance and not os.path.lexists(instance) and str(instance) in instance_names():
        instance = public_instance(str(instance))
    if instance and holds_workbook(instance):
        sheets = sheets_by_role(instance)
        several = {role: sheets[role] for role in ("flow", "linear") if role in sheets}
        single = {role: sheets[role][0] for role in ("distance", "locations") if role in sheets}
        replaced = tables.keys() & {"locations", "links", *RULES}
        tables = several | ({} if replaced else single) | tables
    elif instance:
        if suffix_of(instance) in (*METIS_SUFFIXES, ".mtx"):
            raise file_error(instance, f"a graph has no distances; give it as --flow, with {WAYS}")
        if tables:
            flag = TABLES[min(tables)].flag
            raise InputError(
                f"{flag} is for tables, but {instance} is given as a whole instance; if it holds "
                "only flows, put --flow before it"
            )
        try:
            return Inputs(name_of(instance), read_instance(instance, q3ap))
        except InputError as error:
            if suffix_of(instance) in (".csv", ".tsv") and os.path.isfile(instance):  # noqa: PTH113
                raise InputError(f"{error}. A table of flows needs --flow, with {WAYS}") from None
            raise
    elif "flow" not in tables:
        raise InputError(f"give an instance file, or --flow with {WAYS}")
    check(**tables)
    problem: Problem = read_tables(**tables)
    if q3ap:
        problem = Q3AP.from_qap(problem)
    name = name_of(instance or split_source(tables["flow"][0])[0])
    return Inputs(name, problem, tables.get("encoding"), sheets)


def name_of(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem.encode(errors="replace").decode()
