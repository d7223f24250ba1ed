import pytest

from bcibench.base.errors import InputError
from bcibench.stats import analyse_file

VALUES = {"01": (0.5, 0.6, 0.8), "1": (0.4, 0.7, 0.7), "NA": (0.6, 0.8, 0.9)}
F = 21  # the sums of squares are 0.14 for the methods and 1/75 for the error
LONG = "subject,method,accuracy\n" + "".join(
    f"{subject},{method},{value}\n"
    for subject, values in VALUES.items()
    for method, value in zip(("AR", "JR", "SP"), values, strict=True)
)
WIDE = "subject,AR,JR,SP\n" + "".join(f"{s},{a},{b},{c}\n" for s, (a, b, c) in VALUES.items())
FORMS = {
    "long": LONG,
    "wide": WIDE,
    "upper case": LONG.upper(),
    "a level in another case": LONG.replace("NA,AR", "NA,ar"),
    "German": "Ergebnisse;;\n" + LONG.replace(",", ";").replace(".", ","),
    "empty corner": WIDE.removeprefix("subject"),
    "summary row": WIDE + "Mean,0.5,0.7,0.8\n",
    "summary column": WIDE.replace("\n", ",0.65\n").replace("SP,0.65", "SP,Average"),
    "column of remarks": WIDE.replace("\n", ",fine\n").replace("SP,fine", "SP,remark"),
}


@pytest.fixture
def run(tmp_path):
    def run(content, within=("method",), **options):
        (tmp_path / "my scores.csv").write_text(content, encoding="utf-16")
        return analyse_file(tmp_path / "my scores.csv", within, **options)

    return run


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_f(run, form):
    row = run(FORMS[form]).anova.iloc[0]
    assert row[["analysis", "df1", "df2"]].tolist() == ["my scores", 2, 4]
    assert row["F"] == pytest.approx(F)


def test_wide_headers_can_name_two_factors_and_be_selected(run):
    wide = "id,AR_ST,AR_XV,JR_ST,JR_XV\na,.5,.6,.6,.9\nb,.4,.7,.7,.8\nc,.6,.6,.8,.9\n"
    both = run(wide, ["method", "evaluation"], subject="ID")
    assert both.anova["effect"].tolist() == ["method", "evaluation", "method:evaluation"]
    one = run(wide, ["method", "evaluation"], subject="ID", where={"evaluation": "st"})
    assert one.anova["F"].item() == pytest.approx(12)  # differences .1, .3, .2


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (LONG, {"within": ["metod"]}, "Did you mean 'method'"),
        (LONG, {"value": "kappa"}, "Unknown column 'kappa'.*--value"),
        (LONG, {"subject": "id"}, "Unknown column 'id'.*--subject"),
        (LONG, {"where": {"method": "ARX"}}, "Unknown method 'ARX'"),
        (LONG, {"where": {"method": "AR"}}, "nothing to compare"),
        (LONG, {"within": ["method", "method"]}, "Name each column once"),
        (LONG.replace("0.9", "O.9"), {}, "line 10: 'O.9'"),
        (LONG.replace("NA,SP", ",SP"), {}, "line 10: column 'subject' is empty"),
        (WIDE.replace("0.9", "O.9"), {}, "line 4: 'O.9'"),
        (WIDE.replace("0.9", ""), {}, "no accuracy for subject 'NA', method 'SP'"),
        (WIDE, {"within": ["method", "day"]}, "Write them as method_day"),
    ],
)
def test_bad_input_is_named(run, content, options, message):
    with pytest.raises(InputError, match=message):
        run(content, **options)


@pytest.mark.parametrize("typed", ["0.5 ± 0.1", "0.5 bit", "~0.5"])
def test_a_wide_column_of_numbers_with_additions_is_refused_not_dropped(run, typed):
    with pytest.raises(InputError, match="'MRP' is not a number"):
        run(WIDE.replace("\n", f",{typed}\n").replace(f"SP,{typed}", "SP,MRP"))


@pytest.mark.parametrize("index", ["", "Unnamed: 0", "index"])
def test_the_row_index_in_front_of_a_wide_table_is_no_level(tmp_path, index):
    rows = ["subject,AR,BP", "a,0.61,0.7", "b,0.55,0.72", "c,0.6,0.66"]
    (tmp_path / "plain.csv").write_text("\n".join(rows))
    (tmp_path / "a.csv").write_text("\n".join(map("{},{}".format, [index, 0, 1, 4], rows)))
    ours, plain = (
        analyse_file(tmp_path / name, ["method"]).anova for name in ("a.csv", "plain.csv")
    )
    assert (ours["F"][0], ours["df1"][0]) == (plain["F"][0], 1)
