"""Claims, held against planted scores."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy import stats

from bcibench.stats import Analysis
from bcibench.stats.claims import Claim
from bcibench.stats.conclusions import Conclusions

# "good" leads by far, "fair" leads "poor" within the noise, and "twin" all but equals "fair".
FAIR = np.array([0.62, 0.55, 0.60, 0.59, 0.64, 0.57])
ACCURACY = {
    "good": np.array([0.90, 0.92, 0.88, 0.90, 0.91, 0.86]),
    "fair": FAIR,
    "poor": np.array([0.55, 0.60, 0.57, 0.60, 0.58, 0.60]),
    "twin": FAIR + np.array([0.004, -0.003, 0.002, -0.004, 0.001, 0.003]),
    "guess": np.array([0.505, 0.495, 0.5, 0.49, 0.51, 0.5]),
}
ANALYSES = {
    "main": Analysis(within=("method",)),
    "weak": Analysis(within=("method",), where={"method": ("fair", "poor")}),
    "twins": Analysis(within=("method",), where={"method": ("fair", "twin")}),
    "kinds": Analysis(
        within=("kind", "size"),
        factors={
            "kind": {"new": ("good", "twin"), "old": ("fair", "poor")},
            "size": {"large": ("good", "poor"), "small": ("twin", "fair")},
        },
    ),
}
YES, NO, OPEN, UNTESTABLE = "supported", "contradicted", "inconclusive", "not testable"


def table(accuracy=ACCURACY):
    return pd.DataFrame(
        {"subject": str(subject), "method": method, "optimization": "global", "evaluation": "ST"}
        | dict.fromkeys(("accuracy", "accuracy_chosen_time", "balanced_accuracy"), value)
        | {"chance_chosen_time": 0.5, "trials": 100, "test_trials": 100}
        | {"class_order": "mixed", "status": "ok"}
        for method, values in accuracy.items()
        for subject, value in enumerate(values)
    )


def conclude(claim=None, scores=None, **facts):
    claims = [Claim(text="A claim.", **claim)] if claim else []
    facts = {"quantile": False, "unbalanced": False, "paper_data": False, "has_paper": True} | facts
    return Conclusions(
        table() if scores is None else scores, pd.DataFrame(), ANALYSES, claims, **facts
    )


def verdict(claim, scores=None, **facts):
    return conclude(claim, scores, **facts).verdicts[0]


def beats(higher, lower, **options):
    return {"higher": {"method": higher}, "lower": {"method": lower}, **options}


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        (beats("good", ["fair", "poor"]), YES),
        (beats("fair", "good"), NO),
        (beats("fair", "poor"), OPEN),
        (beats("poor", "fair"), OPEN),
        (beats("fair", "fair"), OPEN),
        (beats(["good", "poor"], "fair"), OPEN),
        (beats(["good", "guess"], "fair"), NO),
        (beats(["good", "poor"], "fair", compare="mean"), YES),
        (beats(["good", "guess"], "fair", compare="best"), YES),
        (beats(["fair", "poor"], ["good", "guess"], compare="best"), NO),
        (beats(["fair", "guess"], "poor", compare="best"), OPEN),
        (beats("good", "fair", margin=0.4), NO),
        (beats("twin", "fair", margin=-0.02), YES),
        (beats("poor", "fair", margin=-0.02), OPEN),
        (beats("good", ["fair", "absent"]), UNTESTABLE),
        (beats("good", "fair", where={"evaluation": "XV"}), UNTESTABLE),
        (beats("good", "fair", value="auc"), UNTESTABLE),
        ({"analysis": "kinds", "higher": {"kind": "new"}, "lower": {"kind": "old"}}, YES),
        ({"analysis": "main", "no_effect": "method"}, NO),
        ({"analysis": "weak", "no_effect": "method"}, OPEN),
        ({"analysis": "weak", "no_effect": "method", "margin": 0.1}, YES),
        ({"analysis": "twins", "no_effect": "method"}, YES),
        ({"analysis": "kinds", "no_effect": "kind:size"}, NO),
        ({"analysis": "main", "no_effect": "optimization"}, UNTESTABLE),
        ({"at_chance": {"method": "good"}}, NO),
        ({"at_chance": {"method": "guess"}}, YES),
        ({"at_chance": {"method": "guess"}, "margin": 0.005}, OPEN),
        ({"untestable": "The recordings are not public."}, UNTESTABLE),
    ],
)
def test_verdicts(claim, expected):
    assert verdict(claim).verdict == expected


def test_the_interval_is_scipys_and_widens_with_the_number_of_comparisons():
    tested = stats.ttest_rel(ACCURACY["fair"], ACCURACY["poor"])
    for lower, level in (("poor", 0.95), (["poor", "guess"], 0.975)):
        found = verdict(beats("fair", lower))
        assert (found.low, found.high) == pytest.approx(tested.confidence_interval(level))
        assert (found.lower, found.n) == ("poor", 6)


def test_an_interaction_is_the_difference_of_two_differences():
    found = verdict({"analysis": "kinds", "no_effect": "kind:size"})
    contrast = ACCURACY["good"] - ACCURACY["twin"] - ACCURACY["poor"] + ACCURACY["fair"]
    assert abs(found.difference) == pytest.approx(contrast.mean())
    assert found.high - found.low == pytest.approx(
        np.ptp(stats.ttest_1samp(contrast, 0).confidence_interval())
    )


def test_pairs_agree_with_scipy_and_statsmodels():
    from statsmodels.stats.multitest import multipletests

    pairs = conclude().pairs
    assert len(pairs) == 10 and (pairs["difference"] >= 0).all()
    for pair in pairs.itertuples():
        tested = stats.ttest_rel(ACCURACY[pair.higher], ACCURACY[pair.lower])
        assert (pair.p, pair.low, pair.high) == pytest.approx(
            (tested.pvalue, *tested.confidence_interval())
        )
    assert list(pairs["p_holm"]) == pytest.approx(multipletests(pairs["p"], method="holm")[1])


def test_the_papers_score_and_test_count_only_on_its_data():
    scores = table()
    scores["accuracy"] = 1.5 - scores["accuracy"]
    claim = beats("good", "fair", analysis="main", significant=True)
    elsewhere, there = (
        verdict(claim, scores, quantile=True, paper_data=one) for one in (False, True)
    )
    assert (elsewhere.verdict, elsewhere.score) == (YES, "accuracy_chosen_time")
    assert (there.verdict, there.score) == (NO, "accuracy") and "Newman-Keuls" in there.evidence
    weak = beats("fair", "poor", analysis="weak", significant=True)
    assert verdict(weak, paper_data=True).verdict == OPEN


def test_only_subjects_that_both_methods_have_are_compared():
    scores = table().query("not (method == 'poor' and subject < '3')")
    found = verdict(beats("fair", "poor"), scores)
    assert (found.n, found.difference) == (3, pytest.approx(np.mean((FAIR - ACCURACY["poor"])[3:])))


def test_two_subjects_with_the_same_small_difference_prove_nothing():
    scores = table({"a": [0.61, 0.71], "b": [0.60, 0.70]})
    assert verdict(beats("a", "b"), scores).verdict == OPEN


@pytest.mark.parametrize(
    "fields",
    [{}, {"higher": {"method": "a"}}, {"no_effect": "x"}, beats("a", "b", untestable="why")],
)
def test_a_claim_needs_exactly_one_check(fields):
    with pytest.raises(ValidationError):
        Claim(text="A claim.", **fields)
