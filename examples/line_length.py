import numpy as np
from scipy.signal import lfilter
from sklearn.base import BaseEstimator


class LineLength(BaseEstimator):
    """The log of each channel's mean absolute step over the last `seconds`."""

    name = "line-length"

    def __init__(self, seconds=1.0, rate=None):
        self.seconds = seconds
        self.rate = rate

    def trace(self, signal):  # (channels, samples) -> (samples, values)
        steps = np.nan_to_num(np.abs(np.diff(signal, prepend=np.nan)))
        width = round(self.seconds * self.rate)
        return np.log(lfilter(np.ones(width) / width, 1, steps) + 1e-9).T
