"""The six analyses of Brunner et al. (2011), on the paper's own tables."""

import tomllib
from pathlib import Path

import pytest

from bcibench.stats import Analysis, analyse
from bcibench.textfiles import read_result_table

CONFIGS = Path(__file__).parents[2] / "configs"

# Section 3.2, as "higher>lower".
NEWMAN_KEULS = {
    "all-ST": "logBP>UAR logBP>xUAR logBP>VAR logBP>xVAR logBP>BAR logBP>xBAR xVAR>UAR xVAR>BAR",
    "all-XV": "xUAR>BAR VAR>BAR xVAR>BAR logBP>BAR",
    "all-both": "XV>ST logBP>UAR logBP>VAR logBP>BAR logBP>xBAR xUAR>BAR VAR>BAR xVAR>BAR xVAR>UAR",
    "ar-ST": "vector>bilinear with>without",
    "ar-XV": "vector>bilinear",
    "ar-both": "XV>ST vector>univariate vector>bilinear with>without",
}


@pytest.fixture(scope="module")
def findings():
    study = tomllib.loads((CONFIGS / "brunner2011.toml").read_text(encoding="utf-8"))
    analyses = {name: Analysis(**study["analyses"][name]) for name in NEWMAN_KEULS}
    return analyse(read_result_table(CONFIGS / "published/brunner2011_accuracy.csv"), analyses)


def test_every_published_f_is_found(findings):
    ours = findings.anova.set_index(["analysis", "effect"])
    for paper in read_result_table(CONFIGS / "published/brunner2011_anova.csv").itertuples():
        row = ours.loc[paper.analysis, paper.effect]
        assert row["F"] == pytest.approx(paper.F, abs=0.03)
        assert (row["df1"], row["df2"]) == (paper.df1, paper.df2)


def test_the_correction_is_applied_where_the_paper_applied_it(findings):
    reported = read_result_table(CONFIGS / "published/brunner2011_anova.csv")
    rows = findings.anova.merge(reported[["analysis", "effect"]]).query("p_corrected != p")
    corrected = set(zip(rows["analysis"], rows["effect"], strict=True))
    assert corrected == {("all-ST", "method"), ("all-both", "evaluation:method")}


@pytest.mark.parametrize("analysis", NEWMAN_KEULS)
def test_newman_keuls_agrees_pair_for_pair(findings, analysis):
    pairs = findings.posthoc.query("analysis == @analysis and p < 0.05")
    assert set(pairs["higher"] + ">" + pairs["lower"]) == set(NEWMAN_KEULS[analysis].split())


def test_the_stopping_rule_withdraws_a_pair_inside_a_range_that_does_not_differ(findings):
    pairs = findings.posthoc.query("analysis == 'ar-ST' and higher == 'vector'").set_index("lower")
    assert pairs.loc["bilinear", "p"] < 0.05 < pairs.loc["univariate", "p"]
    assert pairs.loc["bilinear", "p_stepdown"] == pairs.loc["univariate", "p"]


def test_the_figures_equal_those_of_pingouin(findings):
    """From pingouin 0.7.0: rm_anova, sphericity and pairwise_tests on the same table."""
    rows = findings.anova.query("analysis == 'all-ST'").set_index("effect")
    expected = {
        "F": [8.084462018763, 0.027666932023, 0.528988027550],
        "p": [4.667385142e-06, 0.872021317327, 0.783479005425],
        "epsilon": [0.431099225485, 1.0, 0.555876285752],
        "generalized_eta2": [0.123953076283, 0.000103661833, 0.003048329371],
    }
    for column, figures in expected.items():
        assert rows[column].tolist() == pytest.approx(figures, rel=1e-7)
    assert rows.loc["method", "p_corrected"] == pytest.approx(0.001369120927)
    assert rows.loc["method", "partial_eta2"] == pytest.approx(8.084462 / (8.084462 + 8))
    assert rows["mauchly_p"].dropna().tolist() == pytest.approx([0.040877623084, 0.343176903637])
    holm = findings.posthoc.query("analysis == 'all-ST' and lower == 'BAR'").set_index("higher")
    assert holm.loc[["UAR", "VAR", "logBP", "xBAR", "xUAR", "xVAR"], "p_holm"].tolist() == (
        pytest.approx([1.0, 0.752393143, 0.092686829, 0.752393143, 0.837928716, 0.375717017])
    )


def test_stricter_tests_support_fewer_findings(findings):
    assert len(findings.posthoc.query("p < 0.05 <= p_stepdown")) == 5
    assert findings.posthoc.query("effect == 'method'")["p_holm"].min() > 0.05
