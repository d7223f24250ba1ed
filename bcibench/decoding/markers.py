"""Which markers start a trial, and of which class."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from bcibench.base.errors import InputError, unknown_name
from bcibench.data.markers import class_of_markers
from bcibench.decoding.schema import Trials

logger = logging.getLogger(__name__)

NO_CLASS = -1


@dataclass(frozen=True)
class Marking:
    """What the user says about the markers, where they are not those of the study."""

    classes: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Markers that stand in place of a class's own."""
    cues: Sequence[str] = ()
    """Markers that start a trial of unknown class."""
    time: float | None = None
    """The time in the trial at which these markers come, if it is not 0."""

    def markers(self, trials: Trials) -> dict[str, Sequence[str]]:
        """Return each class's markers, in the decoder's order, and last those without a class."""
        names = [one.name for one in trials.classes]
        if unknown := self.classes.keys() - set(names):
            raise unknown_name("class", min(unknown), names)
        given = [*(marker for named in self.classes.values() for marker in named), *self.cues]
        if len(set(given)) < len(given):
            raise InputError("A marker is given twice in --classes and --cue. Remove one.")
        taken = {*given, *(marker for one in trials.classes for marker in one.markers)}
        markers: dict[str, Sequence[str]] = {}
        for one in trials.classes:
            kept = [marker for marker in one.markers if marker not in given]
            by_name = [one.name] * (one.name not in taken)
            markers[one.name] = self.classes.get(one.name, kept + by_name)
        return markers | {"": self.cues}

    def labels(self, trials: Trials, names: Iterable[str]) -> dict[str, int]:
        """Map those of the markers `names` that start a trial to its class, or to `NO_CLASS`."""
        found = class_of_markers(names, self.markers(trials))
        return {name: n if n < len(trials.classes) else NO_CLASS for name, n in found.items()}

    def lead(self, trials: Trials) -> float:
        """Return the seconds from a marker to the start of its trial's window."""
        return trials.first_time - (self.time or 0.0)

    def warn_of_early_markers(self, trials: Trials) -> None:
        if trials.cue_time and self.time is None:
            logger.warning(
                "In the decoder's data a trial's marker comes %g s before its cue. If these "
                "markers are the cues themselves, add --marker-time %g.",
                trials.cue_time,
                trials.cue_time,
            )
