"""No work is lost, none is done twice, and no stale number is used."""

import errno
import json
import os
import signal
import subprocess
import time
from dataclasses import replace
from functools import partial

import pandas as pd
import pytest

from bcibench import simd
from bcibench.base.parameters import parameters_of
from bcibench.execution import cluster, store
from bcibench.execution.dispatch import Dispatcher
from bcibench.features import LogBP
from tests.studies import COMMAND, SMALL, tables, units, write_study

SEARCH = ("grid.csv", "optimum.csv")
MANY_UNITS = {"p = [2, 4]": "p = { from = 1, to = 30 }", "n_subjects = 3": "n_subjects = 5"}


def n_results(unit):
    return len(json.loads(unit.read_bytes()))


@pytest.fixture
def computed(monkeypatch):
    """The subject of each result that is computed, and not taken from the store."""
    subjects, perform = [], Dispatcher.perform

    def counting(dispatcher, label, tasks):
        subjects.extend(task.sessions[0].subject for task in tasks for _ in task.keys)
        perform(dispatcher, label, tasks)

    monkeypatch.setattr(Dispatcher, "perform", counting)
    monkeypatch.setattr("bcibench.execution.dispatch.UNIT_SECONDS", 0)
    return subjects


@pytest.fixture
def optimize(cli, tmp_path, computed):
    def run(changes=None, out="out", code=0):
        computed.clear()
        study = write_study(tmp_path, changes=changes)
        return cli("optimize", study, "--out", out, "--jobs", 1, code=code)

    return run


@pytest.mark.skipif(os.name == "nt", reason="needs Unix's process groups")
@pytest.mark.parametrize(("stop", "code"), [("SIGINT", 1), ("SIGKILL", -9)])
def test_a_stopped_run_goes_on_to_the_same_tables(cli, optimize, computed, tmp_path, stop, code):
    optimize(MANY_UNITS, out="whole")
    n_cells = len(computed)
    command = [*COMMAND, "optimize", "study.toml", "--out", "out", "--jobs", "2"]
    # In a shell's background job Ctrl-C is ignored, and a child would inherit that.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, start_new_session=True, preexec_fn=heed
    ) as process:
        while not units("out") and process.poll() is None:
            time.sleep(0.005)
        os.killpg(process.pid, getattr(signal, stop))
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == code

    for later in ("evaluate", "stats"):
        refusal = cli(later, "study.toml", "--out", "out", code=2).err
        assert "incomplete" in refusal and "UAR" in refusal
    optimize(MANY_UNITS)
    assert 0 < len(computed) < n_cells
    assert tables("out", SEARCH) == tables("whole", SEARCH)


def test_a_full_disk_loses_only_the_unit_at_hand(optimize, computed, monkeypatch):
    optimize(out="whole")
    n_cells, write = len(computed), store.write_atomic

    def fills_up(path, data):
        if len(units("out")) == 4:
            raise OSError(errno.ENOSPC, "No space left on device", str(path))
        write(path, data)

    with monkeypatch.context() as patch:
        patch.setattr(store, "write_atomic", fills_up)
        assert "No space left" in optimize(code=1).err
    optimize()
    assert 0 < len(computed) < n_cells
    assert tables("out", SEARCH) == tables("whole", SEARCH)


def test_only_what_is_new_is_computed(optimize, computed):
    optimize()
    optimize()
    assert not computed
    wider = {"-3.0, -2.0": "-3.0, -2.5, -2.0"}
    optimize(wider)
    assert len(computed) == 3 * 2
    more = wider | {"n_subjects = 3": "n_subjects = 4"}
    optimize(more)
    assert set(computed) == {"sim4"}
    optimize(more, out="fresh")
    assert tables("out", SEARCH) == tables("fresh", SEARCH)


