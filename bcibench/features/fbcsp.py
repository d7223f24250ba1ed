"""Filter-bank CSP, with features selected by mutual information."""

from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.special import entr

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import InputError
from bcibench.base.estimator import Rate, part
from bcibench.features.csp_variance import PerClass, class_filters, log_variances
from bcibench.features.trial import TrialFeature
from bcibench.preprocessing import csp
from bcibench.preprocessing.filters import Hertz, Order, design, filter_from_rest

Bands = Annotated[
    tuple[tuple[Hertz, Hertz], ...], Field(min_length=1, max_length=64, description="in Hz")
]


def class_information(values: Floats, labels: Ints) -> Floats:
    """Estimate what each column of (trials, values) says about the class, in nats.

    It is H(class) - H(class | value), with Parzen windows of Silverman's width.
    """
    members = (labels[:, None] == np.unique(labels)).astype(np.float64)
    widths = (4 / (3 * len(values))) ** 0.2 * values.std(axis=0)
    remaining = np.empty(values.shape[1])
    for index, column in enumerate((values / np.where(widths > 0, widths, 1.0)).T):
        densities = np.exp(-0.5 * (column[:, None] - column) ** 2) @ members
        remaining[index] = entr(densities / densities.sum(axis=1, keepdims=True)).sum(axis=1).mean()
    return np.asarray(entr(members.mean(axis=0)).sum() - remaining)


@part
class FilterBankCSP(TrialFeature):
    """CSP log variance in each of many bands; the most informative values are kept.

    Fitted, it has `selected_`: the kept columns, counted over all bands, best first.
    """

    name = "fbcsp"
    uses_labels = True
    bands: Bands = tuple((float(low), low + 4.0) for low in range(4, 40, 4))
    order: Order = 2
    per_class: PerClass = 2
    keep: Annotated[int, Field(ge=1, le=4096, description="values to keep, at most")] = 8
    rate: Rate | None = None

    def check(self, n_channels: int, n_times: int) -> None:
        self._bank()
        if n_times < 2:
            raise InputError("Filter-bank CSP needs two samples or more. Lengthen its window.")

    def describe(self, trials: Floats) -> Floats:
        by_band = [csp.trial_covariances(filter_from_rest(band, trials)) for band in self._bank()]
        return np.stack(by_band, axis=1)

    def learn(self, described: Floats, labels: Ints) -> None:
        self.filters_ = [
            class_filters(*csp.class_covariances(band, labels), self.per_class)
            for band in described.swapaxes(0, 1)
        ]
        information = class_information(self._all_values(described), labels)
        self.selected_ = np.argsort(-information, kind="stable")[: self.keep]

    def project(self, described: Floats) -> Floats:
        return self._all_values(described)[:, self.selected_]

    def _all_values(self, described: Floats) -> Floats:
        return np.hstack(list(map(log_variances, self.filters_, described.swapaxes(0, 1))))

    def _bank(self) -> list[Floats]:
        if self.rate is None:
            raise InputError(
                "FilterBankCSP needs the sampling rate, as in FilterBankCSP(rate=250)."
            )
        return [
            design("bandpass", band, rate=self.rate, order=self.order, family="butter")
            for band in self.bands
        ]
