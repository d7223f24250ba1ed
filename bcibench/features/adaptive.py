"""Adaptive autoregressive features (Brunner et al. 2011), on the Kalman core."""

from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar, Self

from pydantic import Field
from sklearn.utils.validation import check_is_fitted

from bcibench import kalman
from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import DivergedError
from bcibench.base.estimator import part
from bcibench.base.parameters import validate
from bcibench.features.base import as_samples, require_channels
from bcibench.features.continuous import ContinuousFeature
from bcibench.features.scale import ScaleWatch, check_scale
from bcibench.features.streaming import Advance, StreamingFeature

Order = Annotated[int, Field(ge=1, le=64, description="model order")]
LogUC = Annotated[float, Field(ge=-12, le=0, description="log10 of the update coefficient")]


@part
class AdaptiveAR(StreamingFeature):
    """The coefficients of an autoregressive model, tracked by a Kalman filter, on µV.

    `calibrate` is the paper's first run, which estimates the filter's start and its noise.
    `trace` is the second run, which holds them constant.
    """

    swept = "log_uc"
    always_finite = True
    with_error: ClassVar[bool] = False
    """If so, each channel's log prediction-error variance follows."""

    p: Order = 6
    log_uc: LogUC = -2.6

    def model(self) -> "kalman.Model":
        """Return the model that the filter tracks."""
        raise NotImplementedError

    def check(self, n_channels: int, n_times: int) -> None:
        self.model().check(n_channels)

    def calibrate(self, signal: Floats) -> Self:
        validate(self)
        signal = as_samples(signal, "channels", "samples")
        self.model().check(len(signal))
        check_scale(signal)
        (statistics,) = kalman.calibrate(signal, self.model(), [10.0**self.log_uc])
        if statistics is None:
            remedy = "Lower log_uc."
            if flat := kalman.flat_channels(signal):
                remedy = f"The channel at index {flat[0]} is flat: leave it out."
            raise DivergedError(f"The filter of {self!r} diverged. {remedy}")
        self.statistics_ = statistics
        self.n_channels_ = len(signal)
        return self

    def start(self, n_channels: int) -> Advance:
        tracker, watch = self._filter(n_channels), ScaleWatch()
        n_values = self._n_columns(n_channels)
        return lambda chunk: tracker.advance(watch.see(chunk))[:, :n_values]

    def trace_at(self, signal: Floats, samples: Ints) -> Floats:
        tracker = self._filter(len(signal))
        check_scale(signal)
        return tracker.advance_at(signal, samples)[:, : self._n_columns(len(signal))]

    @classmethod
    def sweep(
        cls, features: Sequence[Self], signal: Floats, samples: Ints
    ) -> Iterator[Floats | None]:
        check_scale(signal)
        ucs = [10.0**feature.log_uc for feature in features]
        n_values = features[0]._n_columns(len(signal))
        for rows in kalman.sweep(signal, features[0].model(), ucs, samples):
            yield None if rows is None else rows[:, :n_values]

    def superset(self) -> ContinuousFeature:
        variant = X_VARIANTS.get(type(self))
        return variant(**self.get_params()) if variant else self

    def n_values(self, n_channels: int) -> int:
        return self._n_columns(n_channels)

    def cost(self, n_channels: int) -> float:
        refused = self.model().is_unstable(n_channels, 10.0**self.log_uc)
        return 0.0 if refused else self.model().cost(n_channels)

    def _n_columns(self, n_channels: int) -> int:
        return self.model().n_coefficients(n_channels) + self.with_error * n_channels

    def _filter(self, n_channels: int) -> "kalman.Filter":
        check_is_fitted(self, "statistics_", msg="Call calibrate or fit on this %(name)s first.")
        require_channels(n_channels, self.n_channels_)
        return kalman.Filter(self.model(), self.statistics_)


@part
class UAR(AdaptiveAR):
    """Univariate adaptive AR: p coefficients for each channel."""

    name = "uar"

    def model(self) -> "kalman.Model":
        return kalman.Model(self.p)


@part
class VAR(AdaptiveAR):
    """Vector adaptive AR: p coefficients for each ordered pair of channels."""

    name = "var"
    p: Order = 4

    def model(self) -> "kalman.Model":
        return kalman.Model(self.p, vector=True)


@part
class BAR(AdaptiveAR):
    """Bilinear adaptive AR: UAR plus q1 × q2 products of past samples and past errors."""

    name = "bar"
    q1: Annotated[int, Field(ge=1, le=8, description="past samples in the bilinear terms")] = 1
    q2: Annotated[int, Field(ge=1, le=8, description="past errors in the bilinear terms")] = 1

    def model(self) -> "kalman.Model":
        return kalman.Model(self.p, self.q1, self.q2)


@part
class XUAR(UAR):
    """UAR and each channel's log prediction-error variance."""

    name = "xuar"
    with_error = True


@part
class XVAR(VAR):
    """VAR and each channel's log prediction-error variance."""

    name = "xvar"
    with_error = True


@part
class XBAR(BAR):
    """BAR and each channel's log prediction-error variance."""

    name = "xbar"
    with_error = True


X_VARIANTS: dict[type[AdaptiveAR], type[AdaptiveAR]] = {UAR: XUAR, VAR: XVAR, BAR: XBAR}
