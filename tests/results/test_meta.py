"""Pooling, against a published example and against planted differences."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.power import TTestPower

from bcibench.stats.claims import Claim
from bcibench.stats.differences import Difference, over_subjects
from bcibench.stats.meta import pool_claim
from bcibench.stats.pooling import pool, subjects_needed
from tests.studies import SMALL, write_study

# The 13 trials of the BCG vaccine (Colditz et al. 1994): cases and people, vaccinated and not.
BCG = np.array(
    [
        [4, 6, 3, 62, 33, 180, 8, 505, 29, 17, 186, 5, 27],
        [123, 306, 231, 13598, 5069, 1541, 2545, 88391, 7499, 1716, 50634, 2498, 16913],
        [11, 29, 11, 248, 47, 372, 10, 499, 45, 65, 141, 3, 29],
        [139, 303, 220, 12867, 5808, 1451, 629, 88391, 7277, 1665, 27338, 2341, 17854],
    ]
)
BEATS = Claim(text="a beats b.", higher={"method": "a"}, lower={"method": "b"})
CLAIM = '[[claims]]\ntext = "Power wins."\nhigher.method = "logBP"\nlower.method = "UAR"\n'


def pooled(*datasets):
    """Each data set is its difference, its standard error and its number of subjects."""
    found = {
        str(number): {("a", "b"): Difference.by_t(estimate, error, n - 1 or np.inf, n, "")}
        for number, (estimate, error, n) in enumerate(datasets)
    }
    return pool_claim(BEATS, found)


def test_the_bcg_trials_pool_as_the_r_package_metafor_has_it():
    a, n1, c, n2 = BCG
    ratios, errors = np.log(a / n1 / (c / n2)), np.sqrt(1 / a - 1 / n1 + 1 / c - 1 / n2)
    found = pool([Difference.by_t(*one, 10**6, 2, "") for one in zip(ratios, errors, strict=True)])
    figures = found.difference.estimate, found.difference.error, found.tau**2, found.i_squared
    assert figures == pytest.approx((-0.7150, 0.1809, 0.3181, 1 - 12 / 152.233), abs=1e-4)


def test_data_sets_that_agree_settle_what_none_does_alone():
    found = pooled(*[(0.033, 0.018, 20)] * 3)
    assert found.verdict.verdict == "supported" and found.verdict.n == 60
    assert {one.verdict for one in found.by_dataset.values()} == {"inconclusive"}


def test_data_sets_that_contradict_each_other_give_no_verdict():
    found = pooled(*[(0.1, 0.01, 50)] * 9, (-0.03, 0.01, 50))
    assert found.verdict.low > 0 and found.verdict.verdict == "inconclusive"
    assert "contradict" in found.verdict.evidence


def test_one_subject_with_many_trials_does_not_outweigh_a_group():
    assert pooled((0.0, 0.02, 25), (0.05, 0.005, 1)).verdict.difference < 0.005


@pytest.mark.parametrize("between", [0.0, 0.01])
def test_without_a_difference_one_pool_in_twenty_or_so_finds_one(between):
    rng, wrong = np.random.default_rng(0), 0
    for _ in range(400):
        sets = [over_subjects(rng.normal(rng.normal(0, between), 0.08, n), 100) for n in (9, 78)]
        low, high = pool(sets).difference.interval()
        wrong += not low < 0 < high
    assert wrong / 400 < 0.075


def test_the_subjects_needed_agree_with_statsmodels():
    exact = TTestPower().solve_power(0.02 / 0.08, alpha=0.05 / 3, power=0.8)
    assert subjects_needed(0.02, 0.08, 3) == pytest.approx(exact, abs=1.5)
    assert pooled((0.02, 0.08 / 3, 9)).subjects_needed == subjects_needed(0.02, 0.08, 1)


def test_folders_are_pooled_once_and_the_unusable_are_named(cli, tmp_path):
    variants = {
        "one": {},
        "two": {"n_runs": "seed = 1\nn_runs"},
        "again": {'["C3", "C4"]': '["CP3", "CP4"]', "n_subjects = 3": "n_subjects = 2"},
    }
    for out, changes in variants.items():
        study = write_study(tmp_path, SMALL + CLAIM, changes=changes)
        for command in ("optimize", "evaluate"):
            cli(command, study, "--out", out, "--jobs", 1)
    shutil.copytree(Path(__file__).parent / "format1", "old")
    said = cli("meta", *variants, "one", "old", "absent", "--out", "pooled")
    for reason in ("again has the same recordings as one", "named twice", "absent is not pooled"):
        assert reason in said.err
    claim = pd.read_csv("pooled/meta.csv").iloc[0]
    assert (claim["claim"], claim["datasets"], claim["n"]) == ("Power wins.", 2, 6)
    by_dataset = pd.read_csv("pooled/datasets.csv").query("claim == 'Power wins.'")
    means = pd.read_csv("two/scores.csv").groupby("method")["accuracy_chosen_time"].mean()
    assert by_dataset["difference"].iloc[1] == pytest.approx(means["logBP"] - means["UAR"])
    assert "simulated" in said.out and Path("pooled/figures/claims.svg").is_file()
    assert "another --out" in cli("meta", "one", "two", "--out", "one", code=2).err


def test_physionets_subjects_count_once_in_both_copies(cli, tmp_path, shared_data):
    runs = {"eegmmidb": '["*R03.edf"], ["*R04.edf"]', "physionet78": '["*R04.edf"], ["*R12.edf"]'}
    for name, sessions in runs.items():
        subjects = ["S001", "S002"] if name == "eegmmidb" else ["S002", "S020", "S021"]
        text = f"""
            data.sessions = [{sessions.replace("*", "{subject}/*")}]
            data.classes = {{ left = "T1", right = "T2" }}
            data.trial = [0, 4]
            data.channels = ["C3", "C4"]
            data.subjects = {subjects}
            protocol = {{ evaluations = ["ST"], permutations = 0, folds.k = 3 }}
            methods = {{ AR = {{}}, MRP = {{}} }}
        """
        for command in ("optimize", "evaluate"):
            cli(
                command,
                write_study(tmp_path, text, name),
                "--data",
                shared_data / name,
                "--jobs",
                1,
            )
    said = cli("meta", "results/eegmmidb", "results/physionet78").err
    assert "eegmmidb has the same recordings as physionet78 for S002." in said
    assert set(pd.read_csv("results/meta/meta.csv")["n"]) == {4}
