"""`export`: train one subject's decoder as session transfer does, and write it to a file."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean
from typing import cast

import numpy as np
from pydantic import ValidationError

from bcibench.base.cache import Cache
from bcibench.base.errors import DivergedError, InputError
from bcibench.data.advice import listed
from bcibench.data.files_spec import FileOptions, FilesData
from bcibench.data.runs import choose_channels
from bcibench.data.spec import CUE_TIMES
from bcibench.data.stand_ins import with_stand_ins
from bcibench.decoding import schema
from bcibench.decoding.checks import amplitude_of
from bcibench.decoding.saving import stored_classifier, stored_extractors
from bcibench.decoding.session import recording_hash
from bcibench.decoding.verification import verified_text
from bcibench.execution.progress import Progress
from bcibench.execution.store import software
from bcibench.execution.worker import CACHE_BYTES, Workspace, blaming, one_thread
from bcibench.extraction.trials import Trials
from bcibench.registry import Registry
from bcibench.runner.experiment import Experiment
from bcibench.runner.options import Options
from bcibench.scoring.balance import search_measure
from bcibench.scoring.decoder import Decoder
from bcibench.scoring.evaluations import Permutations, score_transfer
from bcibench.search.optimum import Search, Searched, SearchMode, Target
from bcibench.search.scorer import StoredScorer
from bcibench.splits.protocol import TWO_SIDED
from bcibench.splits.sides import Side, whole
from bcibench.study import Cell, Method, Study
from bcibench.textfiles import write_atomic

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Choice:
    """A method at its best cell, with its cross-validated score on the training sessions."""

    method: Method
    cell: Cell
    score: float
    place: int | None


def export(
    study: Study, options: Options, path: Path, progress: Progress | None = None
) -> schema.Contents:
    """Write the decoder of the one selected subject. Of several methods, the best is taken."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file with --to, such as decoder.json.")
    with Experiment(_for_one_subject(study), options, progress) as experiment:
        if len(experiment.subjects) > 1:
            names = listed(experiment.subjects, most=12)
            raise InputError(f"A decoder is for one subject. Name it with --subject: {names}.")
        (subject,), manifest = experiment.subjects, experiment.folder.manifest()
        stored = manifest.stages.get("optimize") if manifest else None
        experiment.methods = _candidates(experiment.methods)
        others = []
        if _is_global(experiment):
            searched = stored.subjects if stored else experiment.known_subjects
            others = [s for s in experiment.known_subjects if s in searched and s != subject]
        experiment.read(also_training=others)
        uses = experiment.data[subject].uses
        training = whole(*(uses.train or uses.every))
        with experiment.working():
            mode = options.search or cast(SearchMode, stored.mode if stored else "exhaustive")
            choice = _best(experiment, training, mode)
        try:
            contents, text = _trained(experiment, choice, training, whole(*uses.test))
        except (InputError, DivergedError, ValidationError) as error:
            cause = error.errors()[0]["msg"] if isinstance(error, ValidationError) else error
            raise InputError(f"{choice.method.name} cannot be exported. {cause}") from None
    write_atomic(path, text.encode("utf-8"))
    return contents


def _for_one_subject(study: Study) -> Study:
    """Keep the one evaluation that says which sessions train and which test."""
    protocol = study.file.protocol
    kept = "nested" if protocol.has_transfer else "within-session"
    if set(protocol.evaluations) & set(TWO_SIDED):
        kept = "ST"
    protocol = protocol.model_copy(update={"evaluations": (kept,), "train_trials": None})
    return replace(study, file=study.file.model_copy(update={"protocol": protocol}))


def _is_global(experiment: Experiment) -> bool:
    protocol = experiment.protocol
    return protocol.has_transfer and "individual" not in protocol.optimizations


def _candidates(methods: list[Method]) -> list[Method]:
    """Leave out a method that leaks, and controls on the EOG or EMG if there are others."""
    pipelines = {method: method.pipeline(method.corners()[0]) for method in methods}
    sound = [method for method in methods if not pipelines[method].leaks]
    if not sound:
        raise InputError(
            f"{methods[0].name} cannot be exported. It learns from the test trials, to show what "
            "that mistake is worth, and a decoder has none. Choose another with --method."
        )
    on_eeg = [
        method
        for method in sound
        if all(one.preprocessing.signals == "eeg" for one in pipelines[method].extractors)
    ]
    return on_eeg or sound


def _best(experiment: Experiment, training: Side, mode: SearchMode) -> Choice:
    """Search, or take the search from the store. Only training sessions are handed to it."""
    target = Target(training)
    if _is_global(experiment):
        subjects = experiment.data.values()
        everyone = whole(*(session for subject in subjects for session in subject.uses.train))
        target = Target(everyone, apply_rules=False)
    scorer = StoredScorer(experiment.dispatcher, experiment.costs, mode, may_compute=True)
    found = Search({"decoder": target}, mode, scorer).run(experiment.methods)
    choices = [c for method in experiment.methods if (c := _choice(found[method.name], training))]
    if not choices:
        method, subject = experiment.methods[0], training[0].session.subject
        raise InputError(
            f"{method.name} cannot be exported, since its filter diverges in every cell. "
            f"{experiment.divergence_advice(method, subject)}"
        )
    best = max(choices, key=lambda choice: round(choice.score, 12))
    if len(choices) > 1:
        text = "Of %d methods, %s has the best score on the training trials."
        logger.info(text, len(choices), best.method.name)
    return best


