"""Hold a paper's claims against a table of scores."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Literal

import pandas as pd
from scipy.stats import binom

from bcibench.stats.analysis import Analysis, Selection
from bcibench.stats.anova import ALPHA
from bcibench.stats.claims import Claim
from bcibench.stats.design import as_tuple, rows_of, select
from bcibench.stats.findings import Findings
from bcibench.stats.wording import f_test, listing, p_value

_KEYS = ("subject", "method", "optimization", "evaluation")


@dataclass(frozen=True)
class Verdict:
    """The outcome for a claim, with the figures behind it or the reason why there are none."""

    claim: str
    outcome: Literal["held", "not held", "not testable on these data"]
    evidence: str


class _UntestableError(Exception):
    pass


def judge(
    claim: Claim,
    scores: pd.DataFrame,
    analyses: Mapping[str, Analysis],
    findings: Findings,
    *,
    same_data: bool,
) -> Verdict:
    """Check a claim. On other data than the paper's, a difference needs only its direction."""
    try:
        if claim.untestable:
            raise _UntestableError(claim.untestable)
        if claim.no_effect:
            held, evidence = _no_effect(claim, claim.no_effect, findings)
        elif claim.at_chance:
            held, evidence = _at_chance(claim, _rows(claim, scores, analyses))
        else:
            held, evidence = _direction(claim, _rows(claim, scores, analyses))
            if claim.significant and held:
                held, evidence = _with_tests(claim, findings, evidence, required=same_data)
    except _UntestableError as reason:
        return Verdict(claim.text, "not testable on these data", str(reason))
    return Verdict(claim.text, "held" if held else "not held", evidence)


def _rows(claim: Claim, scores: pd.DataFrame, analyses: Mapping[str, Analysis]) -> pd.DataFrame:
    if claim.analysis is not None:
        if claim.analysis not in analyses:
            raise _UntestableError(f"The study has no analysis '{claim.analysis}'.")
        scores = rows_of(scores, analyses[claim.analysis])
    for name in (claim.value, *claim.where, *claim.higher, *claim.lower, *claim.at_chance):
        if name not in scores:
            raise _UntestableError(f"The scores have no column '{name}'.")
    _groups(scores, claim.where)
    return select(scores, claim.where).dropna(subset=claim.value)


def _groups(rows: pd.DataFrame, selection: Selection) -> dict[str, pd.DataFrame]:
    """Return the rows for each combination of the selected values; all must have run."""
    groups = {
        " ".join(map(str, values)): select(rows, dict(zip(selection, values, strict=True)))
        for values in product(*map(as_tuple, selection.values()))
    }
    if absent := [name for name, group in groups.items() if group.empty]:
        raise _UntestableError(f"This run has no such scores for {listing(absent)}.")
    return groups


def _direction(claim: Claim, rows: pd.DataFrame) -> tuple[bool, str]:
    sides = _groups(rows, claim.higher), _groups(rows, claim.lower)
    # Compare like with like: only the subjects and conditions that every group has.
    shared = [key for key in _KEYS if key in rows and key not in claim.higher | claim.lower]
    if "method" in shared and any(name not in _KEYS for name in claim.higher | claim.lower):
        shared.remove("method")  # a derived factor stands for the methods
    columns = [
        group.groupby(shared or (lambda _: 0))[claim.value].mean()
        for side in sides
        for group in side.values()
    ]
    paired = pd.concat(columns, axis=1, join="inner", ignore_index=True)
    if paired.empty:
        raise _UntestableError("The two sides share no subject and condition.")
    means = paired.mean().to_numpy()
    higher = pd.Series(means[: len(sides[0])], index=list(sides[0]))
    lower = pd.Series(means[len(sides[0]) :], index=list(sides[1]))

    if claim.compare == "mean":
        above, below = higher.mean(), lower.mean()
        names = listing(higher.index), listing(lower.index)
    else:
        names = higher.idxmax() if claim.compare == "best" else higher.idxmin(), lower.idxmax()
        above, below = higher[names[0]], lower[names[1]]
    evidence = f"Mean {claim.value} {above:.3f} for '{names[0]}', {below:.3f} for '{names[1]}'"
    if len(means) > 2 and claim.compare != "mean":
        evidence += " (the deciding pair)"
    if claim.margin:
        evidence += f"; the difference must exceed {claim.margin:g}"
    return bool(round(above - below, 12) > claim.margin), f"{evidence}."


def _with_tests(
    claim: Claim, findings: Findings, evidence: str, *, required: bool
) -> tuple[bool, str]:
    (factor,) = claim.higher
    try:
        effect = _effect(claim, factor, findings)
    except _UntestableError as reason:
        if required:
            raise _UntestableError(f"{evidence} {reason}") from None
        return True, f"{evidence} Not tested for significance."
    if effect["p_corrected"] >= ALPHA:
        return not required, f"{evidence} Not significant: {f_test(effect)}."
    wanted = {"higher": claim.higher[factor], "lower": claim.lower[factor]}
    pairs = select(findings.posthoc, {"analysis": str(claim.analysis), "effect": factor} | wanted)
    n_pairs = len(as_tuple(wanted["higher"])) * len(as_tuple(wanted["lower"]))
    n_significant = int((pairs["p"] < ALPHA).sum())
    if n_significant == n_pairs:
        largest = "largest " if n_pairs > 1 else ""
        return True, f"{evidence} Significant (Newman-Keuls, {largest}{p_value(pairs['p'].max())})."
    return not required, f"{evidence} Significant in {n_significant} of {n_pairs} pairs."


def _effect(claim: Claim, name: str, findings: Findings) -> pd.Series:
    rows = select(findings.anova, {"analysis": str(claim.analysis)}).dropna(subset="p_corrected")
    for _, row in rows.iterrows():
        if set(row["effect"].split(":")) == set(name.split(":")):
            return row
    raise _UntestableError(f"This run has no ANOVA '{claim.analysis}' with the effect '{name}'.")


def _no_effect(claim: Claim, name: str, findings: Findings) -> tuple[bool, str]:
    effect = _effect(claim, name, findings)
    if effect["p_corrected"] < ALPHA:
        return False, f"The effect is significant: {f_test(effect)}."
    return True, f"No significant effect: {f_test(effect)}. That does not prove there is none."


def _at_chance(claim: Claim, rows: pd.DataFrame) -> tuple[bool, str]:
    rows = pd.concat(_groups(rows, claim.at_chance).values())
    if "p_chance" not in rows or rows["p_chance"].isna().all():
        raise _UntestableError("These scores have no permutation test.")
    p = rows["p_chance"].dropna()
    # One score in twenty passes by luck, so the count is what is tested.
    n_above = int((p <= ALPHA).sum())
    held = bool(binom.sf(n_above - 1, len(p), ALPHA) > ALPHA + 1e-12)
    mean = rows["accuracy"].mean()
    return held, f"Mean accuracy {mean:.3f}; {n_above} of {len(p)} scores are above chance."
