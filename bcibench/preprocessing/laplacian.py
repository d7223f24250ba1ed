"""Hjorth's surface Laplacian."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import InputError
from bcibench.base.estimator import part
from bcibench.data.channels import channel_key
from bcibench.data.electrodes import ten_five_system
from bcibench.data.session import Session
from bcibench.preprocessing.base import Step


def neighbourhoods(positions: Floats, n_neighbours: int) -> tuple[Ints, Floats]:
    """Return the nearest others of each of (channels, 3), and their inverse-distance weights."""
    distances = np.linalg.norm(positions[:, None] - positions, axis=-1)
    np.fill_diagonal(distances, np.inf)
    nearest = np.argsort(distances, axis=1, kind="stable")[:, :n_neighbours]
    closeness = 1 / np.take_along_axis(distances, nearest, axis=1)
    return nearest, closeness / closeness.sum(axis=1, keepdims=True)


def standard_positions(channels: Sequence[str]) -> Floats:
    """Return (channels, 3): where the 10-5 system puts these electrodes, in metres."""
    known = ten_five_system()
    seen: dict[tuple[float, ...], str] = {}
    for name in channels:
        position = known.get(channel_key(name))
        if position is None:
            raise InputError(
                f"The Laplacian does not know the position of the channel '{name}'. It needs "
                "monopolar channels named as in the 10-5 system: pick those first, or remove it."
            )
        if position in seen:
            raise InputError(
                f"The channels '{seen[position]}' and '{name}' are the same electrode. Pick one "
                "of them before the Laplacian."
            )
        seen[position] = name
    return np.array(list(seen))


@part
class Laplacian(Step):
    """Subtract from each channel the mean of its nearest ones, weighted by inverse distance."""

    name = "laplacian"
    neighbours: Annotated[int, Field(ge=1, le=32, description="channels in that mean")] = 4

    def apply(self, session: Session) -> Session:
        if len(session.channels) <= self.neighbours:
            raise InputError(
                f"A Laplacian of {self.neighbours} neighbours needs {self.neighbours + 1} channels "
                f"or more, but the data have {len(session.channels)}. Remove the step."
            )
        nearest, weights = neighbourhoods(standard_positions(session.channels), self.neighbours)
        # Row by row, since a matrix product would spread a missing sample to every channel.
        signal = session.signal.copy()
        for row, others, shares in zip(signal, nearest, weights, strict=True):
            row -= shares @ session.signal[others]
        return replace(session, signal=signal)
