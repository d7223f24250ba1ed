"""Imports point one way, as docs/architecture.md says."""

import re

from tests.studies import ROOT

LAYERS = [
    *("cli", "runner", "decoding", "report", "results", "search", "execution", "study", "stats"),
    *("scoring", "extraction", "splits", "registry", "features", "classifiers"),
    *("preprocessing", "kalman", "simd", "data", "textfiles", "base"),
]


def test_no_package_imports_one_above_it():
    upward = [
        (path.name, layer, imported)
        for place, layer in enumerate(LAYERS)
        for path in (ROOT / "bcibench" / layer).rglob("*.py")
        for imported in re.findall(
            r"(?:from|import) bcibench(?:\.| import )(\w+)", path.read_text(encoding="utf-8")
        )
        if imported in LAYERS[:place]
    ]
    assert upward == []
    packages = {path.parent.name for path in (ROOT / "bcibench").glob("*/__init__.py")}
    assert packages - {"configs"} == set(LAYERS)  # .ci/cross copies the study files there


def test_no_package_imports_from_the_root():
    root_names = re.compile(r"from bcibench import .*\b(run|InputError|__version__)\b")
    sources = (ROOT / "bcibench").glob("*/**/*.py")
    assert [path.name for path in sources if root_names.search(path.read_text("utf-8"))] == []
