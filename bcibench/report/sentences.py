"""The findings, in plain sentences made from the scores and their tests."""

from collections.abc import Iterator

import pandas as pd

from bcibench.report.contents import Contents
from bcibench.stats.anova import ALPHA
from bcibench.stats.wording import f_test, listing


def summary(contents: Contents) -> Iterator[str]:
    """Yield the few sentences of the first screen."""
    leaking = [name for name in contents.methods if contents.manifest.methods[name].leaks]
    ranking = contents.ranking[~contents.ranking["method"].isin(leaking)]
    if ranking.empty:
        yield "No method has a score to rank."
    else:
        best = ranking.iloc[0]
        tied = ranking.loc[ranking["mean"] > best["mean"] - 1e-12, "method"]
        verb = "scores" if len(tied) == 1 else "score"
        yield (
            f"{listing(tied)} {verb}{' highest' * (len(ranking) > 1)}: accuracy {best['mean']:.3f} "
            f"in {contents.headline_words}."
        )
        yield _chance(contents, best)
    if leaking:
        yield f"{listing(leaking)} learns from its test trials, so its score is no result."
    fewer = contents.ranking[contents.ranking["subjects"] < len(contents.subjects)]
    if len(fewer):
        yield f"The mean of {listing(fewer['method'])} lacks subjects, so it is not comparable."
    if len(contents.subjects) == 1:
        yield "With one subject no ANOVA is possible, so the order of the methods is untested."
    elif len(anova := contents.findings.anova):
        name = anova["analysis"].iloc[0]
        for sentence in _of_analysis(contents, name):
            yield f"Analysis {name}: {sentence}"


def by_analysis(contents: Contents) -> dict[str, str]:
    names = contents.findings.anova["analysis"].unique()
    return {
        name: " ".join(own[0].upper() + own[1:] for own in _of_analysis(contents, name))
        for name in names
    }


def _chance(contents: Contents, best: pd.Series) -> str:
    guessing = f"1 / classes is {1 / len(contents.classes):.3f}"
    if pd.isna(best["chance"]):
        return f"This score has no permutation test; {guessing}."
    level = (
        f"With permuted labels {best['method']} scores {best['chance']:.3f}, its chance level "
        f"({guessing})."
    )
    if pd.isna(best["above"]):
        return level
    if best["subjects"] == 1:
        return f"{level} It is {'' if best['above'] else 'not '}significantly above that."
    return f"{level} It is above chance in {best['above']:.0f} of {best['subjects']} subjects."


def _of_analysis(contents: Contents, name: str) -> Iterator[str]:
    anova, posthoc = contents.findings.anova, contents.findings.posthoc
    effects = anova[(anova["analysis"] == name) & anova["p_corrected"].notna()]
    for _, effect in effects[effects["p_corrected"] < ALPHA].iterrows():
        factors = effect["effect"].split(":")
        if len(factors) > 1:
            yield f"the factors {listing(factors)} interact ({f_test(effect)})."
            continue
        pairs = posthoc[(posthoc["analysis"] == name) & (posthoc["effect"] == effect["effect"])]
        pairs = pairs[pairs["p"] < ALPHA]
        beats = [
            f"'{high}' beats {listing(f'{low!r}' for low in own['lower'])}"
            for high, own in pairs.groupby("higher", sort=False)
        ]
        detail = f"By Newman-Keuls, {'; '.join(beats)}." if beats else "No single pair differs."
        yield f"the factor {factors[0]} matters ({f_test(effect)}). {detail}"
    quiet = effects[(effects["p_corrected"] >= ALPHA) & ~effects["effect"].str.contains(":")]
    if len(quiet):
        tests = [f"{effect['effect']} ({f_test(effect)})" for _, effect in quiet.iterrows()]
        yield f"there is no significant effect of {listing(tests, 'or')}."
