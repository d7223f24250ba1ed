import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import bcibench
from tests.studies import ROOT, tables, write_study

HUGE_VAR = {'channels = ["C3", "C4"]': "", "UAR.grid]\np = [2, 4]": "VAR.grid]\np = [15]"}


def test_help_imports_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "bcibench", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and "optimize" in done.stdout
    assert not imported & {"numpy", "scipy", "pandas", "sklearn", "mne", "matplotlib"}


def test_list_shows_studies_and_parameters(cli):
    shown = cli("list").out
    assert all(word in shown for word in ("brunner2011", "xvar", "log_uc = -2.6", "rlda", "csp"))


def test_stats_finds_the_papers_f_values(cli):
    assert "paper's table" in cli("stats", "brunner2011", "--published").out
    ours = pd.read_csv("results/brunner2011/anova.csv")
    both = pd.read_csv(ROOT / "configs/published/brunner2011_anova.csv").merge(
        ours, on=["analysis", "effect"]
    )
    assert len(both) == 13 and (both["F_x"] - both["F_y"]).abs().max() <= 0.03


def test_the_four_commands_equal_run_and_the_api(cli, tmp_path):
    study = write_study(tmp_path)
    shown = [cli(own, study, "--jobs", 1).out for own in ("optimize", "evaluate", "stats")]
    assert "selected on" in shown[0] and "simulated" in shown[1] and "ANOVA" in shown[2]
    cli("report", study)
    results = bcibench.run(study, out="api", jobs=1)
    names = ["grid.csv", "optimum.csv", "scores.csv", "anova.csv", "posthoc.csv"]
    assert tables("results/study", names) == tables("api", names)
    assert len(results.scores) == 3 * 2 * 2 * 2 and len(results.grid) == 3 * 5

    within = ["--within", "method,optimization", "--where", "evaluation=ST"]
    cli("stats", "api/scores.csv", *within, "--out", "own")
    assert pd.read_csv("own/anova.csv")["F"][0] == pytest.approx(results.anova["F"][0])


def test_one_subject_has_no_anova_and_goes_on(cli, tmp_path):
    printed = cli("run", write_study(tmp_path), "--subjects", "2", "--jobs", 1)
    assert "No ANOVA is possible" in printed.err and Path("results/study/report.html").is_file()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"permutations": "permutatons"}, "Did you mean 'permutations'"),
        ({"log_uc": "loguc"}, "Did you mean 'log_uc'"),
        ({"[data]": "[data"}, "not valid TOML"),
        ({'"C4"': '"C44"'}, "C44"),
        ({"[-3.0, -2.0]": "{ from = -8.0, to = 0.0, step = 1e-12 }"}, "limit"),
        ({"[2, 4]": "[2, 4000]"}, "p = 4000"),
        (HUGE_VAR, "7,260 coefficients"),
        ({"[2.0, 6.0]": "[2000, 6000]"}, "seconds"),
        ({"n_runs = 1": "n_runs = 100", "= 24": "= 1000", "= 64": "= 2048"}, "limit"),
        ({"= 24": "= 6"}, "Too few trials"),
        ({"[methods.logBP]": '[methods.logBP]\ngrid.bands = ["30-40"]'}, "Nyquist"),
    ],
)
def test_a_bad_study_gets_one_message_and_leaves_results_alone(cli, tmp_path, changes, cause):
    cli("optimize", write_study(tmp_path), "--methods", "logBP", "--jobs", 1)
    before = {path: path.read_bytes() for path in Path("results").rglob("*.*")}
    refusal = cli("run", write_study(tmp_path, changes=changes), code=2).err
    assert cause in refusal and refusal.count("Error:") == 1
    assert before == {path: path.read_bytes() for path in Path("results").rglob("*.*")}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "bruner2011"], "Did you mean 'brunner2011'"),
        (["run", "absent.toml"], "absent.toml"),
        (["run", "demo", "--methods", "xUR"], "Did you mean 'xUAR'"),
        (["run", "demo", "--subjects", "sim77"], "sim77"),
        (["run", "demo", "--jobs", "0"], "--jobs"),
        (["run", "graz2003", "--data", "."], "bbci.de"),
        (["run", "eegmmidb", "--data", "."], "No file matches"),
        (["report", "demo"], "no scores"),
        (["compare", "a", "b"], "no finished results"),
    ],
)
def test_bad_arguments_get_one_message_and_make_no_folder(cli, arguments, cause):
    assert cause in cli(*arguments, code=2).err
    assert not Path("results").exists()
