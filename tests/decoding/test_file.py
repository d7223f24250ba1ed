"""Decoder files of every released format are read, and bad ones are refused."""

import json
from pathlib import Path

import pandas as pd
import pytest

from bcibench import Decoder, InputError
from bcibench.base.digest import digest
from bcibench.decoding.file import MAX_BYTES
from tests.decoding.lab import recording

STORED = Path(__file__).parent / "format1"
"""Decoders of the simulated lab, and what they decided when they were written."""
TEXT = (STORED / "xVAR.json").read_text(encoding="utf-8")


@pytest.mark.parametrize("method", ["xVAR", "TDP", "evidence", "META"])
def test_a_file_of_format_1_decides_as_it_did(tmp_path, method):
    recording(2, 1).to_csv(tmp_path / "run.csv", index=False)
    table = Decoder(STORED / f"{method}.json").predict(tmp_path / "run.csv")
    assert list(table["predicted"]) == list(pd.read_csv(STORED / "decisions.csv")[method])


def forged(change):
    document = json.loads(TEXT)
    change(document["decoder"]["extractors"][0]["feature"])
    return json.dumps(document | {"checksum": digest(document["decoder"])})


BAD = {
    "not a decoder file": "time,C3\n0,1\n",
    "cut short": TEXT[: len(TEXT) // 2],
    "checksum": TEXT.replace('"rate": 64.0', '"rate": 65.0'),
    "Update bcibench": TEXT.replace('"format": 1', '"format": 2'),
    "cannot take p": forged(lambda part: part["parameters"].update(p=10**6)),
    "cannot hold": forged(
        lambda part: part["fitted"]["statistics_"].update({"class": "pathlib:Path"})
    ),
    "the type": forged(
        lambda part: part["fitted"]["statistics_"]["attributes"]["mean"].update(array="|O8")
    ),
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_file_is_refused(tmp_path, message):
    (tmp_path / "bad.json").write_text(BAD[message], encoding="utf-8")
    with pytest.raises(InputError, match=message):
        Decoder(tmp_path / "bad.json")


def test_an_oversized_file_is_refused(tmp_path):
    with (tmp_path / "large.json").open("wb") as file:
        file.truncate(2 * MAX_BYTES)
    with pytest.raises(InputError, match="at most 64 MiB"):
        Decoder(tmp_path / "large.json")
