import logging

import numpy as np

from bcibench.execution import worker
from bcibench.runner import commands
from bcibench.runner.options import Options
from bcibench.search import scorer
from bcibench.search.costs import Costs, timing_sample
from bcibench.study import load_study
from tests.studies import tables, write_study


def test_the_time_announced_is_that_of_this_machine(tmp_path, monkeypatch, caplog):
    study = load_study(write_study(tmp_path))
    commands.optimize(study, Options(tmp_path / "short", methods=["UAR"], jobs=1))

    # Six tasks, each guessed at 100 s, on a made-up clock by which each takes 600 s.
    ticks = iter(range(0, 10**6, 600))
    monkeypatch.setattr(worker, "time", type("Clock", (), {"thread_time": lambda: next(ticks)}))
    monkeypatch.setattr(Costs, "family", lambda *_: 100.0)
    with caplog.at_level(logging.INFO, scorer.logger.name):
        commands.optimize(study, Options(tmp_path / "long", methods=["UAR"], jobs=1))
    assert "Scoring 10 cells will take roughly 50 min on 1 worker" in caplog.text
    names = "grid.csv", "optimum.csv"
    assert tables(tmp_path / "long", names) == tables(tmp_path / "short", names)


def test_the_timing_sample_is_short_and_spread_over_the_search():
    guesses = np.tile([60.0, 4.0, 1.0, 0.001], 500)
    places = timing_sample(guesses.tolist())
    assert set(guesses[places]) == {4.0, 1.0} and guesses[places].sum() < 0.01 * guesses.sum()
    assert min(places) < 100 and max(places) > 1900
