"""Figures of one subject's first session."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.patches import Circle
from matplotlib.ticker import FuncFormatter, NullFormatter

from bcibench.base.errors import InputError
from bcibench.preprocessing.laplacian import standard_positions
from bcibench.report import drawing
from bcibench.report.drawing import BLUE, GREY, Picture, label
from bcibench.results.contents import Contents

_MOST_PATTERNS = 8
_FEWEST_FOR_A_MAP = 8


def class_views(contents: Contents) -> Iterator[Picture]:
    views = {
        "averages": ("Class averages", "time", "time from the marker (s)", "amplitude", "µV"),
        "spectra": ("Class spectra", "frequency", "frequency (Hz)", "power", "µV²/Hz"),
    }
    for name, (title, x, x_label, y, unit) in views.items():
        table = contents.table(name)
        if table.empty or (table := table[table["subject"] == contents.example]).empty:
            continue
        if contents.study.data.source == "graz2003":
            unit = unit.replace("µV", "stored units")  # these data state none
        by_channel = table.groupby("channel", sort=False)
        figure, panels = drawing.panels(by_channel.ngroups, 3, sharex=True, sharey=True)
        for axes, (channel, rows) in zip(panels, by_channel, strict=True):
            lines = [
                axes.plot(group[x], group[y], lw=1.2, **drawing.line_style(number))[0]
                for number, (_, group) in enumerate(rows.groupby("class", sort=False))
            ]
            axes.set_title(label(channel))
            if name == "spectra" and (rows[y] > 0).any():
                axes.set_yscale("log")
                axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
                axes.yaxis.set_minor_formatter(NullFormatter())
        figure.legend(
            lines,
            [f" {label(group)}" for group in rows["class"].unique()],
            loc="outside right center",
        )
        drawing.label_axes(figure, x_label, f"{y} ({unit})")
        caption = (
            f"The first training session of {contents.example_words}, before any step of a method."
        )
        yield drawing.finish(figure, name, title, caption, simulated=contents.data.simulated)


def spatial_patterns(contents: Contents) -> Iterator[Picture]:
    table = contents.table("patterns")
    if table.empty or (table := table[table["subject"] == contents.example]).empty:
        return
    methods = list(table["method"].unique())
    method = next((name for name in methods if name == "CSP"), methods[0])
    shown = table[(table["method"] == method) & (table["pattern"] <= _MOST_PATTERNS)]
    by_pattern = shown.groupby("pattern")
    places = _scalp_places(list(shown["channel"].unique()))
    figure, panels = drawing.panels(by_pattern.ngroups, 4, (1.9, 1.9), sharey=True)
    unit = "weight (share of the largest)"
    for axes, (number, group) in zip(panels, by_pattern, strict=True):
        weights = group["weight"].to_numpy(float) / group["weight"].abs().max()
        axes.set_title(f"pattern {number}")
        if places is None:
            axes.barh(
                range(len(group)), weights, color=BLUE, tick_label=[*map(label, group["channel"])]
            )
            axes.set(xlim=(-1.05, 1.05), xlabel=unit)
            continue
        dots = axes.scatter(
            *places.T, 70, weights, cmap="RdBu_r", vmin=-1, vmax=1, edgecolors=GREY, linewidths=0.3
        )
        radius = max(1.15 * float(np.hypot(*places.T).max()), 1.0)
        axes.add_patch(Circle((0, 0), radius, fill=False, color=GREY))
        axes.plot([-0.12, 0, 0.12], np.array([1, 1.12, 1]) * radius, color=GREY, lw=1)
        axes.set_aspect("equal")
        axes.set_axis_off()
    if places is not None:
        figure.colorbar(dots, ax=panels, label=unit, shrink=0.7)
    caption = (
        f"The patterns of {method}, learned on the training sessions of {contents.example_words}. "
        "A pattern's sign is arbitrary."
    )
    yield drawing.finish(
        figure, "patterns", "CSP patterns", caption, simulated=contents.data.simulated
    )


def _scalp_places(channels: list[str]) -> Any:
    """(channels, 2): seen from above, with the nose up. None unless a map is possible."""
    if len(channels) < _FEWEST_FOR_A_MAP:
        return None
    try:
        positions = standard_positions(channels)
    except InputError:
        return None
    centre = standard_positions(["Cz"])[0] * [1, 1, 0]
    right, front, up = (positions - centre).T
    from_vertex, around = np.arctan2(np.hypot(right, front), up), np.arctan2(front, right)
    return from_vertex[:, None] * np.column_stack([np.cos(around), np.sin(around)])
