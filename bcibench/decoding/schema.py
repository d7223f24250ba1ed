"""What a decoder file holds. A change that older code could misread raises `FORMAT`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from bcibench.base.schema import Table
from bcibench.data.limits import MAX_CHANNELS, MAX_RATE, MAX_TRIAL_SECONDS
from bcibench.data.session import ChannelKind
from bcibench.extraction.limits import MAX_CLASSES

FORMAT = 1
MAX_TRIAL_VALUES = 20_000_000
"""Channels × samples of one trial."""
_MOST_PARTS = 64

Seconds = Annotated[float, Field(ge=-MAX_TRIAL_SECONDS, le=MAX_TRIAL_SECONDS)]
Index = Annotated[int, Field(ge=0)]


class Origin(Table):
    """Where the decoder comes from, and how well it did there."""

    software: dict[str, str]
    study: str
    data: str
    subject: str
    method: str
    parameters: str
    measure: str
    training_score: float
    """The cross-validated `measure` by which the search chose."""
    test_accuracy: float | None
    """Of session transfer, at the time of decision. None where the study has no test session."""
    test_trials: Index
    trained_on: tuple[str, ...]
    """A hash of each training recording, so that a score on one of them is marked as such."""


class Channel(Table):
    name: str
    kind: ChannelKind
    electrodes: tuple[str, ...] = Field(min_length=1, max_length=2)
    """One electrode, or the first less the second."""


class Signal(Table):
    """The signal that the decoder expects."""

    rate: float = Field(ge=1, le=MAX_RATE)
    channels: tuple[Channel, ...] = Field(min_length=1, max_length=MAX_CHANNELS)
    highpass: float | None = Field(gt=0)
    amplitude: float = Field(gt=0)
    """Of the training signal, in µV. A signal in another unit is recognised by it."""

    @property
    def electrodes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for one in self.channels for name in one.electrodes))


class TrialClass(Table):
    name: str
    markers: tuple[str, ...]


class Trials(Table):
    """Where the trials lie, and which of them the study left out."""

    classes: tuple[TrialClass, ...] = Field(min_length=2, max_length=MAX_CLASSES)
    first_time: Seconds
    n_times: int = Field(ge=2)
    time_step: float | None = Field(gt=0)
    cue_time: Seconds
    """The time of the cue, in the data sets whose trials begin before it."""
    keep_artifacts: bool
    reject_eog: float | None = Field(gt=0)
    eog: tuple[Channel, ...] = Field(max_length=MAX_CHANNELS)
    """The channels that `reject_eog` looks at."""
    shuffle_seed: Index
    """The study's seed for test trials that are stored grouped by class."""


class Files(Table):
    """How the study read its files. Files with the same suffix are read in the same way."""

    suffix: str
    options: dict[str, Any]


class Part(Table):
    """A step, feature or classifier. Its values are written as `state.py` describes."""

    kind: Literal["step", "feature", "classifier", "estimator"]
    name: str
    plugin: str
    """A hash of a plugin's source. It is empty for a built-in part."""
    parameters: dict[str, Any]
    fitted: dict[str, Any]


class Extractor(Table):
    signals: ChannelKind
    window: tuple[float, float] | None
    span: tuple[float, float] | None
    steps: tuple[Part, ...] = Field(max_length=_MOST_PARTS)
    feature: Part | None
    """None where an estimator takes the trials themselves."""


class Classifier(Table):
    name: str
    weights: Any
    """(1 + values, classes), of a linear classifier. Any other is `part`."""
    part: Part | None
    plugins: tuple[Part, ...] = Field(max_length=_MOST_PARTS)
    """The unfitted plugins of which `part` may hold fitted copies."""
    segment: tuple[Index, Index]
    place: Index
    """The time of decision, as an index into the trial's times."""
    time: Seconds
    """The time of decision, in seconds from the marker."""
    training_mean: Any


class Contents(Table):
    origin: Origin
    signal: Signal
    trials: Trials
    files: Files | None
    seed: Index
    extractors: tuple[Extractor, ...] = Field(min_length=1, max_length=_MOST_PARTS)
    classifier: Classifier
    not_live: str = ""
    """Why it cannot run live, if so."""
    probe: Any = None
    """Its scores on a fixed signal, which show whether a changed plugin still computes the same."""

    @model_validator(mode="after")
    def _is_within_limits(self) -> Self:
        if self.trials.n_times * len(self.signal.channels) > MAX_TRIAL_VALUES:
            raise ValueError(f"a trial has more than {MAX_TRIAL_VALUES:,} values")
        if (self.classifier.weights is None) == (self.classifier.part is None):
            raise ValueError("the classifier needs either weights or a part")
        return self

    @property
    def plugins(self) -> list[Part]:
        features = (extractor.feature for extractor in self.extractors)
        parts = (*features, self.classifier.part, *self.classifier.plugins)
        return [part for part in parts if part and part.plugin]
