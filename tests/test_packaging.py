"""Installed outside the checkout, the package is whole."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.studies import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet"]
SCRIPT_NAMES = ("bcibench", "bcibench.exe")


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def repository(tmp_path):
    """The working tree's files, as a commit of their own: nothing that is built or ignored."""
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    copy = tmp_path / "repository"
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "All"]):
        run("git", *command, cwd=copy)
    return copy


@pytest.mark.parametrize("origin", ["sdist", "git"])
def test_the_demo_runs_from_an_installed_copy(repository, tmp_path, origin):
    site, source = tmp_path / "site", f"git+{repository.as_uri()}"
    if origin == "sdist":  # `build` makes the wheel from the sdist
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, repository)
        (source,) = tmp_path.glob("*.whl")
    run(*PIP, "install", "--no-deps", "--no-build-isolation", "--target", site, source)
    repository.rename(tmp_path / "moved")  # Windows would not delete git's read-only files

    there = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    places = "from bcibench import configs, kalman; print(*configs.__path__, kalman._core.__file__)"
    assert run(sys.executable, "-c", places, **there).count(str(site)) == 2
    cut = ["--subjects", "1", "--methods", "xUAR", "--jobs", "1"]
    (script,) = (path for path in site.glob("*/bcibench*") if path.name in SCRIPT_NAMES)
    assert "simulated" in run(script, "run", "demo", *cut, **there)
    assert (tmp_path / "results/demo/report.html").stat().st_size > 10_000
