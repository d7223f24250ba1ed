"""Individual frequency bands from band-power difference maps (Brunner et al. 2011, §2.3.1)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.special import ndtri

from bcibench.base.arrays import Bools, Floats, Ints
from bcibench.data.session import Session
from bcibench.features.bands import STANDARD_BANDS, Band, format_bands, parse_bands
from bcibench.features.base import Proposal, log_power
from bcibench.features.time_frequency import (
    BANDWIDTH,
    FREQUENCY_STEP,
    TIME_STEP,
    map_frequencies,
    map_times,
    trial_power,
)

ALPHA = 0.01
"""Of each confidence interval; BioSig's default."""
SMALLEST_AREA = 1.0
"""In s·Hz: only a larger patch gives a band."""
FEWEST_TRIALS = 10
"""On either side of a comparison. With fewer, normal intervals are far too narrow."""

MAP_COLUMNS = ["channel", "class", "frequency", "time", "duration", "difference", "kept"]
BAND_COLUMNS = ["channel", "low", "high", "found"]


@dataclass(frozen=True)
class DifferenceMap:
    """One class against all others, on one channel. Arrays are (frequencies, times)."""

    difference: Floats
    """In dB: the class's mean log power less that of the others."""
    significant: Bools
    """Where the two confidence intervals do not overlap."""

    def patches(self) -> Iterator[Bools]:
        """Yield each connected significant patch that is large enough.

        The paper's flood fill takes the largest difference first and ends when no patch is left,
        so the order has no effect.
        """
        numbers, _ = ndimage.label(self.significant)  # four-way by default
        sizes = np.bincount(numbers.ravel())[1:]
        for index in np.flatnonzero(sizes > round(SMALLEST_AREA / (TIME_STEP * FREQUENCY_STEP))):
            yield numbers == index + 1


def propose_bands(session: Session) -> Proposal:
    """Find each channel's bands; a channel without any gets the standard bands, and a note."""
    import pandas as pd

    frequencies, times = map_frequencies(session.rate), session.first_time + map_times(session)
    (standard,) = parse_bands(STANDARD_BANDS)
    groups, lacking, map_rows, band_rows = [], [], [], []
    for channel, name in enumerate(session.channels):
        spans = []
        for label, class_map in difference_maps(session, channel).items():
            kept = np.zeros_like(class_map.significant)
            for patch in class_map.patches():
                covered = frequencies[patch.any(axis=1)]
                spans.append((float(covered[0]), float(covered[-1])))
                kept |= patch
            stretches = _stretches(class_map, kept, frequencies, times)
            map_rows += [(name, session.classes[label], *stretch) for stretch in stretches]
        found = merge_bands(spans)
        lacking += [] if found else [name]
        groups.append(found or standard)
        band_rows += [(name, low, high, bool(found)) for low, high in groups[-1]]
    note = (
        f"The difference maps find no band on {', '.join(lacking)}. The standard bands are used "
        f"there, {STANDARD_BANDS} Hz."
    )
    tables = {
        "maps": pd.DataFrame(map_rows, columns=MAP_COLUMNS),
        "bands": pd.DataFrame(band_rows, columns=BAND_COLUMNS),
    }
    return Proposal((format_bands(groups),), (note,) if lacking else (), tables)


def difference_maps(session: Session, channel: int) -> dict[int, DifferenceMap]:
    """Return the map of each class that has trials; of two, the first, which mirrors the other."""
    labels = np.unique(session.labels)
    labels = labels[:1] if len(labels) == 2 else labels
    members = session.labels == labels[:, None]
    groups = np.stack([members, ~members]).astype(np.float64)  # (2, classes, trials)

    recorded, powers = trial_power(session, channel)
    counts = groups @ recorded
    sums, squares = np.zeros((2, len(map_frequencies(session.rate)), *counts.shape))
    for row, power in enumerate(powers):
        logs = log_power(power) * recorded  # Box-Cox with lambda = 0, BioSig's default
        sums[row], squares[row] = groups @ logs, groups @ logs**2

    means = sums / np.maximum(counts, 1)
    variances = np.maximum(squares - sums * means, 0) / np.maximum(counts - 1, 1)
    half_widths = ndtri(1 - ALPHA / 2) * np.sqrt(variances / np.maximum(counts, 1))
    differences = means[:, 0] - means[:, 1]
    # A flat channel has intervals of no width, which rounding alone would separate.
    apart = np.abs(differences) > half_widths.sum(axis=1) + 1e-9
    significant = apart & (counts.min(axis=0) >= FEWEST_TRIALS)
    return {
        int(label): DifferenceMap(10 / np.log(10) * differences[:, index], significant[:, index])
        for index, label in enumerate(labels)
    }


def merge_bands(spans: list[Band]) -> list[Band]:
    """Join adjacent and overlapping spans, each at least as wide as a band of the maps."""
    merged: list[Band] = []
    for low, high in sorted(map(_widened, spans)):
        if merged and round(low - merged[-1][1], 6) <= FREQUENCY_STEP:
            merged[-1] = (merged[-1][0], max(merged[-1][1], high))
        else:
            merged.append((low, high))
    return merged


def _widened(span: Band) -> Band:
    low, high = span
    margin = max(BANDWIDTH - (high - low), 0) / 2
    return round(low - margin, 2), round(high + margin, 2)


def _stretches(
    class_map: DifferenceMap, kept: Bools, frequencies: Floats, times: Floats
) -> Iterator[tuple[float, float, float, float, bool]]:
    """Yield the significant stretches of each frequency, as the last five `MAP_COLUMNS`."""
    edges: Ints = np.argwhere(np.diff(class_map.significant, prepend=False, append=False))
    for (row, first), (_, end) in zip(edges[::2], edges[1::2], strict=True):
        yield (
            float(frequencies[row]),
            round(float(times[first]), 3),
            round(float((end - first) * TIME_STEP), 2),
            round(float(class_map.difference[row, first:end].mean()), 2),
            bool(kept[row, first]),
        )
