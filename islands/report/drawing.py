"""What the figures share: style, colours, panels and files."""

import contextlib
import io
import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure
from matplotlib.patches import Patch

WIDTH = 10.0  # inches
GREY = "#8a8f98"
# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c6d31")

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


def canvas(height: float) -> Figure:
    return Figure((WIDTH, height), layout="constrained")


def panels(titles: Sequence[str], x_label: str, y_label: str) -> tuple[Figure, list[Any]]:
    """One panel a title, up to three abreast."""
    columns = 2 if len(titles) == 4 else min(len(titles), 3)
    rows = math.ceil(len(titles) / columns)
    figure = canvas(0.6 + rows * (3.4 if columns == 1 else 2.5))
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(len(titles))]
    for index, (panel, title) in enumerate(zip(axes, titles, strict=True)):
        panel.set_title(short(title))
        panel.set_xlabel(x_label if index + columns >= len(titles) else "")
        panel.set_ylabel("" if index % columns else y_label)
    return figure, axes


def logarithmic_seconds(panel: Any) -> None:
    panel.set_xscale("log")
    panel.xaxis.set_major_formatter("{x:g}")
    panel.xaxis.set_minor_formatter("")


def legend(figure: Figure, palette: Palette) -> None:
    handles = [Patch(color=colour) for colour in palette.values()]
    columns = max(1, min(len(palette), 110 // (8 + max(len(short(name)) for name in palette))))
    figure.legend(handles, list(map(short, palette)), loc="outside upper left", ncols=columns)


def rendered(figure: Figure, suffix: str) -> bytes:
    file = io.BytesIO()
    undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
    figure.savefig(file, format=suffix, dpi=130, metadata=undated.get(suffix))
    figure.set_layout_engine("none")  # laid out once, for every format
    return file.getvalue()
