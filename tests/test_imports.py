"""Imports point one way, as docs/architecture.md says."""

import re

from tests.studies import ROOT

LAYERS = [
    *("cli", "runner", "report", "results", "study", "protocols", "stats"),
    *("features", "classifiers", "preprocessing", "kalman", "data", "textfiles"),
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
    assert packages == set(LAYERS)
