"""A methods section with every setting, to adapt for a paper."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from bcibench.report.contents import Contents
from bcibench.splits.protocol import EVALUATIONS, Folds
from bcibench.stats.wording import listing
from bcibench.study.grid import is_numeric, spelled

_DESCRIBED_KEYS = {"source", "sessions", "subjects", "channels", "trial", "mirror"}


def paragraphs(contents: Contents) -> list[str]:
    parts = _data(contents), _methods(contents), _protocol(contents), _statistics(contents)
    return [" ".join(sentences) for sentences in parts]


def _data(contents: Contents) -> Iterator[str]:
    sessions = [contents.data.subjects[subject] for subject in contents.subjects]
    first, spec = sessions[0][0], contents.study.data
    yield f"Data. {contents.data.description}"
    rates = listing(dict.fromkeys(f"{own[0].rate:g}" for own in sessions))
    yield (
        f"We analysed {len(sessions)} subject(s) ({listing(contents.subjects)}), on the channels "
        f"{listing(first.channels)} at {rates} Hz. A trial lasted from {first.window[0]:g} to "
        f"{first.window[1]:g} s after its marker, and the classes were {listing(contents.classes)}."
    )
    counts = [_span(sum(own[number].trials.values()) for own in sessions) for number in (0, 1)]
    artifacts = "kept" if spec.keep_artifacts else "left out"
    yield (
        f"The first session had {counts[0]} trials and the second {counts[1]}; any that were "
        f"flagged as artifacts were {artifacts}."
    )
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
            clauses.append(
                f"over {'; '.join(f'{axis} = {_values(own)}' for axis, own in record.grid.items())}"
            )
        clauses += [
            f"with each subject's own {key} found by the rule {rule}"
            for key, rule in spec.individual.items()
        ]
        yield f"{', '.join(clauses)}."


def _protocol(contents: Contents) -> Iterator[str]:
    protocol, stages = contents.study.protocol, contents.manifest.stages
    yield "Protocol."
    if stages["evaluate"].mode == "published":
        yield "Parameters were those of the paper wherever it gives them."
    kinds = {"individual": "for each subject", "global": "for all subjects together"}
    how = (
        "coarse to fine"
        if "optimize" in stages and stages["optimize"].mode == "fast"
        else "exhaustively"
    )
    which = "Any others" if stages["evaluate"].mode == "published" else "Parameters"
    yield (
        f"{which} were searched {how} on the first session alone, "
        f"{listing(kinds[own] for own in protocol.optimizations)}, "
        f"by {protocol.select_by} in cross-validation with {_folds(protocol.folds)}. Whatever "
        "learns from labels was fitted inside each fold."
    )
    if any(contents.manifest.methods[name].continuous for name in contents.methods):
        every = f"every {protocol.time_step:g} s" if protocol.time_step else "at every sample"
        summary = {
            "quantile": "the 0.9 quantile of the accuracy over the trial",
            "chosen-time": "the accuracy at the time that was best on the first session",
        }
        yield (
            f"Continuous features were computed causally and classified {every}. The classifier "
            f"was trained on the segment of {protocol.segment:g} s, tried in steps of "
            f"{protocol.segment_step:g} s, with the highest kappa on its own training samples. In "
            "cross-validation of a feature that needs no labels, that segment was chosen once, on "
            f"all trials. The score is {summary[protocol.summary]}."
        )
    named = (f"{EVALUATIONS[own].lower()} ({own})" for own in protocol.evaluations)
    yield f"The evaluations were: {'; '.join(named)}."
    if "ST-bias" in protocol.evaluations:
        yield (
            f"The bias was re-estimated without labels on the first {protocol.bias_trials} trials "
            "(at most half), which were then not scored."
        )
    if "nested" in protocol.evaluations:
        yield f"The inner search had {_folds(protocol.inner_folds)}."


def _statistics(contents: Contents) -> Iterator[str]:
    study, versions = contents.study, contents.manifest.versions
    yield "Statistics."
    if study.protocol.permutations:
        yield (
            f"Chance levels come from {study.protocol.permutations} permutations of the second "
            "session's labels, with every choice that depends on those labels made anew."
        )
    if len(contents.findings.anova):
        yield (
            "Methods were compared by repeated-measures ANOVA, with the Greenhouse-Geisser "
            "correction where Mauchly's test was significant or not possible, and by Newman-Keuls "
            "and Holm post-hoc tests."
        )
    libraries = listing(
        f"{name} {own}" for name, own in versions.items() if name not in ("bcibench", "algorithm")
    )
    yield f"The seed was {study.seed}."
    yield f"The software was bcibench {versions['bcibench']}, with {libraries}."
    if study.citation:
        yield f"The study follows {study.citation}"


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
