"""One of a report's figures, from a run that need not be stored."""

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
from solvers.errors import InputError
from solvers.problems import Problem


class OneRun(Runs):
    def __init__(self, tables: dict[str, pa.Table]) -> None:
        self._tables = tables
        super().__init__(Path())

    def parts(self, name: str, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        yield self._tables[name].select(columns) if columns else self._tables[name]


def figure_of(
    runs: OneRun, problem: Problem | None, what: str | None, places: Sequence[int] | None
) -> Figure:
    """`places` is the assignment to lay out, if it is not the run's own choice."""
    if what is None and places is None and runs.instances(several_objectives=True):
        what = "front"
    elif what is None:
        what = "layout" if places or (problem and problem.coordinates is not None) else "progress"
    check_name("figure", what, ("progress", "front", "layout"))
    with styled():
        figure = _picture(runs, problem, what, places).figure

    def png() -> bytes:
        with styled():
            return rendered(figure, "png")

    vars(figure)["_repr_png_"] = png  # a notebook knows figures only once pyplot has made one
    return figure


def _picture(
    runs: OneRun, problem: Problem | None, what: str, places: Sequence[int] | None
) -> Picture:
    several = bool(runs.instances(several_objectives=True))
    palette, (instance,) = {runs.configurations[0]: COLOURS[0]}, runs.groups
    if what == "progress":
        add_gaps(runs, 0)
        return progress_figures.convergence(runs, palette, [instance], several)
    if what == "layout":
        if not problem or problem.coordinates is None:
            raise InputError("a layout needs the locations' coordinates; give them to the problem")
        places = places or shown_solution(runs)[0]["assignment"]
        return run_figures.layout(problem, np.array(places), "")
    if not several:
        raise InputError("one objective has no front; draw the progress or the layout")
    study = FrontStudy(runs, instance, None)
    if len(study.low) == 2:
        return front_figures.plane_fronts(runs, palette, [study])
    return front_figures.scatter_matrix(runs, palette, study, 1)
