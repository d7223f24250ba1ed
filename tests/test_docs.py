"""The manual's examples run, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from bcibench.study import load_study
from tests.data import formats
from tests.studies import ROOT, write_study

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    ("page", "made"),
    [
        ("own-data.md", ["study/report.html", "mine/optimum.csv"]),
        ("plugins.md", ["mine/report.html"]),
        ("study-files.md", []),
        ("evaluations.md", []),
    ],
)
def test_the_examples_run(cli, tmp_path, monkeypatch, page, made):
    for session in (0, 1):
        formats.table(session, 32).to_csv(f"day{session + 1}.csv", index=False)
    shutil.copy(ROOT / "examples" / "line_length.py", tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {}
    assert blocks(page)
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
        elif language == "toml":
            stated = re.match(r"# (\w+)\.toml", code)
            load_study(write_study(tmp_path, code, stated[1] if stated else "other"))
        else:
            for line in code.splitlines():
                cli(*shlex.split(line, comments=True)[1:])
    assert all(Path("results", name).is_file() for name in made)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readmes_table_is_that_of_the_committed_results():
    table = runpy.run_path(str(ROOT / "results" / "replication" / "headline.py"))["table"]()
    assert table in (ROOT / "README.md").read_text(encoding="utf-8")
