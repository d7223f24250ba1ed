"""Real EEG, against an independent implementation of brunner2011."""

import pandas as pd
import pytest

import bcibench


@pytest.mark.parametrize("name", ["eegmmidb", "graz2003"])
def test_every_score_is_within_one_trial(shared_data, tmp_path, name):
    expected = pd.read_csv(shared_data.parent / "expected_scores.csv", dtype={"subject": str})
    expected = expected[expected["data"] == name].set_index("method")
    lines = [
        f'extends = "{name}"',
        'protocol = { optimizations = ["global"], evaluations = ["XV", "ST"], permutations = 0 }',
    ]
    for method, row in expected.iterrows():
        cell = row[["p", "q1", "q2", "log_uc"]].dropna()
        lines += [f"methods.{method}.grid.{axis} = [{value:g}]" for axis, value in cell.items()]
    (study := tmp_path / "study.toml").write_text("\n".join(lines))

    subject = expected["subject"].iloc[0]
    results = bcibench.run(study, out=tmp_path, data=shared_data / name, subjects=[subject], jobs=1)
    ours = results.scores.pivot(index="method", columns="evaluation", values="accuracy")
    ours["first_session_cv"] = results.grid.set_index("method")["accuracy"]
    one_trial = 1 / results.scores["trials"].max()
    differences = (ours - expected[ours.columns]).abs()
    assert differences.shape == (7, 3)
    assert (differences <= one_trial).all(axis=None), differences
