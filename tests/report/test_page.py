"""The report of a run whose names would be markup, formulas or paths if they were not escaped."""

import csv
import shutil
from xml.etree import ElementTree

import pytest

import bcibench
from bcibench.cli import main
from tests.data import formats
from tests.studies import write_study

ODD = "=1+1 <b>$x^2$ & ../../up_%"
STUDY = f"""
description = "<script>document.title = 'ran'</script>"

[data]
sessions = [["{{subject}}-1.csv"], ["{{subject}}-2.csv"]]
classes = {{ "@<i>left" = "left", right = "right" }}
trial = [0.0, 4.0]

[protocol]
permutations = 19

[methods."{ODD}"]
feature = "xuar"
grid = {{ p = [2, 4], log_uc = [-3.0, -2.0, 0.0] }}

[methods.logBP]
individual = {{ bands = "difference-maps" }}

[methods.CSP]
steps = ["bandpass"]
feature = "csp-variance"

[methods.MRP]

[analyses.methods]
within = ["method"]
where = {{ evaluation = "ST", optimization = "global" }}

[[claims]]
text = "CSP beats slow potentials."
analysis = "methods"
higher.method = "CSP"
lower.method = "MRP"

[[claims]]
text = "Slow potentials beat CSP."
analysis = "methods"
higher.method = "MRP"
lower.method = "CSP"

[[claims]]
text = "VAR beats CSP."
analysis = "methods"
higher.method = "VAR"
lower.method = "CSP"
"""
FIGURES = {
    *("ranking", "trial", "confusion", "grids"),
    *("difference-maps", "patterns", "averages", "spectra"),
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    for number, name in enumerate(["=a-1", "=a-2", "b&c-1", "b&c-2"]):
        formats.table(number, 32).to_csv(folder / f"{name}.csv", index=False)
    found = bcibench.run(write_study(folder, STUDY), out=folder / "deep/down/out", jobs=1)
    for recording in folder.glob("*.csv"):
        recording.unlink()
    return found


def test_names_stay_text_in_every_file(results):
    out = results.folder
    assert {path.name for path in out.parents[1].iterdir()} == {"down"}
    assert ODD in set(results.scores["method"])
    for table in out.glob("*.csv"):
        with table.open(encoding="utf-8-sig") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell[:1] in ("=", "@")]
    assert ODD in ElementTree.parse(out / "figures/ranking.svg").getroot().itertext()
    assert r"\$x\textasciicircum{}2\$ \& ../../up\_\%" in (out / "tables/ranking.tex").read_text()
    assert "<b>" not in (out / "tables/ranking.md").read_text()


def test_the_report_needs_only_the_stored_tables(results):
    out = results.folder
    before = (out / "report.html").read_bytes()
    shutil.rmtree(out / "figures")
    with pytest.raises(SystemExit, match="0"):
        main(["report", str(out.parents[2] / "study.toml"), "--out", str(out)])
    assert (out / "report.html").read_bytes() == before
    names = {path.name for path in (out / "figures").iterdir()}
    assert names == {f"{name}.{kind}" for name in FIGURES for kind in ("svg", "png")}


def test_in_a_browser_at_desktop_and_phone_width(results):
    chromium = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if chromium is None:
        pytest.skip("needs Chromium")
    from playwright.sync_api import sync_playwright

    address, troubles, requests = (results.folder / "report.html").as_uri(), [], set()
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.on("console", lambda message: troubles.append(message.text))
        page.on("pageerror", troubles.append)
        page.on("request", lambda request: requests.add(request.url))
        for width in (1280, 390):
            page.set_viewport_size({"width": width, "height": 800})
            page.goto(address)
            drawn = page.evaluate("[...document.images].map(i => i.naturalWidth > 100 && i.height)")
            assert len(drawn) == len(FIGURES) and all(drawn)
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.locator("img").first.bounding_box()["y"] < 400
        assert page.locator("script, b, i").count() == 0
        assert ODD in page.inner_text("table")
        verdicts = page.locator(".verdict").all_inner_texts()
    assert verdicts == ["inconclusive", "inconclusive", "not testable"]  # there are two subjects
    assert not troubles and {url for url in requests if not url.startswith("data:")} == {address}
