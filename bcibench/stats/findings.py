"""Run analyses on a tidy table."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from math import isnan

import pandas as pd

from bcibench.base.errors import InputError
from bcibench.stats.analysis import Analysis
from bcibench.stats.anova import ALPHA, Effect, anova
from bcibench.stats.design import Design, NoDesignError, build_design
from bcibench.stats.posthoc import Pair, compare_levels

_FAILURES = {"diverged": "diverges", "too few trials": "classifies too few trials"}


@dataclass(frozen=True)
class Findings:
    """The tables anova.csv and posthoc.csv, and sentences on whatever was left out."""

    anova: pd.DataFrame
    posthoc: pd.DataFrame
    notes: tuple[str, ...] = ()


def analyse(
    table: pd.DataFrame, analyses: Mapping[str, Analysis], subject: str = "subject"
) -> Findings:
    """Run each analysis on a table with one row for each subject and cell.

    An analysis takes the levels that are there. If they make no full design, or there is one
    subject, it is skipped with a note. A cell that only some subjects have, or that one has
    twice, is an `InputError`. Post-hoc tests follow each significant main effect.
    """
    if analyses and subject in table and table[subject].nunique() == 1:
        return findings_of({}, ["No ANOVA is possible with one subject."])
    designs, notes = {}, []
    if analyses and {"status", "method"} <= set(table):
        for status, failure in _FAILURES.items():
            failed = table.loc[table["status"] == status, "method"].unique()
            table = table[~table["method"].isin(failed)]
            notes += [f"{name} {failure} for some subject, so no ANOVA has it." for name in failed]
    for name, analysis in analyses.items():
        try:
            designs[name], remarks = build_design(table, analysis, subject)
        except NoDesignError as reason:
            notes.append(f"Analysis '{name}' is skipped: {reason}.")
        except InputError as error:
            raise InputError(f"Analysis '{name}': {error}") from None
        else:
            notes += [f"Analysis '{name}': {remark}." for remark in remarks]
    return findings_of(designs, notes)


def findings_of(designs: Mapping[str, Design], notes: list[str]) -> Findings:
    effects, pairs = [], []
    for name, design in designs.items():
        tested = anova(design)
        effects += [{"analysis": name, **asdict(effect)} for effect in tested]
        for factor, main_effect in zip(design.levels, tested, strict=False):
            if main_effect.p_corrected < ALPHA:
                pairs += [{"analysis": name, **asdict(p)} for p in compare_levels(design, factor)]
        if constant := [f"'{effect.effect}'" for effect in tested if isnan(effect.F)]:
            notes = [
                *notes,
                f"Analysis '{name}': there is no F for {', '.join(constant)}, as the differences "
                "between the levels are exactly the same in every subject.",
            ]
    return Findings(
        pd.DataFrame(effects, columns=["analysis", *(field.name for field in fields(Effect))]),
        pd.DataFrame(pairs, columns=["analysis", *(field.name for field in fields(Pair))]),
        tuple(notes),
    )
