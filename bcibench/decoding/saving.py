"""Turn the fitted parts of a study's decoder into the entries of a file."""

import numpy as np

from bcibench.base.errors import InputError
from bcibench.decoding import schema
from bcibench.decoding.parts import PartStore
from bcibench.decoding.state import Codec
from bcibench.extraction.adapters import Epochs, Tracer, Transformer
from bcibench.extraction.fitting import FittedExtractor
from bcibench.registry import Kind, Registry
from bcibench.scoring.decoder import Decoder


def stored_extractors(decoder: Decoder, registry: Registry) -> tuple[schema.Extractor, ...]:
    signals = decoder.training[0].signals
    parts = PartStore(registry, signals.rate, signals.seed)
    return tuple(_stored_extractor(fitted, parts) for fitted in decoder.extractors)


def stored_classifier(decoder: Decoder, registry: Registry) -> schema.Classifier:
    signals, trained = decoder.training[0].signals, decoder.classifier
    component, weights, part = decoder.pipeline.classifier, None, None
    plugins: tuple[schema.Part, ...] = ()
    if isinstance(trained.model, np.ndarray):
        has_every_class = np.isfinite(trained.model).all()
        weights = Codec({}).write(trained.model)
    else:
        classes = getattr(trained.model, "classes_", range(trained.n_classes))
        has_every_class = np.bool(len(classes) == trained.n_classes)
        plain = PartStore(registry, signals.rate, signals.seed)
        plugins = tuple(
            plain.store("classifier", held)
            for held in decoder.pipeline.part_classifiers
            if held.entry.fingerprint and "blocks" in component.entry.parameters
        )
        takes_trials = isinstance(decoder.extractors[0].feature, Epochs)
        kind: Kind = "estimator" if takes_trials else "classifier"
        parts = PartStore(registry, signals.rate, signals.seed, plugins)
        part = parts.store(kind, component, trained.model)
    if not has_every_class:
        raise InputError(
            "A class has no training trial with values. Check the recording with "
            "`bcibench inspect`."
        )
    times = decoder.values(decoder.training[0]).times
    return schema.Classifier(
        name=component.entry.name,
        weights=weights,
        part=part,
        plugins=plugins,
        segment=trained.segment,
        place=decoder.place,
        time=round(float(times[decoder.place]), 9),
        training_mean=Codec({}).write(decoder.training_mean),
    )


def _stored_extractor(fitted: FittedExtractor, parts: PartStore) -> schema.Extractor:
    preprocessing, feature = fitted.extractor.preprocessing, fitted.feature
    steps = [None] * preprocessing.n_fixed_steps + list(fitted.steps)
    stored_feature = None
    if not isinstance(feature, Epochs):
        plain = feature.plain if isinstance(feature, Tracer | Transformer) else feature
        stored_feature = parts.store("feature", fitted.extractor.feature, plain)
    return schema.Extractor(
        signals=preprocessing.signals,
        window=preprocessing.window,
        span=preprocessing.span,
        steps=tuple(
            parts.store("step", component, step)
            for component, step in zip(preprocessing.steps, steps, strict=True)
        ),
        feature=stored_feature,
    )
