"""Put the report together."""

from base64 import b64encode
from collections.abc import Callable

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from bcibench.report import (
    drawing,
    methods_text,
    score_figures,
    search_figures,
    sentences,
    signal_figures,
    tables,
)
from bcibench.report.contents import Contents
from bcibench.results.folder import ResultFolder
from bcibench.results.manifest import Manifest
from bcibench.stats.verdicts import judge

_PICTURES = {
    "top": [score_figures.ranking],
    "scores": [score_figures.over_the_trial, score_figures.confusions],
    "search": [search_figures.grid_maps, search_figures.difference_maps],
    "signals": [signal_figures.spatial_patterns, signal_figures.class_views],
}
_TABLES = {
    "top": [tables.ranking],
    "paper": [tables.against_the_paper],
    "scores": [tables.by_subject, tables.trials],
    "search": [tables.parameters, tables.costs],
    "tests": [tables.tests],
}


def render_report(
    folder: ResultFolder, manifest: Manifest, narrow: Callable[[pd.DataFrame], pd.DataFrame]
) -> dict[str, bytes]:
    """Return the report's files by their paths within the folder."""
    contents = Contents(folder, manifest, narrow)
    study = contents.study
    with drawing.style():
        pictures = {
            place: [p for draw in own for p in draw(contents)] for place, own in _PICTURES.items()
        }
    tabled = {place: [t for make in own for t in make(contents)] for place, own in _TABLES.items()}
    same_data = study.published.same_data
    verdicts = [
        judge(claim, contents.scores, study.analyses, contents.findings, same_data=same_data)
        for claim in study.claims
    ]
    stages = [manifest.stages[name] for name in ("optimize", "evaluate") if name in manifest.stages]
    notes = [*(note for stage in stages for note in stage.notes), *contents.findings.notes]

    environment = Environment(
        loader=PackageLoader("bcibench.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: b64encode(data).decode()
    page = environment.get_template("page.html").render(
        contents=contents,
        study=study,
        summary=list(sentences.summary(contents)),
        analyses=sentences.by_analysis(contents),
        verdicts=verdicts,
        pictures=pictures,
        tables=tabled,
        paragraphs=methods_text.paragraphs(contents),
        notes=list(dict.fromkeys(notes)),
    )
    files = {"report.html": page.encode(errors="replace")}
    for picture in (own for group in pictures.values() for own in group):
        files |= {
            f"figures/{picture.name}.svg": picture.svg,
            f"figures/{picture.name}.png": picture.png,
        }
    for table in (own for group in tabled.values() for own in group):
        files[f"tables/{table.name}.md"] = table.markdown().encode()
        files[f"tables/{table.name}.tex"] = table.latex().encode()
    return files
