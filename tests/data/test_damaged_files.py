"""Damaged and oversized files get a reading or one clear error."""

import gzip
import struct
import zipfile
import zlib
from itertools import islice

import h5py
import numpy as np
import pytest

from bcibench import InputError
from bcibench.data import limits
from bcibench.data.readers import read_recording
from tests.data import fuzzing, layouts


@pytest.mark.parametrize("target", fuzzing.TARGETS)
def test_a_damaged_file_is_read_or_refused(tmp_path, target):
    outcomes = [*islice(fuzzing.outcomes(target, tmp_path, seed=0), 10)]
    refusals = [str(outcome) for outcome in outcomes if outcome != "read"]
    assert refusals and all("\n" not in text and len(text) < 1000 for text in refusals)


def mat_bomb(path):
    """A struct is 1 × 1 whatever it holds. Only its first bytes are here, as only they are read."""
    packed = zlib.compress(struct.pack("<II", 14, 2**31) + bytes(2**20))
    header = b"MATLAB 5.0 MAT-file".ljust(124) + b"\x00\x01IM"
    path.write_bytes(header + struct.pack("<II", 15, len(packed)) + packed)


def hdf5_bomb(path):
    layouts.save_v73(path, {"fs": 1.0})
    with h5py.File(path, "r+") as file:
        file.create_dataset("X", (1000, 100, 1000), "f8", compression="gzip")


def npz_bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("X.npy", "w") as file,
    ):
        np.save(file, np.zeros((4, 2, 2**17)))


def gzip_bomb(path):
    path.write_bytes(gzip.compress(bytes(2**20)) * 2000)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.mat", mat_bomb),
        ("a.set", mat_bomb),
        ("v73.mat", hdf5_bomb),
        ("a.npz", npz_bomb),
        ("a_raw.fif.gz", gzip_bomb),
    ],
)
def test_a_zip_bomb_is_refused_before_it_is_unpacked(tmp_path, monkeypatch, name, write):
    monkeypatch.setattr(limits, "_HARMLESS_BYTES", 2**20)
    write(tmp_path / name)
    with pytest.raises(InputError, match=r"would unpack to .* the limit is"):
        read_recording(tmp_path / name)


def test_what_is_past_a_limit_is_refused_by_its_size_or_header(tmp_path, monkeypatch):
    (path := tmp_path / "a.dat").write_text("HeaderLen= 50 SourceCh= 99999 StatevectorLen= 1\n" * 2)
    with pytest.raises(InputError, match="99,999 channels; the limit is 1,024"):
        read_recording(path)
    (path := tmp_path / "a.csv").write_text(
        "t (s),C3\n" + "".join(f"{n}e-9,{n % 7}\n" for n in range(99)) + "0.9,1"
    )
    with pytest.raises(InputError, match="the limit is 500,000,000"):
        read_recording(path)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100)
    with pytest.raises(InputError, match="Split it into runs"):
        read_recording(path)
    (path := tmp_path / "a.zip").write_bytes(b"PK")
    with pytest.raises(InputError, match="Unpack it first"):
        read_recording(path)
