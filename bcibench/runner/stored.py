"""Open the stored scores of a study, as far as they hold for the study as it is now."""

from contextlib import suppress
from itertools import product

from bcibench.base.errors import InputError
from bcibench.data import open_source
from bcibench.results.contents import Contents
from bcibench.results.folder import ResultFolder
from bcibench.results.manifest import Manifest, Stage
from bcibench.runner.options import Options, selected
from bcibench.stats.wording import some_of
from bcibench.study import Study
from bcibench.study.identity import settings_of

_RUN_FIRST = "Run `bcibench optimize` and `bcibench evaluate` with the same options."


def open_scores(study: Study, options: Options) -> Contents:
    """Raises `InputError` unless the folder has all the scores that are asked for."""
    folder = options.folder(study.name)
    manifest = folder.manifest()
    if manifest is None or (stage := manifest.stages.get("evaluate")) is None:
        wanted = ", ".join(options.methods_of(study.file))
        searched = manifest and "optimize" in manifest.stages
        remedy = (
            "Run `bcibench evaluate`." if searched else f"The search is incomplete. {_RUN_FIRST}"
        )
        raise InputError(f"{folder.path} has no scores: those of {wanted} are missing. {remedy}")
    methods = _current_methods(study, options, folder, manifest, stage)
    subjects = _current_subjects(study, options, stage)
    notes = []
    if removed := [name for name in stage.subjects if name not in subjects]:
        notes.append(
            f"The study no longer has {some_of(removed)}, whose scores are left out. They still "
            "took part in global parameters and in cross-subject training: run the study again."
        )
    manifest.study |= study.file.model_dump(mode="json", include={"analyses", "claims"})
    subjects = selected("subject", options.subjects, subjects)
    contents = Contents(folder, manifest, subjects, methods, tuple(notes))
    present = set(zip(contents.scores["subject"], contents.scores["method"], strict=True))
    lost = sorted(set(product(subjects, methods)) - present)
    if lost and (stage.mode != "published" or not present):
        named = ", ".join(f"{method} of {subject}" for subject, method in lost[:12])
        raise InputError(f"{folder.path / 'scores.csv'} lacks {named}. Run `bcibench evaluate`.")
    return contents


def _current_methods(
    study: Study, options: Options, folder: ResultFolder, manifest: Manifest, stage: Stage
) -> list[str]:
    methods = selected("method", options.methods, study.file.methods)
    scored = [name for name in methods if name in stage.methods]
    if not scored or (options.methods and scored != methods):
        absent = ", ".join(name for name in methods if name not in scored)
        raise InputError(f"{folder.path} has no scores of {absent}. {_RUN_FIRST}")
    files = [study.file]
    if manifest.format == 1 and any(path.stem == "quick" for path, _ in study.chain):
        # When such a folder was written, `quick` still had the quantile.
        protocol = study.file.protocol.model_copy(update={"summary": "quantile"})
        files.append(study.file.model_copy(update={"protocol": protocol}))
    if stale := [n for n in scored if stage.methods[n] not in (settings_of(f, n) for f in files)]:
        raise InputError(
            f"The scores of {', '.join(stale)} in {folder.path} are from other settings than the "
            f"study has now. {_RUN_FIRST}"
        )
    return scored


def _current_subjects(study: Study, options: Options, stage: Stage) -> list[str]:
    """Return the scored subjects that the study still has. The recordings need not be at hand."""
    data, known = study.file.data, study.file.data.subjects
    if known is None and data.source == "files":
        with suppress(InputError):
            source = open_source(data, data_dir=options.data, study_dir=study.data_directory)
            found = source.subjects()
            known = tuple(found) if set(found) & set(stage.subjects) else None
    subjects = [name for name in stage.subjects if known is None or name in known]
    if not subjects:
        raise InputError(f"None of the study's subjects has scores yet. {_RUN_FIRST}")
    return subjects
