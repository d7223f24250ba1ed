"""A methods section with every setting, to adapt for a paper."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from bcibench.results.contents import Contents
from bcibench.results.manifest import SessionRecord
from bcibench.results.sentences import aligning
from bcibench.splits.protocol import ALL_SESSIONS, BY_FOLDS, EVALUATIONS, TWO_SIDED, Folds
from bcibench.stats.wording import counted, listing, some_of
from bcibench.study.grid import is_numeric, spelled

_DESCRIBED_KEYS = {"source", "sessions", "subjects", "channels", "trial", "mirror"}


def paragraphs(contents: Contents) -> list[str]:
    parts = _data(contents), _methods(contents), _protocol(contents), _statistics(contents)
    return [" ".join(sentences) for sentences in parts]


def _data(contents: Contents) -> Iterator[str]:
    sessions, spec, subjects = contents.sessions, contents.study.data, contents.subjects
    yield f"Data. {contents.data.description}"
    yield f"We analysed {counted(len(subjects), 'subject')} ({some_of(subjects, 12)})."
    if skipped := list(contents.data.skipped):
        yield f"The recordings of {listing(skipped)} could not be used, and were left out."
    channels = _by_subject(contents, lambda record: listing(record.channels))
    rates = _by_subject(contents, lambda record: f"{record.rate:g} Hz")
    windows = _by_subject(contents, lambda record: "{:g} to {:g} s".format(*record.window))
    classes = _by_subject(contents, lambda record: listing(record.trials))
    yield f"The channels were {channels}. The sampling rate was {rates}."
    yield f"A trial lasted from {windows} after its marker. The classes were {classes}."
    for role, use in (("train", "training"), ("test", "test")):
        if used := [record for record in sessions if record.role == role]:
            sizes = _span(sum(record.trials.values()) for record in used)
            which = listing(dict.fromkeys(map(_session_name, used)))
            yield f"The {use} data were {which}, with {sizes} trials a session."
    if set(contents.study.protocol.evaluations) & set(ALL_SESSIONS):
        whole = [[r for r in contents.data.subjects[name] if not r.half] for name in subjects]
        sizes = _span(sum(record.trials.values()) for records in whole for record in records)
        yield f"A subject had {_span(map(len, whole))} session(s) in all, of {sizes} trials each."
    yield f"Trials flagged as artifacts were {'kept' if spec.keep_artifacts else 'left out'}."
    if (limit := contents.study.protocol.reject_eog) is not None:
        yield f"Where EOG was recorded, trials in which it exceeded {limit:g} µV were left out."
    if others := spec.model_dump(mode="json", exclude_defaults=True, exclude=_DESCRIBED_KEYS):
        yield f"Further settings of the data: {_settings(others)}."


def _methods(contents: Contents) -> Iterator[str]:
    yield "Methods."
    for name, record in contents.manifest.methods.items():
        spec = contents.study.methods.get(name)
        used = name in contents.methods or any(
            name in contents.study.methods[m].parts for m in contents.methods
        )
        if spec is None or not used:
            continue
        path = [f"the values of {listing(spec.parts)}"] * bool(spec.parts)
        path += [f"the {spec.signals.upper()} channels"] * (spec.signals != "eeg")
        for part in record.parts:
            details = "; ".join(
                filter(None, [part.summary.rstrip("."), _settings(part.parameters)])
            )
            path.append(f"{part.name} ({details})" if details else part.name)
        clauses = [f"{name} used {', then '.join(path)}"]
        if spec.window or spec.span:
            stated = _settings(
                spec.model_dump(mode="json", include={"window", "span"}, exclude_none=True)
            )
            clauses.append(f"with {stated}")
        if record.grid:
            axes = (f"{axis} = {_values(values)}" for axis, values in record.grid.items())
            clauses.append(f"over {'; '.join(axes)}")
        clauses += [
            f"with each subject's own {key} found by the rule {rule}"
            for key, rule in spec.individual.items()
        ]
        yield f"{', '.join(clauses)}."


def _protocol(contents: Contents) -> Iterator[str]:
    protocol, stages = contents.study.protocol, contents.manifest.stages
    evaluations = set(protocol.evaluations)
    yield "Protocol."
    named = (f"{EVALUATIONS[name].lower()} ({name})" for name in protocol.evaluations)
    yield f"The evaluations were: {'; '.join(named)}."
    if published := stages["evaluate"].mode == "published":
        yield "Parameters were those of the paper wherever it gives them."
    fast = "optimize" in stages and stages["optimize"].mode == "fast"
    balanced = protocol.select_by == "accuracy" and contents.conclusions.unbalanced
    yield (
        f"{'Any others' if published else 'Parameters'} were searched "
        f"{'coarse to fine' if fast else 'exhaustively'} on training data alone, by the mean "
        f"{protocol.select_by}{' (balanced, in unbalanced sessions)' * balanced} over the training "
        f"sessions, each cross-validated with {_folds(protocol.folds)}. Whatever learns from "
        "labels was fitted inside each fold."
    )
    if evaluations & set(TWO_SIDED):
        kinds = {"individual": "for each subject", "global": "for all subjects together"}
        yield f"They were chosen {listing(kinds[kind] for kind in protocol.optimizations)}."
    if inside := [name for name in protocol.evaluations if name not in TWO_SIDED]:
        yield f"In {listing(inside)}, the search was repeated on the training side of each split."
    if evaluations & set(BY_FOLDS) or protocol.train_trials:
        yield f"Where part of a session trained, the search had {_folds(protocol.inner_folds)}."
    if protocol.train_trials:
        yield (
            f"The learning curves kept each subject's earliest {listing(protocol.train_trials)} "
            "training trials, with the classes taking turns."
        )
    if any(contents.manifest.methods[name].continuous for name in contents.methods):
        yield from _continuous(contents)
    if aligned := aligning(contents, causal=False):
        yield (
            f"In {listing(aligned)}, each session was whitened by the mean covariance of all its "
            "trials. This used the signals of the test trials, but none of their labels."
        )
    if aligned := aligning(contents, causal=True):
        yield f"In {listing(aligned)}, a trial was whitened by the earlier trials of its session."
    if "ST-bias" in evaluations:
        yield (
            f"In ST-bias, the bias was re-estimated without labels on the first "
            f"{protocol.bias_trials} trials (at most half), which were then not scored."
        )


def _continuous(contents: Contents) -> Iterator[str]:
    protocol = contents.study.protocol
    every = f"every {protocol.time_step:g} s" if protocol.time_step else "at every sample"
    yield (
        f"Continuous features were computed causally and classified {every}. Adaptive filters were "
        "calibrated on the training signal, without labels."
    )
    if "cross-subject" in protocol.evaluations:
        yield "Across subjects, that was the signal of the first training subject."
    yield (
        f"The classifier was trained on the segment of {protocol.segment:g} s, tried in steps of "
        f"{protocol.segment_step:g} s, with the highest kappa on its own training samples. Each "
        "trial was decided at the time that was best in cross-validation on the training data."
    )
    if "XV" in protocol.evaluations:
        yield (
            "In XV, a feature that needs no labels had its segment chosen once, on all trials of "
            "the test session, as in Brunner et al. (2011). This favours XV slightly."
        )
    if protocol.summary == "quantile":
        yield "The search and the column `accuracy` used the 0.9 quantile over the trial instead."


def _statistics(contents: Contents) -> Iterator[str]:
    study, versions, conclusions = contents.study, contents.manifest.versions, contents.conclusions
    yield "Statistics."
    if contents.scores["chance"].notna().any():
        yield (
            f"Chance levels come from {study.protocol.permutations} permutations of the test "
            "labels, with every choice that depends on those labels made anew."
        )
    if len(conclusions.pairs):
        yield (
            f"Methods were compared in pairs by {contents.score_name()}, with the "
            f"{listing(conclusions.pairs['test'].unique(), 'or the')} and Holm's correction."
        )
    if len(conclusions.findings.anova):
        yield (
            "Repeated-measures ANOVAs had the Greenhouse-Geisser correction where Mauchly's test "
            "was significant or not possible, and Newman-Keuls and Holm post-hoc tests."
        )
    libraries = listing(
        f"{name} {number}"
        for name, number in versions.items()
        if name not in ("bcibench", "algorithm", "rounding")
    )
    yield f"The seed was {study.seed}."
    yield f"The software was bcibench {versions['bcibench']}, with {libraries}."
    if study.citation:
        yield f"The study follows {study.citation}"


def _by_subject(contents: Contents, spell: Callable[[SessionRecord], str]) -> str:
    """Return what holds for all subjects, or each variant with the subjects that have it."""
    variants: dict[str, list[str]] = {}
    for name in contents.subjects:
        variants.setdefault(spell(contents.data.subjects[name][0]), []).append(name)
    if len(variants) == 1:
        return next(iter(variants))
    return "; ".join(f"{variant} (for {some_of(names)})" for variant, names in variants.items())


def _session_name(record: SessionRecord) -> str:
    half = f"the {('first', 'second')[record.half - 1]} half of " if record.half else ""
    return f"{half}session {record.session}"


def _folds(folds: Folds) -> str:
    if folds.trials:
        return f"folds of {folds.trials} consecutive trial(s)"
    order = f"shuffled {folds.repeats} time(s)" if folds.shuffle else "in the order of time"
    return f"{folds.k} stratified folds, {order}"


def _span(values: Iterable[int]) -> str:
    low, *_, high = sorted([*values] * 2)
    return str(low) if low == high else f"{low} to {high}"


def _spelled(value: Any) -> str:
    if isinstance(value, dict):
        return f"({_settings(value)})"
    if isinstance(value, list):
        return f"[{', '.join(map(_spelled, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(spelled(value))


def _settings(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {_spelled(value)}" for name, value in settings.items())


def _values(values: list[Any]) -> str:
    if len(values) > 4 and is_numeric(values):
        steps = {round(later - earlier, 9) for earlier, later in pairwise(values)}
        if len(steps) == 1:
            return f"{values[0]:g} to {values[-1]:g} in steps of {steps.pop():g}"
    return ", ".join(map(_spelled, values))
