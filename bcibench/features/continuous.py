"""Features that run causally over a whole signal."""

from collections.abc import Iterator, Sequence
from typing import ClassVar, Self

from bcibench.arrays import Floats, Ints
from bcibench.errors import DivergedError
from bcibench.features.base import Feature


class ContinuousFeature(Feature):
    """Values at every sample, from that sample and earlier ones. A subclass writes `trace`."""

    swept: ClassVar[str | None] = None
    """The parameter whose values `sweep` can advance together."""

    def calibrate(self, signal: Floats) -> Self:
        """Adapt to the first session's signal, (channels, samples), without labels."""
        return self

    def trace(self, signal: Floats) -> Floats:
        """Map (channels, samples), with NaN for missing samples, to (samples, values)."""
        raise NotImplementedError

    def trace_at(self, signal: Floats, samples: Ints) -> Floats:
        """Return the rows of `trace` at these ascending samples."""
        return self.trace(signal)[samples]

    @classmethod
    def sweep(
        cls, features: Sequence[Self], signal: Floats, samples: Ints
    ) -> Iterator[Floats | None]:
        """Calibrate and trace, in order, features that differ in `swept` alone.

        None stands for a filter that diverged. An array may be overwritten by the next one.
        """
        for feature in features:
            try:
                yield feature.calibrate(signal).trace_at(signal, samples)
            except DivergedError:
                yield None

    def superset(self) -> "ContinuousFeature":
        """Return the feature whose leading values are ours, so that one pass serves both."""
        return self

    def n_values(self, n_channels: int) -> int | None:
        """Return the number of values, where it is known in advance."""
        return None

    def cost(self, n_channels: int) -> float:
        """Estimate the nanoseconds that a sample takes; only the progress bar depends on it."""
        return 50.0 * n_channels
