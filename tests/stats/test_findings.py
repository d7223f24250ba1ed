from itertools import product

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

from bcibench.base.errors import InputError
from bcibench.stats import Analysis, analyse, anova
from bcibench.stats.intervals import mean_intervals

TWO_WAY = {"main": Analysis(within=("method", "evaluation"))}


def scores(n_subjects=6, methods="abc", **factors):
    levels = {"subject": range(n_subjects), "method": methods, "evaluation": ["ST", "XV"]} | factors
    table = pd.DataFrame(product(*levels.values()), columns=list(levels))
    gain = 0.1 * table["method"].map(list(methods).index)
    return table.assign(accuracy=gain + np.random.default_rng(1).normal(0.5, 0.05, len(table)))


def test_large_tables_get_the_f_of_statsmodels(monkeypatch):
    table = scores(4, **{"my (odd) name": "xy", "C": "klm"})
    analyses = {"main": Analysis(within=("method", "evaluation", "my (odd) name", "C"))}
    by_statsmodels = analyse(table, analyses).anova
    monkeypatch.setattr(anova, "MAX_VALUES_FOR_STATSMODELS", 0)
    assert len(by_statsmodels) == 15
    assert_frame_equal(analyse(table, analyses).anova, by_statsmodels, rtol=1e-8)


def test_two_levels_are_a_paired_t_test():
    table = scores(methods="ab").query("evaluation == 'ST'")
    found = analyse(table, TWO_WAY)
    paired = stats.ttest_rel(*table["accuracy"].to_numpy().reshape(-1, 2).T)
    assert found.anova["F"].item() == pytest.approx(paired.statistic**2)
    assert found.posthoc.loc[0, ["p", "p_holm"]].tolist() == pytest.approx([paired.pvalue] * 2)
    assert "'evaluation' is left out" in found.notes[0]


def test_the_order_of_rows_changes_no_figure():
    table = scores()
    ordered, shuffled = (analyse(t, TWO_WAY) for t in (table, table.sample(frac=1, random_state=0)))
    assert_frame_equal(shuffled.anova, ordered.anova)
    assert_frame_equal(shuffled.posthoc, ordered.posthoc)


def test_too_few_subjects_for_mauchly_means_correcting():
    row = analyse(scores(3, "abcde"), TWO_WAY).anova.iloc[0]
    assert row["sphericity"] == "not testable"
    assert np.isnan(row["mauchly_p"])
    assert row["p_corrected"] == pytest.approx(
        stats.f.sf(row["F"], 4 * row["epsilon"], 8 * row["epsilon"])
    )


def test_one_subject_gets_a_note_and_empty_tables():
    found = analyse(scores(1), TWO_WAY)
    assert found.notes == ("No ANOVA is possible with one subject.",)
    assert found.anova.empty
    assert {"analysis", "F", "p_corrected"} <= set(found.anova)
    assert {"higher", "lower", "p_holm"} <= set(found.posthoc)


@pytest.mark.parametrize("gain", [0.0, 0.1])
def test_no_variance_is_announced(gain):
    table = scores()
    table["accuracy"] = 0.1 * table["subject"] + gain * (table["method"] == "a")
    found = analyse(table, TWO_WAY)
    assert found.anova["F"].isna().all()
    assert "no F for 'method'" in found.notes[0]


def test_two_identical_methods_do_not_differ():
    table = scores(methods="abc")
    table = pd.concat([table, table.query("method == 'a'").assign(method="twin")])
    pairs = analyse(table, TWO_WAY).posthoc
    assert pairs.notna().all(axis=None)
    assert pairs.query("lower == 'twin' and higher == 'a'")[["p", "p_holm"]].min(axis=None) == 1


def test_missing_and_repeated_cells_are_named():
    table, cell = scores(), "subject '0', method 'b', evaluation 'XV'"
    with pytest.raises(InputError, match=f"no accuracy for {cell}"):
        analyse(table.drop(3), TWO_WAY)
    with pytest.raises(InputError, match=f"no accuracy for {cell}"):
        analyse(table.assign(accuracy=table["accuracy"].mask(table.index == 3)), TWO_WAY)
    with pytest.raises(InputError, match=f"2 rows for {cell}"):
        analyse(pd.concat([table, table.loc[[3]]]), TWO_WAY)
    with pytest.raises(InputError, match="differ in 'evaluation'"):
        analyse(table, {"main": Analysis(within=("method",))})


@pytest.mark.parametrize(
    ("methods", "effects", "note"),
    [
        ("ab", ["x"], "'model' is left out"),
        ("ad", [], "do not cross fully"),
        ("a", [], "nothing to compare"),
        ("z", [], "none of the rows"),
    ],
)
def test_a_run_of_some_methods_is_analysed_as_far_as_it_goes(methods, effects, note):
    analysis = Analysis(
        within=("model", "x"),
        where={"evaluation": "ST"},
        factors={
            "model": {"u": ("a", "b"), "v": ("c", "d")},
            "x": {"without": ("a", "c"), "with": ("b", "d")},
        },
    )
    found = analyse(scores(methods=methods), {"main": analysis})
    assert found.anova["effect"].tolist() == effects
    assert note in found.notes[0]


def test_intervals_equal_scipys():
    table = scores().query("method == 'a'")
    by_subject = table.groupby("subject")["accuracy"].mean()
    row = mean_intervals(table, ["method"]).iloc[0]
    expected = stats.ttest_1samp(by_subject, 0).confidence_interval()
    assert (row["low"], row["high"]) == pytest.approx(expected)

    single = pd.DataFrame([{"subject": "1", "method": "a", "accuracy": 0.8, "trials": 140}])
    row = mean_intervals(single, ["method"]).iloc[0]
    expected = stats.binomtest(112, 140).proportion_ci(method="wilson")
    assert (row["low"], row["high"]) == pytest.approx(expected)
