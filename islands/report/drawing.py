"""What the figures share: style, colours, panels and files."""

import contextlib
import io
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator

WIDTH = 10.0  # inches
GREY = "#8a8f98"
# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c6d31")
_DASHES = ("-", (0, (4, 2)), (0, (1, 1.5)), (0, (5, 2, 1, 2)))
_MARKERS = "os^Dv<>P"

Palette = dict[str, str]  # the configurations that are drawn, best first, with their colours

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.parse_math": False,  # names may hold dollar signs
    "svg.fonttype": "none",
    "svg.hashsalt": "islands",
    "pdf.fonttype": 42,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "grid.color": "#eceef1",
    "legend.frameon": False,
}


class Picture(NamedTuple):
    name: str  # of its file
    title: str
    caption: str
    figure: Figure


@contextlib.contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser has fonts of its own
        yield


def short(name: str, most: int = 44) -> str:
    name = "".join(sign if sign.isprintable() else " " for sign in name)
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"


def labels(names: Sequence[str], most: int = 60) -> list[str]:
    """Shortened, unless that would make two alike."""
    shortened = [short(name, most) for name in names]
    return shortened if len(set(shortened)) == len(names) else [short(n, 120) for n in names]


def line(palette: Palette, name: str) -> dict[str, Any]:
    """Each is dashed differently and drawn over the better ones, so that equal curves all show."""
    place = list(palette).index(name)
    style = {"color": palette[name], "linestyle": _DASHES[place % len(_DASHES)]}
    return {**style, "linewidth": 1.6 if place else 2.4, "zorder": 3 + place / 10}


def mark(palette: Palette, name: str) -> dict[str, Any]:
    """Open shapes, so that a point which several configurations found shows them all."""
    place = list(palette).index(name)
    style = {"color": palette[name], "marker": _MARKERS[place], "linestyle": ""}
    return style | ({"markerfacecolor": "none"} if place else {"alpha": 0.8})


def canvas(height: float) -> Figure:
    return Figure((WIDTH, height), layout="constrained")


def panels(titles: Sequence[str], x_label: str, y_label: str) -> tuple[Figure, list[Any]]:
    """One panel a title, up to three abreast."""
    columns = 2 if len(titles) == 4 else min(len(titles), 3)
    rows = math.ceil(len(titles) / columns)
    figure = canvas(0.6 + rows * (3.0 if columns == 1 else 2.5))
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(len(titles))]
    for index, (panel, title) in enumerate(zip(axes, titles, strict=True)):
        panel.set_title(short(title))
        panel.set_xlabel(x_label if index + columns >= len(titles) else "")
        panel.set_ylabel("" if index % columns else y_label)
    return figure, axes


def logarithmic_seconds(panel: Any) -> None:
    """Call it once the data are drawn: a short span needs ticks between the powers of ten."""
    panel.set_xscale("log")
    low, high = panel.get_xlim()
    if high < 5 * low:
        panel.xaxis.set_major_locator(MaxNLocator(4))
    elif high < 200 * low:
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 40 * low else (1, 3)))
    panel.xaxis.set_major_formatter("{x:g}")
    panel.xaxis.set_minor_formatter("")


def cost_axes(panel: Any) -> None:
    """As 250k and 1.5M: a power of ten in the corner is easily missed."""
    panel.locator_params(nbins=4)
    for axis, limits in ((panel.xaxis, panel.get_xlim()), (panel.yaxis, panel.get_ylim())):
        largest = max(map(abs, limits))
        if largest >= 1e5 and abs(limits[1] - limits[0]) > 1e-4 * largest:
            axis.set_major_formatter(EngFormatter(sep=""))


def legend(
    figure: Figure, palette: Palette, style: Callable[[Palette, str], dict[str, Any]] | None = None
) -> None:
    """One colour needs no key."""
    if len(palette) < 2:
        return
    handles = [
        Line2D([], [], **style(palette, name)) if style else Patch(color=colour)
        for name, colour in palette.items()
    ]
    names = labels(list(palette))
    columns = max(1, min(len(palette), 130 // (10 + max(map(len, names)))))
    figure.legend(handles, names, loc="outside upper left", ncols=columns, handlelength=3)


def rendered(figure: Figure, suffix: str) -> bytes:
    file = io.BytesIO()
    undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
    figure.savefig(file, format=suffix, dpi=130, metadata=undated.get(suffix))
    figure.set_layout_engine("none")  # laid out once, for every format
    return file.getvalue()