@pytest.mark.parametrize(
    "change",
    [
        {"n_runs = 1": "n_runs = 1\nseed = 1"},
        {"[2.0, 6.0]": "[2.0, 5.0]"},
        {"permutations = 0": "segment = 2.0"},
        {"permutations = 0": "folds = { trials = 4 }"},
    ],
)
def test_other_data_or_settings_reuse_nothing(cli, optimize, computed, tmp_path, change):
    optimize()
    n_cells, before = len(computed), tables("out", SEARCH)
    cli("evaluate", write_study(tmp_path, changes=change), "--out", "out", code=2)
    optimize(change)
    assert len(computed) == n_cells
    assert tables("out", SEARCH) != before


def test_another_algorithm_or_library_reuses_nothing(optimize, computed, monkeypatch):
    optimize()
    n_cells = len(computed)
    monkeypatch.setattr(store, "ALGORITHM", store.ALGORITHM + 1)
    optimize()
    assert len(computed) == n_cells
    monkeypatch.setitem(store._library_versions(), "scipy", "99.0")
    optimize()
    assert len(computed) == n_cells


@pytest.mark.skipif(len({"sse2", "avx2"} & {*simd.instruction_sets()}) < 2, reason="needs AVX2")
def test_sse2_is_warned_of_and_shares_no_work_with_other_kernels(optimize, computed, monkeypatch):
    monkeypatch.setenv("BCIBENCH_KERNEL", "avx2")
    assert "sse2" not in optimize().err
    n_cells, on_a_worker = len(computed), cluster._with_version_check()
    monkeypatch.setenv("BCIBENCH_KERNEL", "portable")
    optimize()
    assert not computed
    monkeypatch.setenv("BCIBENCH_KERNEL", "sse2")
    assert "The sse2 kernel rounds otherwise" in optimize().err
    assert len(computed) == n_cells
    assert "Only some of the machines use the sse2 kernel" in on_a_worker(b"")


def test_a_changed_default_is_computed_anew(optimize, computed, monkeypatch):
    optimize()
    smoothing = replace(parameters_of(LogBP)["smoothing"], default=0.5)
    monkeypatch.setitem(parameters_of(LogBP), "smoothing", smoothing)
    optimize()
    assert computed == ["sim1", "sim2", "sim3"]


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b.replace(b"[[0.", b"[[1.", 1)])
def test_a_damaged_unit_is_computed_again(optimize, computed, damage):
    optimize()
    before, unit = tables("out", SEARCH), min(units("out"))
    unit.write_bytes(damage(unit.read_bytes()))
    assert "damaged" in optimize().err
    assert 1 <= len(computed) <= 2
    assert tables("out", SEARCH) == before


def test_two_runs_on_one_folder_take_turns(optimize):
    optimize(MANY_UNITS, out="whole")
    command = [*COMMAND, "optimize", "study.toml", "--out", "out", "--jobs", "1"]
    processes = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [process.wait() for process in processes] == [0, 0]
    assert tables("out", SEARCH) == tables("whole", SEARCH)
    assert sum(map(n_results, units("out"))) == sum(map(n_results, units("whole")))


def test_stats_refuses_scores_of_other_settings(cli, optimize, tmp_path):
    optimize()
    cli("evaluate", "study.toml", "--out", "out", "--jobs", 1)
    write_study(tmp_path, changes={"p = [2, 4]": "p = [2, 5]"})
    assert "UAR" in cli("stats", "study.toml", "--out", "out", code=2).err


def test_a_score_does_not_depend_on_workers_or_on_what_else_ran(cli, tmp_path):
    study = write_study(tmp_path, SMALL + "[methods.xUAR.grid]\np = [2]\nlog_uc = [-2.5, -2.0]")
    runs = {"one": ["--jobs", 1], "two": ["--jobs", 2], "alone": ["--jobs", 1, "--methods", "UAR"]}
    for out, options in runs.items():
        cli("optimize", study, "--out", out, *options)
        cli("evaluate", study, "--out", out, *options)
    assert tables("one") == tables("two")
    together, alone = (pd.read_csv(f"{out}/scores.csv") for out in ("one", "alone"))
    pd.testing.assert_frame_equal(together.query("method == 'UAR'").reset_index(drop=True), alone)
