import numpy as np
import pytest

from bcibench.base.errors import InputError
from bcibench.textfiles import numeric_column, read_table

CLEAN = "subject,method,accuracy\n01,AR,0.5\n01,NA,-1.25\n02,AR,1\n02,NA,0.125\n"
EXPECTED = {
    "subject": ["01", "01", "02", "02"],
    "method": ["AR", "NA", "AR", "NA"],
    "accuracy": [0.5, -1.25, 1.0, 0.125],
}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "sep line": "sep=;\n" + GERMAN,
    "title": "Results of 2024\n\n" + CLEAN,
    "padded title": "Results;;\nExported;1.2.2024;\n;;\n" + GERMAN,
    "title with commas": "Results, second try, final\n" + CLEAN,
    "comments": '# a 5" screen, two, three\n' + CLEAN.replace("02,AR", "# a break\n02,AR"),
    "commented header": "# made by a script\n# " + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n  \n"),
    "padding": CLEAN.replace(",", " , ").replace("\n", "\u00a0\n"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "units": CLEAN.replace("accuracy\n", "accuracy\n-,-,[%]\n"),
    "full-width digits": CLEAN.replace("0.5", "\uff10\uff0e\uff15"),
    "footer": CLEAN + "End of the export\n",
    "repeated header": CLEAN.replace("02,AR", "subject,method,accuracy\n02,AR"),
    "typeset minus": CLEAN.replace("-", "−"),
    "percent": CLEAN.replace("0.5", "50%").replace("0.125", "12.5 %"),
    "no last line end": CLEAN.rstrip(),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "table.csv").write_text(content, encoding="utf-8")
        return read_table(tmp_path / "table.csv", **options)

    return read


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table(read, form):
    assert read(FORMS[form]).to_dict("list") == EXPECTED


def test_rows_are_indexed_by_their_lines(read):
    table = read('Title\n\nname,x\n"two\nlines",1\n\n#2,2\n')
    assert table["name"].to_dict() == {4: "two lines", 7: "#2"}


def test_named_columns_stay_text(read):
    table = read("Subject,x\n1.10,1\n1.1,NA\nNA,3\n", text=["subject"])
    assert table["Subject"].tolist() == ["1.10", "1.1", "NA"]
    np.testing.assert_array_equal(table["x"], [1, np.nan, 3])


def test_names_may_be_numbers_and_the_corner_empty(read):
    assert list(read("subject,4,6\na,0.5,0.6\nb,0.7,0.8\n")) == ["subject", "4", "6"]
    assert list(read(",AR,JR\na,0.5,0.6\nb,0.7,0.8\n")) == ["column 1", "AR", "JR"]


def test_thousands_separators_are_read_where_they_are_certain(read):
    assert read("a;b\n1.234,5;1\n2 000,25;2\n")["a"].tolist() == [1234.5, 2000.25]


@pytest.mark.parametrize("blank", ["", ","])
def test_a_rare_marker_in_a_long_recording_is_kept(read, blank):
    rows = [f"{index / 250},{index % 7 - 3.5}{blank}" for index in range(20_000)]
    rows[12_345] = "49.38,NaN,left"
    table = read("time,C3,marker\n" + "\n".join(rows))
    assert table["marker"][table["marker"] != ""].to_dict() == {12_347: "left"}
    assert table["C3"].isna().sum() == 1
    np.testing.assert_allclose(table["time"], np.arange(20_000) / 250, rtol=1e-15)


def test_a_row_of_other_units_is_not_passed_over(read):
    with pytest.raises(InputError, match="line 2: 'mV'"):
        numeric_column(read("time,C3\ns,mV\n0,0.5\n1,0.25\n"), "C3", "table.csv")


def test_text_among_numbers_is_named_by_line(read):
    rows = ["0,5;1"] * 5000
    rows[4321] = "0,5x;1"
    table = read("C3;marker\n" + "\n".join(rows))
    with pytest.raises(InputError, match="line 4323: '0,5x' in column 'C3' is not a number"):
        numeric_column(table, "C3", "table.csv")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no table"),
        ("a,b\n", "holds no table"),
        ("1,2\n3,4\n", "line 1: found no header"),
        (CLEAN.split("\n", 1)[1], "line 1: found no header"),
        ("a,a\n1,2\n", "2 columns named 'a'"),
        (CLEAN.replace(".", ","), "line 2: .* decimal commas"),
        (CLEAN.replace("0.125", "0,125"), "line 5: .* decimal commas"),
        (CLEAN + "03,A", "line 6: .* cut short"),
        (CLEAN.replace("02,AR", '02,"AR'), "line 4: a quotation mark"),
        ("a\tb\n1,234\t1\n2,500\t2\n", "line 2: '1,234' .* thousands"),
        ("a;b\n0,5;1.234\n0,25;2\n", "line 2: '1.234' .* thousands"),
    ],
)
def test_what_is_unclear_is_refused_with_its_line(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
