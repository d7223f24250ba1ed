"""The findings, in plain sentences made from the scores and their tests."""

from collections.abc import Iterator

import pandas as pd
from scipy.stats import binom

from bcibench.results.contents import Contents
from bcibench.stats.comparison import typical_trials
from bcibench.stats.conclusions import CONFOUNDED
from bcibench.stats.differences import ALPHA, over_subjects
from bcibench.stats.wording import counted, f_test, listing, some_of

_MOST_WINNERS = 3


def data_sentence(contents: Contents) -> str:
    kind = "simulated subject" if contents.data.simulated else "subject"
    text = f"{counted(len(contents.subjects), kind)}; classes: {some_of(contents.classes, 6)}."
    if skipped := list(contents.data.skipped):
        text += f" Left out as unusable: {some_of(skipped)}."
    return text


def score_sentence(contents: Contents) -> str:
    """Say what the ranking's score is."""
    name, where = contents.score_name(), contents.headline_words
    if name == "quantile accuracy":
        return (
            f"The score is the 0.9 quantile of the accuracy over the trial, in {where}. It is "
            "picked on the test trials, so its chance level is higher than guessing."
        )
    continuous = any(contents.manifest.methods[method].continuous for method in contents.methods)
    when = ", at a time chosen on training data" * (continuous and not contents.is_optimistic)
    return f"The score is the {name} in {where}, with one decision a trial{when}."


def findings(contents: Contents) -> Iterator[str]:
    """Yield what can be concluded about the methods, the most important first."""
    leaking = contents.conclusions.leaking
    ranking = contents.ranking[~contents.ranking["method"].isin(leaking)]
    if ranking.empty:
        yield "No method has a score to rank."
    elif contents.conclusions.confounded:
        yield CONFOUNDED
    elif contents.is_optimistic:
        yield "These scores were selected on the trials that they score, so they are not tested."
    else:
        yield from _differences(contents, ranking)
        yield _chance(contents, ranking)
    yield from _caveats(contents)


def by_analysis(contents: Contents) -> dict[str, str]:
    names = contents.conclusions.findings.anova["analysis"].unique()
    return {name: " ".join(_of_analysis(contents, name)) for name in names}


def _differences(contents: Contents, ranking: pd.DataFrame) -> Iterator[str]:
    pairs, best = contents.at_headline(contents.conclusions.pairs), ranking["method"].iloc[0]
    if len(ranking) == 1:
        return
    if pairs.empty:
        yield f"{best} scores highest, but these scores allow no test of the order."
        return
    whom = " for this one subject" * (len(contents.subjects) == 1)
    test = pairs["test"].iloc[0] + f", corrected for {len(pairs)} pairs" * (len(pairs) > 1)
    if (real := pairs[pairs["p_holm"] < ALPHA]).empty:
        yield f"No method is shown to beat another{whom}, so their order may be chance ({test})."
        return
    winners = [name for name in ranking["method"] if name in set(real["higher"])]
    for name in winners[:_MOST_WINNERS]:
        wins = real[real["higher"] == name]
        sizes = dict.fromkeys(f"{size:.3f}" for size in wins["difference"].agg(["min", "max"]))
        yield f"{name} beats {some_of(list(wins['lower']), 8)}{whom}, by {' to '.join(sizes)}."
    rest = "pairs.csv has them all"
    if len(winners) <= _MOST_WINNERS:
        rest = "the others may be chance" if len(real) < len(pairs) else "none is left open"
    yield f"Real differences: {len(real)} of {counted(len(pairs), 'pair')}; {rest} ({test})."


