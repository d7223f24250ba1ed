"""Figures of the search on the training sessions."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patheffects import withStroke

from bcibench.report import drawing
from bcibench.report.drawing import GREEN, Picture, label
from bcibench.results.contents import Contents

_AXIS_LABELS = {
    "log_uc": "update coefficient (log10)",
    "p": "order p (samples)",
    "u": "update coefficient u",
    "k": "differences k (order)",
    "span": "span (share of the trial)",
    "window": "window (s)",
    "band": "band (Hz)",
    "cutoff": "cutoff (Hz)",
    "smoothing": "smoothing (s)",
    "sigma": "σ (standard deviations)",
}
_DIVERGED = ListedColormap(["#d0d0d0"])
_MOST_TICKS = 6
_MOST_MAPS = 12


def grid_maps(contents: Contents) -> Iterator[Picture]:
    grid, optimum = contents.table("grid"), contents.table("optimum")
    maps = []
    for method in contents.methods if len(grid) else ():
        stated = contents.manifest.methods[method].grid
        varied = [axis for axis, values in stated.items() if len(values) > 1 and axis in grid]
        best = optimum[(optimum["method"] == method) & optimum["accuracy"].notna()]
        if len(varied) > 1 and len(best) and not contents.study.methods[method].parts:
            varied.sort(key=lambda axis: (axis != "log_uc", axis != "p", -len(stated[axis])))
            maps.append((method, varied, grid[grid["method"] == method], best))
    if not maps:
        return
    score = "accuracy (0.9 quantile)" if contents.conclusions.quantile else "accuracy"
    figure, panels = drawing.panels(len(maps), 3, (3.0, 2.3))
    for axes, (method, varied, cells, best) in zip(panels, maps, strict=True):
        image = _draw_grid(axes, method, varied, cells, best, len(contents.subjects))
        figure.colorbar(image, ax=axes, label="accuracy (share of trials)", pad=0.02)
    caption = (
        f"Cross-validated {score} on the training sessions, as the mean over subjects. The "
        "optimum was selected on these scores, so they overstate it. Cross: the global optimum; "
        "rings: individual ones, larger for more subjects; grey: diverged in some subject; white: "
        "not tried for all. Any further parameter is held as the title says."
    )
    yield drawing.finish(
        figure, "grids", "Parameter maps", caption, simulated=contents.data.simulated
    )


def _draw_grid(
    axes: Any,
    method: str,
    varied: list[str],
    cells: pd.DataFrame,
    best: pd.DataFrame,
    n_subjects: int,
) -> Any:
    x, y, *held = varied
    xs, ys = (_levels(cells[axis]) for axis in (x, y))
    anchor = best.iloc[-1]  # the global optimum, if there is one
    for axis in held:
        cells = cells[cells[axis] == anchor[axis]]
    groups = cells.groupby([y, x])

    def matrix(values: pd.Series) -> Any:
        return values.unstack().reindex(index=ys, columns=xs).to_numpy(float, na_value=np.nan)

    complete = matrix(groups["accuracy"].count()) == n_subjects
    diverged = matrix(groups.size() - groups["accuracy"].count()) > 0
    shown = {"origin": "lower", "aspect": "auto", "interpolation": "none"}
    axes.imshow(np.where(diverged, 1.0, np.nan), cmap=_DIVERGED, **shown)
    means = np.ma.masked_array(matrix(groups["accuracy"].mean()), ~complete)
    image = axes.imshow(means, cmap="viridis", **shown)
    outline = [withStroke(linewidth=2.6, foreground="black")]
    is_global = best["subject"] == "global"
    for (at_x, at_y), count in best[~is_global].groupby([x, y]).size().items():
        size = 3 + 11 * np.sqrt(count / max(n_subjects, 10))
        place = xs.index(at_x), ys.index(at_y)
        axes.plot(*place, "o", ms=size, mec="white", mfc="none", mew=1.1, path_effects=outline)
    for _, row in best[is_global].iterrows():
        place = xs.index(row[x]), ys.index(row[y])
        axes.plot(*place, "x", ms=8, mec="white", mew=1.3, path_effects=outline)
    for axis, name, levels in ((axes.xaxis, x, xs), (axes.yaxis, y, ys)):
        places = range(0, len(levels), -(-len(levels) // _MOST_TICKS))
        axis.set_ticks(places, [_spelled(levels[place]) for place in places])
        axis.set_label_text(_AXIS_LABELS.get(name, f"{label(name)} (value)"))
    fixed = ", ".join(f"{label(axis)} = {_spelled(anchor[axis])}" for axis in held)
    axes.set_title(label(method) + f"\n{fixed}" * bool(fixed))
    return image


def _levels(column: pd.Series) -> list[Any]:
    levels = list(column.unique())
    return sorted(levels) if column.dtype.kind in "iuf" else levels


def _spelled(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else label(value)


def difference_maps(contents: Contents) -> Iterator[Picture]:
    maps, bands = contents.table("maps"), contents.table("bands")
    if maps.empty or (maps := maps[maps["subject"] == contents.example]).empty:
        return
    method = maps["method"].iloc[0]
    maps = maps[maps["method"] == method]
    bands = bands[(bands["subject"] == contents.example) & (bands["method"] == method)]
    if "session" in maps:
        maps, bands = (rows[rows["session"] == maps["session"].iloc[0]] for rows in (maps, bands))
    classes = list(contents.data.subjects[contents.example][0].trials)
    classes = classes[:1] if len(classes) == 2 else classes[:_MOST_MAPS]
    strongest = maps[maps["kept"]].groupby("channel")["duration"].sum()
    channels = sorted(bands["channel"].unique(), key=lambda name: -strongest.get(name, 0))[:3]
    pairs = [
        (name, channel)
        for name in classes
        for channel in bands["channel"].unique()
        if channel in channels
    ]
    figure, panels = drawing.panels(len(pairs), len(channels), (2.5, 1.6), sharex=True, sharey=True)
    limit = float(maps["difference"].abs().max())
    for axes, (name, channel) in zip(panels, pairs, strict=True):
        rows = maps[(maps["class"] == name) & (maps["channel"] == channel)]
        ends = rows["time"], rows["frequency"], rows["time"] + rows["duration"], rows["frequency"]
        stretches = LineCollection(
            list(np.column_stack(ends).reshape(-1, 2, 2)),
            array=rows["difference"].to_numpy(),
            cmap="RdBu_r",
            norm=Normalize(-limit, limit),
            linewidths=0.6,
            rasterized=True,
        )
        axes.add_collection(stretches)
        for band in bands[(bands["channel"] == channel) & bands["found"]].itertuples():
            axes.axhspan(band.low, band.high, fill=False, edgecolor=GREEN, lw=1, ls="--")
        axes.set(xlim=contents.data.subjects[contents.example][0].window, ylim=(4, 41))
        axes.set_title(f"{label(channel)}: {label(name)}")
    figure.colorbar(stretches, ax=panels, label="difference in power (dB)", pad=0.02)
    drawing.label_axes(figure, "time from the marker (s)", "frequency (Hz)")
    caption = (
        f"Where a class's power differs significantly from the others', in a training session of "
        f"{contents.example_words}. Dashed: the bands found for {method}."
    )
    yield drawing.finish(
        figure, "difference-maps", "Difference maps", caption, simulated=contents.data.simulated
    )
