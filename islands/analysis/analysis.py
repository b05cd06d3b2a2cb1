"""`analyse`."""

from dataclasses import dataclass

import pyarrow as pa

from islands.analysis.export import FORMATS
from islands.analysis.findings import Findings, Fronts
from islands.formats.files import AnyPath
from islands.model.settings import check_name


@dataclass(frozen=True, repr=False)
class Analysis:
    """What the runs in a directory show. docs/analysis.md defines every figure.

    Attributes:
        verdict: which configuration wins, and whether significantly; or a single run's result.
        grounds: what the verdict rests on.
        cautions: what makes the comparison less than fair, if anything.
        tables: Arrow tables by name. One that would be empty is left out.
    """

    verdict: str
    grounds: str
    cautions: list[str]
    tables: dict[str, pa.Table]

    def export(self, table: str, format: str = "markdown") -> str:
        """One of `tables`, to print or to write to a file.

        Args:
            table: its name.
            format: text, csv, markdown or latex.

        Raises:
            InputError: for an unknown table or format.
        """
        check_name("table", table, self.tables)
        check_name("format", format, FORMATS)
        return FORMATS[format][1](self.tables[table])

    def __repr__(self) -> str:
        return f"Analysis({self.verdict!r}, tables={list(self.tables)})"


def analyse(directory: AnyPath, *, fronts: Fronts = None, within: float = 0) -> Analysis:
    """Summarise and compare the runs of a campaign, or one run.

    Args:
        directory: as `run_campaign` or `solve` wrote it.
        fronts: reference fronts: a folder of INSTANCE.PO files, one such file, or a mapping from
            instances to files or costs. By default, the union of the runs.
        within: a run succeeds once it is within this many percent of the reference cost.

    Returns:
        The verdict and the tables. Nothing is written.

    Raises:
        InputError: if the directory has no results, or a front does not fit.
    """
    found = Findings(directory, fronts, within)
    return Analysis(found.verdict, found.grounds, found.cautions, found.tables)
