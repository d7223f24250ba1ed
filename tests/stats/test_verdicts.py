import pandas as pd
import pytest
from pydantic import ValidationError

from bcibench.stats import Analysis, analyse
from bcibench.stats.claims import Claim
from bcibench.stats.verdicts import judge

# "good" leads by far; "fair" leads "poor" by 0.01 on average, which is not significant.
ACCURACY = {
    "good": [0.90, 0.92, 0.88, 0.90],
    "fair": [0.62, 0.55, 0.60, 0.59],
    "poor": [0.55, 0.60, 0.57, 0.60],
}
SCORES = pd.DataFrame(
    {"subject": subject, "method": method, "evaluation": "ST", "accuracy": value}
    | {"p_chance": 0.01 if value > 0.61 else 0.5}
    for method, values in ACCURACY.items()
    for subject, value in enumerate(values)
)
ANALYSES = {
    "main": Analysis(within=("method",)),
    "weak": Analysis(within=("method",), where={"method": ("fair", "poor")}),
    "kinds": Analysis(
        within=("kind",), factors={"kind": {"new": ("good",), "old": ("fair", "poor")}}
    ),
}
FINDINGS = analyse(SCORES, {name: ANALYSES[name] for name in ("main", "weak")})
HELD, FAILED, UNTESTABLE = "held", "not held", "not testable on these data"


def beats(higher, lower, **options):
    return {"higher": {"method": higher}, "lower": {"method": lower}, **options}


def outcome(claim, scores=SCORES, same_data=True):
    claim = Claim(text="A claim.", **claim)
    return judge(claim, scores, ANALYSES, FINDINGS, same_data=same_data).outcome


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        (beats("good", ["fair", "poor"]), HELD),
        (beats("poor", "fair"), FAILED),
        (beats("fair", "fair"), FAILED),
        (beats(["good", "poor"], "fair"), FAILED),
        (beats(["good", "poor"], "fair", compare="mean"), HELD),
        (beats(["good", "poor"], "fair", compare="best"), HELD),
        (beats("fair", "poor", margin=0.02), FAILED),
        (beats("poor", "fair", margin=-0.02), HELD),
        (beats("good", ["fair", "absent"]), UNTESTABLE),
        (beats("good", "fair", where={"evaluation": "XV"}), UNTESTABLE),
        (beats("good", "fair", value="kappa"), UNTESTABLE),
        (beats("good", ["fair", "poor"], analysis="main", significant=True), HELD),
        (beats("fair", "poor", analysis="main", significant=True), FAILED),
        (beats("fair", "poor", analysis="weak", significant=True), FAILED),
        ({"analysis": "kinds", "higher": {"kind": "new"}, "lower": {"kind": "old"}}, HELD),
        ({"analysis": "main", "no_effect": "method"}, FAILED),
        ({"analysis": "weak", "no_effect": "method"}, HELD),
        ({"analysis": "kinds", "no_effect": "kind"}, UNTESTABLE),
        ({"at_chance": {"method": "good"}}, FAILED),
        ({"at_chance": {"method": "fair"}}, HELD),
        ({"untestable": "The recordings are not public."}, UNTESTABLE),
    ],
)
def test_verdicts(claim, expected):
    assert outcome(claim) == expected


def test_on_other_data_the_direction_decides():
    tested = {"analysis": "main", "significant": True}
    assert outcome(beats("fair", "poor", **tested), same_data=False) == HELD
    assert outcome(beats("poor", "fair", **tested), same_data=False) == FAILED


def test_only_subjects_that_both_methods_have_are_compared():
    scores = SCORES.query("not (method == 'poor' and subject != 3)")
    scores = scores.assign(accuracy=scores["accuracy"].mask(scores.index == 4, 1.0))
    assert outcome(beats("fair", "poor"), scores) == FAILED


@pytest.mark.parametrize(
    "fields",
    [{}, {"higher": {"method": "a"}}, {"no_effect": "x"}, beats("a", "b", untestable="why")],
)
def test_a_claim_needs_exactly_one_check(fields):
    with pytest.raises(ValidationError):
        Claim(text="A claim.", **fields)