def _chance(contents: Contents, ranking: pd.DataFrame) -> str:
    best, rows = ranking.iloc[0], contents.ranked_scores(contents.headline)
    if len(contents.subjects) == 1:
        if not best["tested"]:
            return f"This score has no permutation test. Guessing gives {_guessing(contents):.3f}."
        above = ranking.loc[ranking["above"] > 0, "method"]
        return f"Above chance, each tested by itself: {some_of(list(above), 8) or 'no method'}."
    if contents.score_name() == "quantile accuracy" and pd.isna(best["level"]):
        return "Without permutations, the chance level of the quantile is not known."
    above = [
        name
        for name in ranking["method"]
        if _p_of_the_group(rows[rows["method"] == name], _guessing(contents)) < ALPHA / len(ranking)
    ]
    which = f"{some_of(above, 8) or 'no method'} {'are' if len(above) > 1 else 'is'}"
    if len(above) == len(ranking) > 1:
        which = "every method is"
    text = f"In the group as a whole, {which} shown to be above chance."
    if best["tested"]:
        text += (
            f" With {best['method']}, {best['above']:.0f} of {best['tested']} subjects are above "
            "chance by themselves (1 in 20 would be by luck)."
        )
    return text


def _p_of_the_group(rows: pd.DataFrame, guessing: float) -> float:
    """Test the mean score against chance, and the number of subjects who are above it.

    Subjects can differ so much that only the second test finds them. Each gets half of the level.
    """
    gains = (rows["score"] - rows["level"].fillna(guessing)).dropna().to_numpy()
    by_mean = 1.0
    if len(gains) > 1 and gains.mean() > 0:
        by_mean = over_subjects(gains, typical_trials(rows)).p / 2
    by_count = binom.sf(rows["above"].sum() - 1, rows["above"].count(), ALPHA)
    return 2 * min(by_mean, float(by_count))


def _guessing(contents: Contents) -> float:
    return 1 / len(contents.classes)


def _caveats(contents: Contents) -> Iterator[str]:
    if leaking := contents.conclusions.leaking:
        yield f"{listing(leaking)} learns from its test trials, so its score is no result."
    ranking = contents.ranking.set_index("method")["subjects"].reindex(contents.methods).fillna(0)
    if len(fewer := ranking[ranking < len(contents.subjects)]):
        yield (
            f"Some subjects have no score for {some_of(list(fewer.index))}, so such a mean is not "
            "comparable. Each pair is tested on the subjects that have both scores."
        )
    if aligned := aligning(contents, causal=False):
        yield (
            f"The step 'align' in {some_of(aligned)} uses the signals of the whole test session, "
            "though not its labels."
        )


def aligning(contents: Contents, *, causal: bool) -> list[str]:
    """Return the methods that have the step `align`, in its causal form or not."""
    records, specs = contents.manifest.methods, contents.study.methods
    return [
        name
        for name in contents.methods
        if any(
            step.name == "align" and step.parameters.get("causal", causal) == causal
            for method in (name, *specs[name].parts)
            for step in records[method].parts
        )
    ]


def _of_analysis(contents: Contents, name: str) -> Iterator[str]:
    anova, posthoc = contents.conclusions.findings.anova, contents.conclusions.findings.posthoc
    effects = anova[(anova["analysis"] == name) & anova["p_corrected"].notna()]
    for _, effect in effects[effects["p_corrected"] < ALPHA].iterrows():
        factors = effect["effect"].split(":")
        if len(factors) > 1:
            yield f"The factors {listing(factors)} interact ({f_test(effect)})."
            continue
        pairs = posthoc[(posthoc["analysis"] == name) & (posthoc["effect"] == effect["effect"])]
        beats = [
            f"'{high}' beats {listing(f'{low!r}' for low in wins['lower'])}"
            for high, wins in pairs[pairs["p"] < ALPHA].groupby("higher", sort=False)
        ]
        detail = f"By Newman-Keuls, {'; '.join(beats)}." if beats else "No single pair differs."
        yield f"The factor {factors[0]} matters ({f_test(effect)}). {detail}"
    quiet = effects[(effects["p_corrected"] >= ALPHA) & ~effects["effect"].str.contains(":")]
    if len(quiet):
        tests = [f"{effect['effect']} ({f_test(effect)})" for _, effect in quiet.iterrows()]
        yield f"No effect of {listing(tests, 'or')} is shown, which does not rule one out."
