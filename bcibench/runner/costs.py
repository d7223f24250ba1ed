"""Refuse methods that cannot run, and guess how long the others take."""

from collections.abc import Sequence

from bcibench.base.errors import InputError
from bcibench.extraction.adapters import as_feature
from bcibench.extraction.bench import Bench
from bcibench.extraction.limits import check_feature
from bcibench.extraction.pipeline import Pipeline
from bcibench.features.continuous import ContinuousFeature
from bcibench.study import Method

# Nanoseconds, from one core of a 2017 server. Only the progress bar depends on them.
_PER_CELL = 2.5e6
_PER_VALUE = 3.0
_PER_PRODUCT = 0.03
_PER_TRIAL_SAMPLE = 30.0


class Costs:
    """What is known of one kind of first session: its size, and its channels."""

    def __init__(self, bench: Bench, methods: Sequence[Method]) -> None:
        """Raises `InputError` if a method is past a limit, or does not suit the session."""
        session, protocol = bench.session, bench.protocol
        stride = max(1, round((protocol.time_step or 0) * session.rate))
        self.rate, self._n_samples = session.rate, session.signal.shape[1]
        self._n_trial_samples = session.n_trials * session.n_times
        self._n_rows = self._n_trial_samples // stride
        folds = protocol.folds
        self.n_folds = folds.repeats * (folds.k or -(-session.n_trials // (folds.trials or 1)))
        self._channels: dict[str, int] = {}
        self._usual_channels = session.kinds.count("eeg")
        for method in methods:
            try:
                for part in method.parts or (method,):
                    self._check(bench, part)
            except InputError as error:
                raise InputError(f"Method '{method.name}': {error}") from None

    def extraction(self, pipeline: Pipeline) -> float:
        """Return the seconds that it takes to extract and score a pipeline's values once."""
        nanoseconds = _PER_CELL
        for extractor in pipeline.extractors:
            n_channels = self._channels.get(extractor.preprocessing.key, self._usual_channels)
            feature = as_feature(extractor.feature.build(rate=self.rate, random_state=0))
            if isinstance(feature, ContinuousFeature):
                width = feature.n_values(n_channels) or n_channels
                nanoseconds += feature.cost(n_channels) * self._n_samples
                nanoseconds += (_PER_VALUE + _PER_PRODUCT * width) * width * self._n_rows
            else:
                nanoseconds += _PER_TRIAL_SAMPLE * n_channels * self._n_trial_samples
        return nanoseconds / 1e9

    def family(self, pipelines: Sequence[Pipeline], n_variants: int) -> float:
        repeats = self.n_folds if pipelines[0].learns else 1
        return n_variants * repeats * self.extraction(pipelines[0])

    def _check(self, bench: Bench, method: Method) -> None:
        extractors = [method.pipeline(cell).extractors[0] for cell in method.corners()]
        for key, preprocessing in {
            own.preprocessing.key: own.preprocessing for own in extractors
        }.items():
            session = bench.preprocessed(preprocessing, bench.session.labels)
            self._channels[key] = len(session.channels)
            for extractor in (own for own in extractors if own.preprocessing.key == key):
                check_feature(as_feature(bench.build(extractor.feature)), session, self._n_rows)
