import errno
import os
import subprocess
import sys

import pytest

from bcibench.base.errors import InputError
from bcibench.textfiles import read_text, write_atomic

TEXT = 'unit = "µV"\nname = "Zoë – ß"\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "cp1252"]
    + [f"utf-{bits}{order}" for bits in (16, 32) for order in ("", "-le", "-be")],
)
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    path = tmp_path / "étude 1.toml"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(path) == TEXT


def test_a_guessed_code_page_is_announced(tmp_path, caplog):
    path = tmp_path / "a.csv"
    path.write_bytes("Фитюшин".encode("cp1251"))
    assert read_text(path) == "Фитюшин"
    assert "Windows-1251" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04 sheet", "workbook"),
        (bytes(range(256)), "binary"),
        (b"a,b\n" * 2000 + bytes(100), "binary"),
        ("a,b\n".encode("utf-16")[:-1], "cut short"),
    ],
    ids=["xlsx", "binary", "zeroed tail", "half a character"],
)
def test_what_is_not_text_is_refused(tmp_path, content, cause):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a.csv")


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv does not exist"):
        read_text(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


def test_a_full_disk_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    path = tmp_path / "new folder" / "scores.csv"
    write_atomic(path, b"old")

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"scores\.csv") as caught:
        write_atomic(path, b"new")
    assert caught.value.errno == errno.ENOSPC
    assert list(path.parent.iterdir()) == [path]
    assert path.read_bytes() == b"old"


def test_the_import_loads_no_numerical_library():
    check = "import sys, bcibench.textfiles; assert not {'numpy', 'pandas'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)
