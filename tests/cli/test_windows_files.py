"""Windows' rules for files: busy ones, names, long paths, line ends and links."""

import errno
import gc
import os
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

from bcibench.cli import terminal
from bcibench.data.discovery.finding import find_files
from bcibench.textfiles import busy_files, files, write_atomic
from tests.studies import SMALL, tables, write_study

SEARCH = ("grid.csv", "optimum.csv")
FORBIDDEN = re.compile(r'[<>:"\\|?*\0-\x1f]|[ .]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.I)


@pytest.fixture
def busy(monkeypatch):
    """For each file name, how often renaming over it or deleting it is yet to be refused."""
    refusals = {}

    def refusing(change):
        def attempt(*paths, **options):
            if refusals.get(name := Path(paths[-1]).name):
                refusals[name] -= 1
                error = PermissionError(errno.EACCES, "Access is denied")
                error.winerror = 5
                raise error
            return change(*paths, **options)

        return attempt

    monkeypatch.setattr(Path, "replace", refusing(Path.replace))
    monkeypatch.setattr(Path, "unlink", refusing(Path.unlink))
    monkeypatch.setattr(busy_files, "PAUSES", (0, 0, 0))
    return refusals


def test_a_busy_file_is_waited_for_and_then_named(cli, tmp_path, busy):
    command = ["optimize", write_study(tmp_path), "--out", "out", "--jobs", 1]
    cli(*command)
    before = tables("out", SEARCH)

    busy["grid.csv"] = 4
    said = cli(*command, code=1).err
    assert "open in another program" in said and "grid.csv" in said and "work is kept" in said
    assert not list(Path("out").glob(".*.partial"))

    Path("out/.left.partial").touch()
    busy |= {"grid.csv": 3, "manifest.json": 2, ".left.partial": 1}
    cli(*command)
    assert not any(busy.values()) and not Path("out/.left.partial").exists()
    assert tables("out", SEARCH) == before


@pytest.mark.skipif(os.name != "nt", reason="only Windows keeps an open file from being replaced")
def test_a_file_that_is_really_open_keeps_its_content(tmp_path, monkeypatch):
    monkeypatch.setattr(busy_files, "PAUSES", (0,))
    write_atomic(path := tmp_path / "scores.csv", b"old")
    with path.open("rb"), pytest.raises(PermissionError, match="open in another program"):
        write_atomic(path, b"new")
    assert path.read_bytes() == b"old" and list(tmp_path.iterdir()) == [path]


def test_a_path_that_is_too_long_is_called_so(tmp_path, monkeypatch):
    def refuse(path, **options):
        raise FileNotFoundError(errno.ENOENT, "The system cannot find the path specified")

    monkeypatch.setattr(files, "_LONGEST_PATH", len(str(tmp_path)) + 50)
    monkeypatch.setattr(Path, "mkdir", refuse)
    with pytest.raises(OSError, match="cannot find the path"):
        write_atomic(tmp_path / "short" / "scores.csv", b"")
    with pytest.raises(OSError, match="too long"):
        write_atomic(tmp_path / ("long" * 12) / "scores.csv", b"")


def test_no_name_in_a_study_becomes_that_of_a_file(cli, tmp_path):
    names = ("CON", "con", "a:b/c?", "long" * 15)
    methods = "".join(f'[methods."{name}"]\nfeature = "logbp"\n' for name in names)
    changes = {"[methods.logBP]": methods, "n_subjects = 3": "n_subjects = 1"}
    cli("run", write_study(tmp_path, changes=changes), "--out", "out", "--jobs", 1)
    made = [path.relative_to("out") for path in Path("out").rglob("*")]
    assert Path("report.html") in made
    assert not [path for path in made if FORBIDDEN.search(path.name)]
    assert len({str(path).casefold() for path in made}) == len(made)
    assert max(len(str(path)) for path in made) <= 60  # as docs/platforms.md says


def test_a_study_with_windows_line_ends_gives_the_same_bytes(cli, tmp_path):
    for name, end in (("unix", "\n"), ("windows", "\r\n")):
        Path(f"{name}.toml").write_text(SMALL, encoding="utf-8", newline=end)
        cli("optimize", f"{name}.toml", "--out", name, "--jobs", 1)
    assert tables("windows", SEARCH) == tables("unix", SEARCH)
    assert b"\r" not in b"".join(tables("windows", (*SEARCH, "manifest.json")).values())


@pytest.mark.skipif(psutil.MACOS, reason="macOS does not list the mapped files")
def test_no_recording_stays_mapped_after_a_command(cli, tmp_path):
    def is_mapped():
        return any(one.path.endswith("mapped.npy") for one in psutil.Process().memory_maps())

    np.save("mapped.npy", np.random.default_rng(0).normal(size=(2000, 3)))
    held = np.load("mapped.npy", mmap_mode="r")
    assert is_mapped()
    del held
    gc.disable()  # a map that only the collector frees would block the file for an unknown time
    try:
        cli("inspect", "mapped.npy", "--rate", 100)
        assert not is_mapped()
    finally:
        gc.enable()


def test_linked_folders_are_followed_once(tmp_path):
    (data := tmp_path / "data").mkdir()
    (elsewhere := tmp_path / "elsewhere").mkdir()
    (elsewhere / "a.edf").touch()
    with suppress(OSError):
        (data / "linked").symlink_to(elsewhere, target_is_directory=True)
        (elsewhere / "back").symlink_to(data, target_is_directory=True)
    if not (data / "linked").is_symlink():  # Wine reports success, and makes none
        pytest.skip("needs the right to make symbolic links")
    assert find_files(data) == [data / "linked" / "a.edf"]


def test_the_error_that_windows_gives_for_a_closed_pipe_is_not_shown(monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(terminal.Console, "print", refuse)
    with pytest.raises(BrokenPipeError):
        terminal.say("a result")
