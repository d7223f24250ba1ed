"""Compare EEG features for brain-computer interfaces."""

__version__ = "0.1.0"
