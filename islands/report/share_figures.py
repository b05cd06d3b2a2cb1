"""The figure of methods that share islands."""

import numpy as np

from islands.analysis.shares import Course
from islands.report.drawing import COLOURS, Picture, legend, logarithmic_seconds, panels

_SPANS = 24  # in which shares are taken; a single epoch may hold only one method's turn


def shares_over_time(course: Course | None) -> Picture | None:
    if course is None or len(course.seconds) < 2:
        return None
    methods, seconds, work, gains = course
    palette = {name: COLOURS[k % len(COLOURS)] for k, name in enumerate(methods)}
    figure, (left, right) = panels(
        ["Share of the work, %", "Gains so far"], "seconds of search", ""
    )
    marks = np.searchsorted(seconds, np.geomspace(seconds[0], seconds[-1], _SPANS + 1))
    ends = np.unique(marks.clip(max=len(seconds) - 1))
    done = np.diff(work[ends], axis=0).clip(min=0)  # an island that starts again counts from 0
    percent = 100 * done / np.maximum(done.sum(axis=1, keepdims=True), 1)
    steps = np.vstack([percent, percent[-1:]]).T
    left.stackplot(seconds[ends], steps, colors=list(palette.values()), step="post")
    left.set_ylim(0, 100)
    for column, colour in enumerate(palette.values()):
        right.step(seconds, gains[:, column], color=colour, where="post")
    for panel in (left, right):
        panel.set_xlim(seconds[0], seconds[-1])
        logarithmic_seconds(panel)
    legend(figure, palette)
    return Picture("shares", "Work and gains by method", "Over all islands.", figure)
