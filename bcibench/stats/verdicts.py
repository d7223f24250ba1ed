"""Decide whether the differences that a claim consists of bear it out."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import nan
from typing import Literal

from bcibench.stats.analysis import Selection
from bcibench.stats.claims import Claim
from bcibench.stats.design import select
from bcibench.stats.differences import ALPHA, Difference
from bcibench.stats.findings import Findings
from bcibench.stats.wording import f_test, p_value

Outcome = Literal["supported", "contradicted", "inconclusive", "not testable"]
Pair = tuple[str, str]
Interval = tuple[float, float]


@dataclass(frozen=True)
class Verdict:
    """A row of claims.csv. The figures are those of the comparison that decides the claim."""

    claim: str
    verdict: Outcome
    difference: float = nan
    low: float = nan
    high: float = nan
    n: int = 0
    higher: str = ""
    lower: str = ""
    score: str = ""
    evidence: str = ""


def decide(claim: Claim, intervals: Mapping[Pair, Interval]) -> tuple[Outcome, Pair]:
    """Return the verdict from intervals that hold at once, and the comparison that decides it."""

    def low(pair: Pair) -> float:
        return intervals[pair][0]

    def high(pair: Pair) -> float:
        return intervals[pair][1]

    if claim.no_effect or claim.at_chance:
        # Only a score above chance speaks against being at chance.
        def furthest(pair: Pair) -> float:
            return high(pair) if claim.at_chance else max(high(pair), -low(pair))

        def nearest(pair: Pair) -> float:
            return low(pair) if claim.at_chance else max(low(pair), -high(pair))

        beyond = [pair for pair in intervals if furthest(pair) >= claim.equivalence_margin]
        if beyond and nearest(clearest := max(beyond, key=nearest)) > 0:
            return "contradicted", clearest
        return "inconclusive" if beyond else "supported", max(intervals, key=furthest)

    weakest, clearest = min(intervals, key=low), min(intervals, key=high)
    if claim.compare == "best":
        # One of the higher must beat all of the lower, or one of the lower all of the higher.
        rows = [[pair for pair in intervals if pair[0] == name] for name, _ in intervals]
        columns = [[pair for pair in intervals if pair[1] == name] for _, name in intervals]
        weakest = max((min(row, key=low) for row in rows), key=low)
        clearest = min((max(column, key=high) for column in columns), key=high)
    if high(clearest) < claim.margin:
        return "contradicted", clearest
    return "supported" if low(weakest) > claim.margin else "inconclusive", weakest


def judge(claim: Claim, contrasts: Mapping[Pair, Difference], score: str) -> Verdict:
    """Judge by paired intervals, widened for the number of comparisons in the claim."""
    intervals = {pair: found.interval(len(contrasts)) for pair, found in contrasts.items()}
    outcome, pair = decide(claim, intervals)
    found, (low, high) = contrasts[pair], intervals[pair]
    several = f", the deciding one of {len(contrasts)} comparisons" * (len(contrasts) > 1)
    evidence = (
        f"'{pair[0]}' less '{pair[1]}'{several}: {found.estimate:+.3f} in {score} "
        f"({low:+.3f} to {high:+.3f}; {found.test})."
    )
    if claim.no_effect or claim.at_chance:
        evidence += f" No difference means one within {claim.equivalence_margin:g}."
    elif claim.margin:
        evidence += f" The difference must exceed {claim.margin:g}."
    if found.n == 1:
        evidence += " The verdict is for this one subject."
    return Verdict(claim.text, outcome, found.estimate, low, high, found.n, *pair, score, evidence)


def judge_as_the_paper(
    claim: Claim, contrasts: Mapping[Pair, Difference], score: str, findings: Findings
) -> Verdict | None:
    """Judge by ANOVA and Newman-Keuls. Return None if the run has no such ANOVA."""
    (factor,) = claim.higher
    tests: Selection = {"analysis": str(claim.analysis), "effect": factor}
    if (effects := select(findings.anova, tests).dropna(subset="p_corrected")).empty:
        return None
    posthoc = select(findings.posthoc, tests)
    p_values = dict(
        zip(zip(posthoc["higher"], posthoc["lower"], strict=True), posthoc["p"], strict=True)
    )
    outcome: Outcome
    if turned := [pair for pair in contrasts if p_values.get(pair[::-1], 1.0) < ALPHA]:
        outcome, pair = "contradicted", min(turned, key=lambda pair: contrasts[pair].estimate)
    else:
        pair = max(contrasts, key=lambda pair: (p_values.get(pair, 1.0), -contrasts[pair].estimate))
        holds = p_values.get(pair, 1.0) < ALPHA and contrasts[pair].estimate > claim.margin
        outcome = "supported" if holds else "inconclusive"
    found, p = contrasts[pair], p_values.get(pair, p_values.get(pair[::-1]))
    evidence = (
        f"By the paper's tests: {f_test(effects.iloc[0])}. '{pair[0]}' less '{pair[1]}' is "
        f"{found.estimate:+.3f} in {score}{'' if p is None else f' (Newman-Keuls, {p_value(p)})'}."
    )
    figures = found.estimate, *found.interval(), found.n
    return Verdict(claim.text, outcome, *figures, *pair, score, evidence)
