"""`plot`: one of a report's figures, from a result that need not be stored."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
from matplotlib.figure import Figure

from islands.analysis.fronts import FrontStudy
from islands.analysis.gaps import add_gaps
from islands.analysis.runs import Runs
from islands.model.settings import check_name
from islands.report import front_figures, progress_figures, run_figures
from islands.report.drawing import COLOURS, Picture, rendered, styled
from islands.report.pictures import shown_solution
from islands.results.result import Result, Solution
from solvers.errors import InputError


class _OneRun(Runs):
    def __init__(self, result: Result) -> None:
        self._tables = result.tables
        super().__init__(result.run_dir or Path())

    def parts(self, name: str, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        yield self._tables[name].select(columns) if columns else self._tables[name]


def plot(result: Result, what: str | None = None, solution: Solution | None = None) -> Figure:
    """A matplotlib figure of a result, which a notebook shows and `savefig` stores.

    Args:
        result: from `solve`, `resume` or `load`.
        what: progress, front or layout. By default the front, the layout if the locations have
            coordinates, or else the progress.
        solution: the one to lay out. By default the best, or the most balanced of a front.

    Returns:
        The figure, which pyplot does not hold.

    Raises:
        InputError: for the front of one objective, or a layout without coordinates.
    """
    several = len(result.best.cost) > 1
    if what is None and solution is None and several:
        what = "front"
    elif what is None:
        has_plan = result.problem and result.problem.coordinates is not None
        what = "layout" if solution or has_plan else "progress"
    check_name("figure", what, ("progress", "front", "layout"))
    with styled():
        figure = _picture(result, what, several, solution).figure

    def png() -> bytes:
        with styled():
            return rendered(figure, "png")

    vars(figure)["_repr_png_"] = png  # a notebook knows figures only once pyplot has made one
    return figure


def _picture(result: Result, what: str, several: bool, solution: Solution | None) -> Picture:
    runs = _OneRun(result)
    palette, (instance,) = {runs.configurations[0]: COLOURS[0]}, runs.groups
    if what == "progress":
        add_gaps(runs, 0)
        return progress_figures.convergence(runs, palette, [instance], several)
    if what == "layout":
        if not result.problem or result.problem.coordinates is None:
            raise InputError("a layout needs the locations' coordinates; give them to the problem")
        places = solution.assignment if solution else shown_solution(runs)[0]["assignment"]
        return run_figures.layout(result.problem, np.array(places), "")
    if not several:
        raise InputError("one objective has no front; draw the progress or the layout")
    study = FrontStudy(runs, instance, None)
    if len(study.low) == 2:
        return front_figures.plane_fronts(runs, palette, [study])
    return front_figures.scatter_matrix(runs, palette, study, 1)
