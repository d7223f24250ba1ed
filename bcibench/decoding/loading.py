"""Build a decoder from the contents of its file, and try it before anyone relies on it."""

import hashlib

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.base.errors import DivergedError, InputError
from bcibench.decoding import schema
from bcibench.decoding.file import damaged
from bcibench.decoding.model import Model, classify
from bcibench.decoding.parts import PartStore
from bcibench.decoding.state import Codec
from bcibench.extraction.adapters import Epochs, as_feature
from bcibench.extraction.fitting import FittedExtractor
from bcibench.extraction.pipeline import Component, Extractor, Preprocessing
from bcibench.registry import Entry, Registry
from bcibench.scoring.training import TrainedClassifier

_PROBE_TOLERANCE = 1e-6


def load_model(contents: schema.Contents, registry: Registry, name: str) -> Model:
    """`name` stands for the file in messages."""
    changed = [part.name for part in contents.plugins if _has_changed(part, registry, name)]
    try:
        model = build_model(contents, registry)
        scores = probe_scores(model)
        is_same = not changed or _agree(scores, Codec({}).read(contents.probe))
    except Exception as error:  # whatever a forged value makes a library raise
        if not changed:
            raise damaged(name, str(error) or type(error).__name__) from error
        is_same = False
    if not is_same:
        raise InputError(
            f"The plugin '{changed[0]}' or a library that it uses has changed since {name} was "
            "written, and no longer gives the same scores. Use the plugin as it was, or export "
            "the decoder again."
        )
    return model


def build_model(contents: schema.Contents, registry: Registry) -> Model:
    stored, n_classes = contents.classifier, len(contents.trials.classes)
    parts = PartStore(registry, contents.signal.rate, contents.seed, stored.plugins)
    if stored.part is None:
        fitted = np.array(Codec({}).read(stored.weights), dtype=np.float64)
        if fitted.ndim != 2 or fitted.shape[1] != n_classes or not np.isfinite(fitted).all():
            raise ValueError("its weights do not fit its classes")
    else:
        fitted = parts.restore(stored.part)[1]
    return Model(
        contents,
        tuple(_extractor(extractor, parts) for extractor in contents.extractors),
        TrainedClassifier(fitted, stored.segment, n_classes),
        np.array(Codec({}).read(stored.training_mean), dtype=np.float64),
    )


def probe_scores(model: Model) -> Floats:
    """Return the scores of a trial of fixed noise. This also shows that all the parts fit."""
    signal, stored = model.contents.signal, model.contents.classifier
    shape = len(signal.channels), model.contents.trials.n_times
    noise = np.frombuffer(hashlib.shake_128(b"probe").digest(shape[0] * shape[1]), np.int8)
    samples = noise.reshape(shape).astype(np.float64)
    samples *= signal.amplitude / 74  # the spread of a random byte
    try:
        values = model.values(model.session(samples, np.array([0]), np.array([shape[1]])))
    except DivergedError:
        return np.full(len(model.classes), np.nan)
    weights = model.classifier.model
    if isinstance(weights, np.ndarray) and len(weights) != 1 + values.width:
        raise ValueError("its weights do not fit its feature")
    if model.training_mean.shape != (values.row_shape or (values.width,)):
        raise ValueError("its training mean does not fit its feature")
    if not stored.segment[0] < stored.segment[1] <= len(values.times):
        raise ValueError("its training segment lies outside the trial")
    if stored.place >= len(values.times) or abs(values.times[stored.place] - stored.time) > 1e-6:
        raise ValueError("its time of decision is none of the trial's times")
    return np.asarray(classify(model.classifier, values, stored.place)[1][0])


def _extractor(stored: schema.Extractor, parts: PartStore) -> FittedExtractor:
    steps = [parts.restore(step) for step in stored.steps]
    components = tuple(component for component, _ in steps)
    preprocessing = Preprocessing(stored.signals, components, stored.window, stored.span)
    if stored.feature is None:
        component, feature = Component(Entry("epochs", Epochs), {}), Epochs()
    else:
        component, feature = parts.restore(stored.feature)
    learned = tuple(step for _, step in steps[preprocessing.n_fixed_steps :])
    return FittedExtractor(Extractor(preprocessing, component), learned, as_feature(feature))


def _has_changed(part: schema.Part, registry: Registry, name: str) -> bool:
    try:
        return registry.find(part.kind, part.name).fingerprint != part.plugin
    except InputError:
        remedy = "Give its file again with --plugin FILE, or install it."
        needs = f"{name} needs the plugin '{part.name}', whose code a decoder file never holds."
        raise InputError(" ".join([needs, *registry.problems, remedy])) from None


def _agree(scores: Floats, expected: Floats) -> bool:
    return bool(np.abs(scores - expected).max() <= _PROBE_TOLERANCE * np.abs(expected).max())
