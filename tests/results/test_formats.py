"""Folders that a released version wrote still open. Never write `format1/` anew."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

STORED = Path(__file__).parent / "format1"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def test_format_1_gives_its_whole_report(cli, folder):
    cli("report", folder / "stored.toml", "--out", folder)
    figures = {path.stem.split("-")[0] for path in (folder / "figures").glob("*.svg")}
    assert figures >= {"ranking", "grids", "trial", "confusion", "patterns", "averages", "spectra"}
    scores = pd.read_csv(STORED / "scores.csv")
    for evaluation, rows in scores.groupby("evaluation"):
        table = (folder / "tables" / f"scores-{evaluation}-individual.md").read_text("utf-8")
        assert all(f"{accuracy:.3f}" in table for accuracy in rows["accuracy"])
    assert "Band power beats xUAR." in (folder / "report.html").read_text("utf-8")


def test_format_1_gives_its_statistics_again(cli, folder):
    (folder / "anova.csv").unlink()
    cli("stats", folder / "stored.toml", "--out", folder)
    assert (folder / "anova.csv").is_file()
    cli("compare", STORED, folder)


def test_a_newer_format_is_refused_and_left_alone(cli, folder):
    path = folder / "manifest.json"
    path.write_text(newer := json.dumps(json.loads(path.read_bytes()) | {"format": 99}))
    assert "newer bcibench" in cli("run", folder / "stored.toml", "--out", folder, code=2).err
    assert path.read_text() == newer
