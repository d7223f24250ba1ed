"""Repeated-measures ANOVA of any number of factors, with a sphericity test for each effect."""

from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from math import nan

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import linalg, stats

from bcibench.stats.design import Design

ALPHA = 0.05
# AnovaRM's time grows with the cube of the table's length. Past this, F comes from the contrasts.
MAX_VALUES_FOR_STATSMODELS = 1000


@dataclass(frozen=True)
class Effect:
    """A row of the ANOVA table. `F` and the p values are NaN where no error variance is left."""

    effect: str
    F: float
    df1: int
    df2: int
    p: float
    mauchly_p: float
    epsilon: float
    p_corrected: float
    partial_eta2: float
    generalized_eta2: float
    sphericity: str


def anova(design: Design) -> list[Effect]:
    """Test every main effect and interaction against its own interaction with the subjects."""
    effects = [
        effect
        for order in range(1, len(design.levels) + 1)
        for effect in combinations(design.levels, order)
    ]
    ratios = _f_ratios(design) if design.values.size <= MAX_VALUES_FOR_STATSMODELS else {}
    return [_test(design, effect, ratios.get(effect)) for effect in effects]


def contrast_scores(design: Design, effect: tuple[str, ...]) -> NDArray[np.float64]:
    """Return each subject's orthonormal contrasts of `effect`, (subjects, df1).

    They are scaled so that their sums of squares are those of the ANOVA table.
    """
    means = design.means(effect).reshape(design.n_subjects, -1)
    contrasts = reduce(np.kron, [linalg.helmert(len(design.levels[name])) for name in effect])
    return np.asarray(means @ contrasts.T * np.sqrt(design.values.size / means.size))


def mauchly_p(covariance: NDArray[np.float64], n_subjects: int, n_cells: int) -> float:
    """Return the p of Mauchly's test on the covariance of an effect's contrasts.

    The chi-square approximation has its second-order term, with R's use of `n_cells` in it.
    """
    d, n = len(covariance), n_subjects - 1
    eigenvalues = linalg.eigvalsh(covariance)
    if eigenvalues[0] <= 1e-12 * eigenvalues[-1]:
        return 0.0  # some contrasts vary and another does not
    log_w = np.log(eigenvalues / eigenvalues.mean()).sum()
    rho = 1 - (2 * d**2 + d + 2) / (6 * d * n)
    cubic = (d + 2) * (d - 1) * (d - 2) * (2 * d**3 + 6 * d**2 + 3 * n_cells + 2)
    weight = cubic / (288 * (n * d * rho) ** 2)
    df = d * (d + 1) // 2 - 1
    first, second = stats.chi2.sf(-n * rho * log_w, [df, df + 4])
    return float(np.clip(first + weight * (second - first), 0, 1))


def _f_ratios(design: Design) -> dict[tuple[str, ...], float]:
    from statsmodels.stats.anova import AnovaRM

    # statsmodels puts the factors' names in a formula and evaluates it, so it gets stand-ins.
    names = {f"f{axis}_": name for axis, name in enumerate(design.levels)}
    indices = np.indices(design.values.shape).reshape(len(names) + 1, -1)
    table = pd.DataFrame(indices.T, columns=["subject", *names])
    table["value"] = (design.values - design.values.mean()).ravel()
    with np.errstate(divide="ignore", invalid="ignore"):
        fitted = AnovaRM(table, "value", "subject", within=list(names)).fit()
    return {
        tuple(names[part] for part in term.split(":")): float(ratio)
        for term, ratio in fitted.anova_table["F Value"].items()
    }


def _test(design: Design, effect: tuple[str, ...], ratio: float | None) -> Effect:
    name = ":".join(effect)
    scores = contrast_scores(design, effect)
    n_subjects, df1 = scores.shape
    df2 = df1 * (n_subjects - 1)
    residuals = scores - scores.mean(axis=0)
    covariance = residuals.T @ residuals
    ss_error = float(np.trace(covariance))
    ss_effect = n_subjects * float(np.square(scores.mean(axis=0)).sum())
    if ss_error <= 1e-24 * np.square(design.values).sum():  # rounding, not variance
        return Effect(name, nan, df1, df2, nan, nan, nan, nan, nan, nan, "no variance")

    epsilon = min(1.0, ss_error**2 / (df1 * float(np.square(covariance).sum())))
    mauchly = nan
    if df1 == 1:
        sphericity = "not needed"
    elif df1 > n_subjects - 1:
        sphericity = "not testable"
    else:
        mauchly = mauchly_p(covariance, n_subjects, design.means(effect)[0].size)
        sphericity = "violated" if mauchly < ALPHA else "assumed"
    shrink = epsilon if sphericity in ("violated", "not testable") else 1.0
    ratio = (ss_effect / df1) / (ss_error / df2) if ratio is None else max(ratio, 0.0)
    ss_subjects = float(np.square(design.values - design.values.mean(axis=0)).sum())
    return Effect(
        effect=name,
        F=ratio,
        df1=df1,
        df2=df2,
        p=float(stats.f.sf(ratio, df1, df2)),
        mauchly_p=mauchly,
        epsilon=epsilon,
        p_corrected=float(stats.f.sf(ratio, df1 * shrink, df2 * shrink)),
        partial_eta2=ss_effect / (ss_effect + ss_error),
        generalized_eta2=ss_effect / (ss_effect + ss_subjects),
        sphericity=sphericity,
    )