def _choice(searched: Searched, training: Side) -> Choice | None:
    if (cell := searched.chosen["decoder"]) is None:
        return None
    score = searched.scores[training[0]][cell] if len(training) == 1 else None
    mean = searched.mean(cell, training, "selected_on")
    return Choice(searched.method, cell, mean, score.best_place if score else None)


def _trained(
    experiment: Experiment, choice: Choice, training: Side, test: Side
) -> tuple[schema.Contents, str]:
    sessions, seed = experiment.dispatcher.sessions, experiment.study.file.seed
    workspace = Workspace(sessions, experiment.protocol, seed, Cache(CACHE_BYTES))
    pipeline, registry = choice.method.pipeline(choice.cell), Registry(experiment.options.plugins)
    decoder = Decoder(pipeline, [workspace.trials(part) for part in training], choice.place)
    tests = [workspace.trials(part) for part in test]
    signal, trials, files, trained_on = _data(experiment, decoder, training, test)
    with one_thread(), blaming(pipeline.plugins):
        classifier = stored_classifier(decoder, registry)
        test_accuracy, test_trials = _test_score(decoder, tests, classifier.time)
        origin = schema.Origin(
            software=software(),
            study=experiment.study.name,
            data=experiment.source.description,
            subject=training[0].session.subject,
            method=choice.method.name,
            parameters=str(choice.cell),
            measure=search_measure(experiment.protocol.select_by, decoder.training[0].labels),
            training_score=choice.score,
            test_accuracy=test_accuracy,
            test_trials=test_trials,
            trained_on=trained_on,
        )
        contents = schema.Contents(
            origin=origin,
            signal=signal,
            trials=trials,
            files=files,
            seed=seed,
            extractors=stored_extractors(decoder, registry),
            classifier=classifier,
        )
        return verified_text(contents, registry, decoder, (tests or decoder.training)[0])


def _test_score(decoder: Decoder, tests: list[Trials], time: float) -> tuple[float | None, int]:
    """Return session transfer's accuracy at the time of decision, and its number of trials."""
    scores = [
        score_transfer(decoder, test, "ST", Permutations(0, test.labels, ())).scores
        for test in tests
    ]
    if not scores:
        return None, 0
    if not all(abs(one.get("chosen_time", np.inf) - time) < 1e-6 for one in scores):
        logger.warning("Most test trials lack samples at the time of decision, so it has no score.")
        return None, 0
    accuracy = fmean(one["accuracy_chosen_time"] for one in scores)
    return accuracy, sum(int(one["trials"]) for one in scores)


def _data(
    experiment: Experiment, decoder: Decoder, training: Side, test: Side
) -> tuple[schema.Signal, schema.Trials, schema.Files | None, tuple[str, ...]]:
    """Describe how the study got from recordings to trials."""
    source, protocol = experiment.source, experiment.protocol
    names = [part.session for part in training]
    recorded = source.provider.recordings(names[0].subject, names[0].number)
    session, first = decoder.training[0].signals.load(), recorded.recordings[0]
    channels = [
        schema.Channel(**channel._asdict())
        for channel in choose_channels(with_stand_ins(source.spec, recorded.recordings)[0], first)
        if channel.name in session.channels
    ]
    kinds = {extractor.preprocessing.signals for extractor in decoder.pipeline.extractors}
    signal = schema.Signal(
        rate=session.rate,
        channels=tuple(channel for channel in channels if channel.kind in kinds),
        highpass=source.spec.highpass,
        amplitude=amplitude_of(session.signal[np.isin(session.kinds, list(kinds))], session.rate),
    )
    classes = recorded.classes.items()
    trials = schema.Trials(
        classes=tuple(schema.TrialClass(name=name, markers=tuple(m)) for name, m in classes),
        first_time=session.first_time,
        n_times=session.n_times,
        time_step=protocol.time_step,
        cue_time=CUE_TIMES.get(source.spec.source) or 0.0,
        keep_artifacts=source.spec.keep_artifacts,
        reject_eog=protocol.reject_eog,
        eog=tuple(c for c in channels if c.kind == "eog" and protocol.reject_eog),
        shuffle_seed=(test or training)[0].session.number,
    )
    files = None
    if isinstance(source.spec, FilesData):
        keys = set(FileOptions.model_fields)
        options = source.spec.model_dump(mode="json", include=keys, exclude_none=True)
        files = schema.Files(
            suffix=Path(first.name.partition("#")[0]).suffix.lower(), options=options
        )
    # Of a halved session, only some of the recordings may have trained.
    used = {name for one in decoder.training for name, _ in one.signals.load().runs}
    later = (source.provider.recordings(name.subject, name.number) for name in names[1:])
    recordings = (recording for one in (recorded, *later) for recording in one.recordings)
    return (
        signal,
        trials,
        files,
        tuple(recording_hash(signal, r) for r in recordings if r.name in used),
    )
