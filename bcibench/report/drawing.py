"""What all figures share: the style, panels, and the way to SVG and PNG."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

# Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE, ORANGE, GREEN, RED, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#666666"
_COLOURS = (BLUE, ORANGE, GREEN, "#CC79A7", "#56B4E9", RED)
_DASHES = ("-", "--", ":", "-.")
_LONGEST_LABEL = 28
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "text.parse_math": False,  # a name with $ in it stays text
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "bcibench",
    "savefig.bbox": "standard",
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}


@dataclass(frozen=True)
class Picture:
    name: str
    """Its file's name: always ours, never a user's text."""
    title: str
    caption: str
    svg: bytes
    png: bytes
    wide: bool


@contextmanager
def style() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        yield


def panels(
    count: int, columns: int, size: tuple[float, float] = (2.5, 2.0), **sharing: Any
) -> tuple[Figure, list[Any]]:
    """Return a figure with `count` panels, each of `size` inches."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    inches = max(4.5, size[0] * columns + 0.8), size[1] * rows + 0.7
    figure = Figure(figsize=inches, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).ravel())
    for spare in axes[count:]:
        spare.remove()
    for last in axes[max(count - columns, 0) : count]:
        last.tick_params(labelbottom=True)
    return figure, axes[:count]


def label_axes(figure: Figure, x: str, y: str) -> None:
    figure.supxlabel(x, fontsize=9)
    figure.supylabel(y, fontsize=9)


def line_style(number: int) -> dict[str, str]:
    return {"color": _COLOURS[number % len(_COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}


def label(text: object, longest: int = _LONGEST_LABEL) -> str:
    """Return a name as a figure can show it."""
    shown = "".join(sign if sign.isprintable() else " " for sign in str(text))
    half = longest // 2
    return shown if len(shown) <= longest else f"{shown[: half - 1]}…{shown[-half:]}"


def finish(figure: Figure, name: str, title: str, caption: str, *, simulated: bool) -> Picture:
    if simulated:  # the figure may be passed on without the page
        figure.suptitle("Simulated data", x=0.99, ha="right", fontsize=8, color=GREY)
    svg, png = io.BytesIO(), io.BytesIO()
    # Lay it out once. While a figure has a layout engine, each save draws it twice.
    figure.set_dpi(150)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    figure.savefig(png, format="png", dpi=150, metadata={"Software": None})
    figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return Picture(
        name, title, caption, svg.getvalue(), png.getvalue(), figure.get_figwidth() > 6.5
    )
