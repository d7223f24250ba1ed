"""Figures of the scores."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bcibench.report import drawing
from bcibench.report.drawing import BLUE, GREY, ORANGE, RED, Picture, label
from bcibench.results.contents import Contents, rows_at
from bcibench.splits.protocol import EVALUATIONS

_MOST_CLASSES = 8
_FEW_SUBJECTS = 20
"""Up to this many, each subject can be told from the others in a figure."""


def ranking(contents: Contents) -> Iterator[Picture]:
    table, scores = contents.ranking, contents.ranked_scores(contents.headline)
    if table.empty:
        return
    n_subjects, tested = len(contents.subjects), table["level"].notna().any()
    many = n_subjects > _FEW_SUBJECTS
    figure = Figure(figsize=(5.4, 1.5 + (0.42 if many else 0.3) * len(table)), layout="constrained")
    axes, places = figure.subplots(), np.arange(len(table))
    for place, method in enumerate(table["method"] if n_subjects > 1 else ()):
        rows = scores[scores["method"] == method].dropna(subset="score")
        # Subjects with the same score are spread out, so that their number shows.
        ties = rows.groupby(rows["score"].round(2))["score"]
        heights = place + 0.2 + 0.45 * ties.cumcount() / max(ties.size().max(), 4)
        fills = np.where(rows["above"] == 1, GREY, "white")
        axes.scatter(rows["score"], heights, 5 if many else 12, fills, edgecolors=GREY, lw=0.4)
    axes.hlines(places, table["low"], table["high"], color=BLUE)
    name = contents.score_name()
    handles = axes.plot(table["mean"], places, "o", color=BLUE, label="mean, 95 % interval")
    if tested:
        handles += axes.plot(
            table["level"], places, "|", color=RED, ms=13, mew=2, label="chance level"
        )
    elif name != "quantile accuracy":
        handles.append(axes.axvline(1 / len(contents.classes), color=RED, label="guessing"))
    dots = {"white": "subject"}
    if table["tested"].any():
        dots = {GREY: "subject above chance", "white": "subject not above chance"}
    for fill, text in dots.items() if n_subjects > 1 else ():
        handles.append(Line2D([], [], ls="", marker="o", ms=4, mec=GREY, mfc=fill, label=text))
    axes.set_yticks(places, [label(method) for method in table["method"]])
    axes.set_ylim(len(table) - 0.25, -0.6)
    axes.set_xlim(max(axes.get_xlim()[0], -0.01), min(axes.get_xlim()[1], 1.01))
    axes.set_xlabel(f"{name} (share of trials)")
    axes.grid(axis="x", alpha=0.25)
    figure.legend(handles=handles, loc="outside lower center", ncols=2, fontsize=8)
    interval = "Student's, over subjects" if n_subjects > 1 else "Wilson's, over trials"
    caption = (
        f"{name.capitalize()} in {contents.headline_words}. The interval is {interval}. Two "
        "methods can differ although their intervals overlap, as they are tested in pairs."
    )
    yield drawing.finish(figure, "ranking", "Ranking", caption, simulated=contents.data.simulated)


def learning_curves(contents: Contents) -> Iterator[Picture]:
    if (table := contents.table("learning")).empty:
        return
    balanced = contents.conclusions.unbalanced
    value = "balanced_accuracy" if balanced else "accuracy_chosen_time"
    by_evaluation = table.groupby("evaluation", sort=False)
    figure, panels = drawing.panels(by_evaluation.ngroups, 2, (3.8, 2.6), sharey=True)
    lines = {}
    for axes, (evaluation, rows) in zip(panels, by_evaluation, strict=True):
        for number, method in enumerate(contents.methods):
            wide = rows[rows["method"] == method].pivot(
                index="subject", columns="train_trials", values=value
            )
            # A point that lacks some subjects would bend the curve.
            means = wide.dropna(axis=1, how="all").dropna().mean()
            (lines[method],) = axes.plot(means, marker="o", ms=3, **drawing.line_style(number))
        axes.axhline(1 / len(contents.classes), color=GREY, lw=0.6, ls=":")
        axes.set_xscale("log")
        sizes = sorted(rows["train_trials"].unique())
        axes.set_xticks(sizes, [str(size) for size in sizes])
        axes.minorticks_off()
        axes.set_title(evaluation)
    figure.legend(lines.values(), [f" {label(name)}" for name in lines], loc="outside right center")
    score = f"{'balanced ' * balanced}accuracy (share of trials)"
    drawing.label_axes(figure, "training trials (count per subject)", score)
    caption = (
        "Each point is the mean over the subjects that have all points. Parameters were searched "
        "on those training trials alone. Dotted: guessing."
    )
    yield drawing.finish(
        figure, "learning", "Learning curves", caption, simulated=contents.data.simulated
    )


def over_the_trial(contents: Contents) -> Iterator[Picture]:
    curves = contents.table("curves")
    with_curves = (one for one in contents.conditions if len(rows_at(curves, one)))
    if (condition := next(with_curves, None)) is None:
        return
    scores, by_method = (
        rows_at(contents.scores, condition),
        rows_at(curves, condition).groupby("method", sort=False),
    )
    figure, panels = drawing.panels(by_method.ngroups, 4, (2.1, 1.7), sharex=True, sharey=True)
    for axes, (method, rows) in zip(panels, by_method, strict=True):
        by_subject = rows.pivot(index="time", columns="subject", values="accuracy")
        by_subject = by_subject.interpolate("index", limit_area="inside")
        if by_subject.shape[1] > _FEW_SUBJECTS:
            quartiles = by_subject.quantile([0.25, 0.75], axis=1).to_numpy()
            axes.fill_between(by_subject.index, *quartiles, color=GREY, alpha=0.25, lw=0)
        elif by_subject.shape[1] > 1:
            axes.plot(by_subject.index, by_subject.to_numpy(), color=GREY, lw=0.5, alpha=0.35)
        axes.plot(by_subject.index, by_subject.mean(axis=1), color=BLUE, lw=1.6)
        axes.axhline(1 / len(contents.classes), color=GREY, lw=0.6, ls=":")
        segments = scores.loc[scores["method"] == method, ["segment_start", "segment_end"]].dropna()
        if len(segments):
            axes.axvspan(*segments.median(), color=ORANGE, alpha=0.25, lw=0)
        axes.set_title(label(method))
    drawing.label_axes(figure, "time from the marker (s)", "accuracy (share of trials)")
    many = len(contents.subjects) > _FEW_SUBJECTS
    caption = (
        f"{EVALUATIONS[condition['evaluation']]}, {condition['optimization']} parameters. Blue: "
        f"the mean; grey: {'the middle half of the subjects' if many else 'each subject'}; "
        "orange: the median training segment; dotted: guessing."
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
    for axes, (method, rows) in zip(panels, by_method, strict=True):
        sums = (
            rows.pivot_table("count", "class", "predicted", "sum")
            .reindex(index=classes, columns=classes)
            .fillna(0)
            .to_numpy()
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
