"""Judge a claim on several data sets together."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import nan

from bcibench.stats.claims import Claim
from bcibench.stats.contrasts import Contrasts
from bcibench.stats.differences import ALPHA
from bcibench.stats.pooling import Pooled, disagree, pool, subjects_needed
from bcibench.stats.verdicts import Verdict, decide


@dataclass(frozen=True)
class PooledClaim:
    verdict: Verdict
    by_dataset: dict[str, Verdict] = field(default_factory=dict)
    """Each data set's own verdict, with its figures for the comparison that decides the pool."""
    tau: float = nan
    i_squared: float = nan
    p_heterogeneity: float = nan
    subjects_needed: int | None = None
    margin: float = 0.0


def pool_claim(claim: Claim, found: Mapping[str, Contrasts], n_claims: int = 1) -> PooledClaim:
    """The intervals hold at once for all comparisons in `n_claims` claims like this one."""
    if not found:
        reason = claim.untestable or "No data set has the scores that it is about."
        return PooledClaim(Verdict(claim.text, "not testable", evidence=reason))
    pairs = list(next(iter(found.values())))
    count = len(pairs) * n_claims
    pooled = {pair: pool([contrasts[pair] for contrasts in found.values()]) for pair in pairs}
    intervals = {pair: one.difference.interval(count) for pair, one in pooled.items()}
    outcome, pair = decide(claim, intervals)

    by_dataset = {}
    for name, contrasts in found.items():
        alone, _ = decide(claim, {key: one.interval(count) for key, one in contrasts.items()})
        one = contrasts[pair]
        by_dataset[name] = Verdict(
            claim.text, alone, one.estimate, *one.interval(count), one.n, *pair
        )

    evidence = ""
    opposite = {"supported": "contradicted", "contradicted": "supported"}.get(outcome, "")
    between_methods = bool(claim.higher) and claim.compare != "best"
    if any(verdict.verdict == opposite for verdict in by_dataset.values()) or (
        between_methods and disagree([one[pair] for one in found.values()], claim.margin, count)
    ):
        outcome, evidence = "inconclusive", "The data sets contradict each other."
    deciding, needed = pooled[pair], None
    if outcome == "inconclusive" and not evidence:
        needed, evidence = _what_would_settle(claim, deciding, count)
    estimate, n = deciding.difference.estimate, deciding.difference.n
    return PooledClaim(
        Verdict(claim.text, outcome, estimate, *intervals[pair], n, *pair, evidence=evidence),
        by_dataset,
        deciding.tau,
        deciding.i_squared,
        deciding.p_heterogeneity,
        needed,
        claim.margin if claim.higher else 0.0,
    )


def _what_would_settle(claim: Claim, pooled: Pooled, count: int) -> tuple[int | None, str]:
    estimate = pooled.difference.estimate
    distance = abs(estimate - claim.margin)
    if not claim.higher:
        distance = max(claim.equivalence_margin - abs(estimate), abs(estimate))
    needed = subjects_needed(distance, pooled.subject_spread, count)
    if needed is not None:
        text = (
            f"If the pooled difference is the true one, about {needed:,} subjects would settle it."
        )
    elif pooled.subject_spread > 0:
        text = "The difference is so near the margin that no feasible study would settle it."
    else:
        text = "Single subjects cannot tell how many more would settle it."
    if pooled.p_heterogeneity < ALPHA:
        text += (
            " That holds for one kind of data. These data sets differ, so only more data sets can "
            "settle it for all."
        )
    return needed, text
