"""The simulated subject that is measured on, as a study and as a session."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from bcibench.data import Session, open_source
from bcibench.study import Study, load_study
from bcibench.study.schema import StudyFile


def simulated_study(methods: dict[str, Any] | None = None, **data: Any) -> Study:
    """Return brunner2011 on simulated data; by default, one subject of 2a's size."""
    study = load_study("brunner2011")
    stated = study.file.model_dump(mode="json", exclude_unset=True, exclude={"published"})
    channels = stated["data"]["channels"]
    stated["data"] = {"source": "simulated", "n_subjects": 1, "channels": channels} | data
    stated["methods"] = methods or stated["methods"]
    return replace(study, file=StudyFile.model_validate(stated))


def first_session(study: Study) -> Session:
    source = open_source(study.file.data, data_dir=None, study_dir=Path())
    return source.load(source.subjects()[0], 0)
