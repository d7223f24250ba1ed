"""`compare` passes across instruction sets, and fails when the filter is wrong."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from bcibench import simd
from bcibench.kalman import runs
from tests.studies import write_study


@pytest.fixture
def score(cli, tmp_path):
    def run(out, *options):
        for command in ("optimize", "evaluate"):
            cli(command, write_study(tmp_path), "--out", out, "--jobs", 1, *options)

    run("reference")
    return run


def test_instruction_sets_agree(cli, score, monkeypatch):
    for name in simd.instruction_sets():
        monkeypatch.setenv("BCIBENCH_KERNEL", name)
        score(name)
        assert "24 rows of scores.csv" in cli("compare", "reference", name).out


def test_process_noise_that_is_a_tenth_too_large_is_found(cli, score, monkeypatch):
    start = runs.start_run_2

    def wrong(model, statistics):
        return start(model, replace(statistics, process_noise=1.1 * statistics.process_noise))

    monkeypatch.setattr(runs, "start_run_2", wrong)
    score("wrong")
    shown = cli("compare", "reference", "wrong", code=1).out
    assert "UAR" in shown and "logBP" not in shown


def test_missing_rows_and_tables_count_unless_a_subset_is_allowed(cli, score):
    score("part", "--methods", "logBP")
    assert "missing" in cli("compare", "reference", "part", code=1).out
    cli("compare", "reference", "part", "--subset")
    Path(shutil.copytree("reference", "cut"), "scores.csv").unlink()
    assert "the whole table" in cli("compare", "reference", "cut", code=1).out
