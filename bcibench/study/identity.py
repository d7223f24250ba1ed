"""Tell whether stored scores are those of a study as it is now."""

from bcibench.base.digest import digest
from bcibench.study.loading import SAME_RECORDINGS
from bcibench.study.schema import StudyFile


def settings_of(file: StudyFile, method: str, *, search_only: bool = False) -> str:
    """Return a hash of all that the study file says about a method's scores.

    Result folders store it. Defaults are left out, so that a new key leaves them valid.
    """
    specs = [file.methods[name] for name in (method, *file.methods[method].parts)]
    protocol = file.protocol.search_settings(
        "optimizations", "reject_eog", "train", "test", exclude_defaults=True
    )
    return digest(
        [spec.model_dump(mode="json", exclude_defaults=True) for spec in specs],
        file.data.model_dump(mode="json", exclude_defaults=True, exclude={*SAME_RECORDINGS}),
        protocol if search_only else file.protocol.model_dump(exclude_defaults=True),
        file.seed,
    )
