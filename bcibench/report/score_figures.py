"""Figures of the scores."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bcibench.report import drawing
from bcibench.report.contents import Contents
from bcibench.report.drawing import BLUE, GREY, ORANGE, RED, Picture, label

_MOST_CLASSES = 8


def ranking(contents: Contents) -> Iterator[Picture]:
    table, scores = contents.ranking, contents.at_headline(contents.scores)
    if table.empty:
        return
    figure = Figure(figsize=(5.4, 1.5 + 0.3 * len(table)), layout="constrained")
    axes, places = figure.subplots(), np.arange(len(table))
    several, tested = len(contents.subjects) > 1, table["chance"].notna().any()
    for place, method in enumerate(table["method"] if several else ()):
        own = scores[scores["method"] == method]
        fills = np.where(own["above_chance"] == "yes", GREY, "white")
        axes.scatter(
            own["accuracy"], [place + 0.27] * len(own), 12, fills, edgecolors=GREY, linewidths=0.6
        )
    axes.hlines(places, table["low"], table["high"], color=BLUE)
    handles = axes.plot(table["mean"], places, "o", color=BLUE, label="accuracy, 95 % interval")
    if tested:
        handles += axes.plot(
            table["chance"], places, "|", color=RED, ms=13, mew=2, label="chance level"
        )
    else:
        handles.append(axes.axvline(1 / len(contents.classes), color=RED, label="1 / classes"))
    dots = (
        {GREY: "subject above chance", "white": "subject not above chance"}
        if tested
        else {"white": "subject"}
    )
    for fill, text in dots.items() if several else ():
        handles.append(Line2D([], [], ls="", marker="o", ms=4, mec=GREY, mfc=fill, label=text))
    axes.set_yticks(places, [label(name) for name in table["method"]])
    axes.set_ylim(len(table) - 0.4, -0.6)
    axes.set_xlim(max(axes.get_xlim()[0], 0), min(axes.get_xlim()[1], 1.01))
    axes.set_xlabel("accuracy (share of trials)")
    axes.grid(axis="x", alpha=0.25)
    figure.legend(handles=handles, loc="outside lower center", ncols=2, fontsize=8)
    interval = "Student's, over subjects" if several else "Wilson's, over trials"
    caption = f"Accuracy in {contents.headline_words}. The interval is {interval}."
    yield drawing.finish(figure, "ranking", "Ranking", caption, simulated=contents.data.simulated)


def over_the_trial(contents: Contents) -> Iterator[Picture]:
    curves = contents.table("curves")
    if curves.empty:
        return
    if (shown := contents.at_headline(curves)).empty:
        first = curves.iloc[0]
        shown = curves[
            (curves["evaluation"] == first["evaluation"])
            & (curves["optimization"] == first["optimization"])
        ]
    evaluation, optimization = shown.iloc[0][["evaluation", "optimization"]]
    scores = contents.scores.query("evaluation == @evaluation and optimization == @optimization")
    by_method = shown.groupby("method", sort=False)
    figure, panels = drawing.panels(by_method.ngroups, 4, (2.1, 1.7), sharex=True, sharey=True)
    for axes, (method, own) in zip(panels, by_method, strict=True):
        by_subject = own.pivot(index="time", columns="subject", values="accuracy")
        by_subject = by_subject.interpolate("index", limit_area="inside")
        if by_subject.shape[1] > 1:
            axes.plot(by_subject.index, by_subject.to_numpy(), color=GREY, lw=0.5, alpha=0.35)
        axes.plot(by_subject.index, by_subject.mean(axis=1), color=BLUE, lw=1.6)
        axes.axhline(1 / len(contents.classes), color=GREY, lw=0.6, ls=":")
        segments = scores.loc[scores["method"] == method, ["segment_start", "segment_end"]].dropna()
        for start, end in segments.itertuples(index=False):
            axes.axvspan(start, end, color=ORANGE, alpha=0.1 + 0.25 / len(segments), lw=0)
        axes.set_title(label(method))
    drawing.label_axes(figure, "time from the marker (s)", "accuracy (share of trials)")
    caption = (
        f"{evaluation}, {optimization} parameters. Blue: the mean; grey: each subject; orange: "
        "each subject's training segment; dotted: 1 / classes."
    )
    yield drawing.finish(
        figure, "trial", "Accuracy over the trial", caption, simulated=contents.data.simulated
    )


def confusions(contents: Contents) -> Iterator[Picture]:
    counts, classes = contents.at_headline(contents.table("confusion")), contents.classes
    if counts.empty or len(classes) > _MOST_CLASSES:
        return
    by_method, side = counts.groupby("method", sort=False), 1.1 + 0.2 * len(classes)
    figure, panels = drawing.panels(
        by_method.ngroups, 4, (side + 0.3, side), sharex=True, sharey=True
    )
    names = [label(name)[:12] for name in classes]
    for axes, (method, own) in zip(panels, by_method, strict=True):
        sums = (
            own.pivot_table("count", "class", "predicted", "sum").loc[classes, classes].to_numpy()
        )
        shares = 100 * sums / np.maximum(sums.sum(axis=1, keepdims=True), 1)
        axes.imshow(shares, cmap="Blues", vmin=0, vmax=100, interpolation="none")
        for (row, column), share in np.ndenumerate(shares):
            colour = "white" if share > 55 else "black"
            axes.text(column, row, f"{share:.0f}", ha="center", va="center", color=colour)
        axes.set_xticks(range(len(names)), names, rotation=40, ha="right")
        axes.set_yticks(range(len(names)), names)
        axes.set_title(label(method))
    drawing.label_axes(figure, "decision (% of the true class's trials)", "true class")
    caption = (
        f"In {contents.headline_words}, summed over subjects, each at the time that its score "
        "stands for."
    )
    yield drawing.finish(
        figure, "confusion", "Confusion matrices", caption, simulated=contents.data.simulated
    )
