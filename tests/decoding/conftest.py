from functools import cache

import pytest

from bcibench.runner import commands
from bcibench.runner.export import export
from bcibench.runner.options import Options
from bcibench.study import load_study
from tests.decoding.lab import write_lab


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    """The folder of the recordings, with the study's results in `out`."""
    folder = tmp_path_factory.mktemp("lab")
    write_lab(folder)
    study, options = load_study(folder / "study.toml"), Options(out=folder / "out", jobs=1)
    commands.optimize(study, options)
    commands.evaluate(study, options)
    return folder


@pytest.fixture(scope="session")
def exported(lab):
    """A method's decoder file."""

    @cache
    def file_of(method):
        options = Options(out=lab / "out", methods=[method], jobs=1)
        export(load_study(lab / "study.toml"), options, lab / f"{method}.json")
        return lab / f"{method}.json"

    return file_of
