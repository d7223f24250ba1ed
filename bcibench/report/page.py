"""Put the report together."""

from base64 import b64encode
from collections.abc import Iterable
from itertools import chain

from jinja2 import Environment, PackageLoader, StrictUndefined

from bcibench.base.notes import by_kind
from bcibench.report import (
    comparison_tables,
    drawing,
    methods_text,
    score_figures,
    search_figures,
    signal_figures,
    tables,
)
from bcibench.report.drawing import Picture
from bcibench.report.markup import Table
from bcibench.results import sentences
from bcibench.results.contents import Contents

_PICTURES = {
    "top": [score_figures.ranking],
    "scores": [
        score_figures.learning_curves,
        score_figures.over_the_trial,
        score_figures.confusions,
    ],
    "search": [search_figures.grid_maps, search_figures.difference_maps],
    "signals": [signal_figures.spatial_patterns, signal_figures.class_views],
}
_TABLES = {
    "top": [tables.ranking],
    "pairs": [comparison_tables.pairs],
    "paper": [tables.against_the_paper],
    "scores": [tables.evaluations, tables.measures, tables.by_subject, tables.trials],
    "search": [tables.parameters, tables.costs],
    "tests": [comparison_tables.anovas],
}


def render_report(contents: Contents) -> dict[str, bytes]:
    """Return the report's files by their paths within the folder."""
    with drawing.style():
        pictures = {
            place: [picture for draw in drawers for picture in draw(contents)]
            for place, drawers in _PICTURES.items()
        }
    tabled = {
        place: [table for make in makers for table in make(contents)]
        for place, makers in _TABLES.items()
    }
    page = render_page(
        "page.html",
        contents=contents,
        study=contents.study,
        sentences=sentences,
        pictures=pictures,
        tables=tabled,
        paragraphs=methods_text.paragraphs(contents),
        warnings=by_kind(contents.notes),
    )
    return {"report.html": page} | side_files(chain(*pictures.values()), chain(*tabled.values()))


def render_page(template: str, **values: object) -> bytes:
    environment = Environment(
        loader=PackageLoader("bcibench.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: b64encode(data).decode()
    return environment.get_template(template).render(**values).encode(errors="replace")


def side_files(pictures: Iterable[Picture], shown: Iterable[Table]) -> dict[str, bytes]:
    """Return each figure as SVG and PNG, and each table as Markdown and LaTeX."""
    files = {}
    for picture in pictures:
        files[f"figures/{picture.name}.svg"] = picture.svg
        files[f"figures/{picture.name}.png"] = picture.png
    for table in shown:
        files[f"tables/{table.name}.md"] = table.markdown().encode(errors="replace")
        files[f"tables/{table.name}.tex"] = table.latex().encode(errors="replace")
    return files
