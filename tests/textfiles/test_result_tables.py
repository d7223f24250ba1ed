import csv
import io

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from bcibench.base.errors import InputError
from bcibench.textfiles import read_result_table, table_bytes

NAMES = ["01", "NA", "=1+1", "'x", '@a,"b"', "-1", "-x", " +2", "a\r\nb", "\tc", "é;=1", "", "1e5"]


def stored(frame, folder):
    (folder / "table.csv").write_bytes(table_bytes(frame))
    return read_result_table(folder / "table.csv")


def test_the_bytes_are_tidy():
    frame = pd.DataFrame(
        {"subject": ["01", "=A1"], "p": [4, None], "log_uc": [-3.0, -0.1 - 0.2], "F": np.nan}
    )
    assert table_bytes(frame) == b"subject,p,log_uc,F\n01,4,-3.0,\n'=A1,,-0.30000000000000004,\n"


def test_reading_undoes_writing(tmp_path):
    rng = np.random.default_rng(0)
    n = len(NAMES)
    frame = pd.DataFrame(
        {
            "subject": NAMES,
            "class": [str(number) for number in range(n)],
            "=note": NAMES[::-1],
            "value": rng.normal(size=n) * 10.0 ** rng.integers(-30, 30, n),
            "F": [np.inf, np.nan, *rng.normal(size=n - 2)],
            "p": pd.array([None, *range(-1, n - 2)], dtype="Int64"),
            "trials": np.arange(n),
            "above_chance": rng.random(n) > 0.5,
        }
    )
    assert_frame_equal(stored(frame, tmp_path), frame, check_exact=True)


def test_no_cell_is_a_formula():
    content = table_bytes(pd.DataFrame({"=header": NAMES})).decode()
    cells = [cell for row in csv.reader(io.StringIO(content, newline="")) for cell in row]
    assert [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))] == ["-1"]


def test_an_empty_table_keeps_its_columns(tmp_path):
    assert list(stored(pd.DataFrame(columns=["effect", "F"]), tmp_path)) == ["effect", "F"]


@pytest.mark.parametrize("content", [b"", b"a,b\n1,0.5", b"a,b\n1\n", b"a\n\xff\n", b'a\n"1\n'])
def test_a_damaged_table_is_refused(tmp_path, content):
    (tmp_path / "table.csv").write_bytes(content)
    with pytest.raises(InputError, match="run the command"):
        read_result_table(tmp_path / "table.csv")
