"""Simulated motor imagery in the shape of data set 2a.

Sources under the scalp mix into the electrodes: a 1/f background, and over each of four motor
areas an arc-shaped mu rhythm, a beta rhythm and a slow potential. Imagining a movement weakens
the rhythms of its area (ERD) and deepens its potential. Subjects differ in skill, and their
rhythms and cap drift a little from one session to the next.
"""

import hashlib
from dataclasses import dataclass

import numpy as np

from bcibench.base.arrays import Floats, Ints
from bcibench.data.assemble import SessionRecordings
from bcibench.data.channels import IV2A_EEG
from bcibench.data.limits import check_size
from bcibench.data.recording import Marker, Recording, from_array
from bcibench.data.spec import IV2A_CLASSES, IV2A_EOG, SimulatedData

LEAD_SECONDS, TRIAL_SECONDS, TAIL_SECONDS = 2.0, 8.0, 1.0
CUE, IMAGERY_END = 2.0, 6.0

# Places are (right, front) of Cz, in electrode spacings.
_ROWS = {"F": 2, "FC": 1, "C": 0, "CP": -1, "P": -2, "PO": -3}
_COLUMNS = {"5": -3, "3": -2, "1": -1, "z": 0, "2": 1, "4": 2, "6": 3}
_ELECTRODES = np.array([(_COLUMNS[name[-1]], _ROWS[name[:-1]]) for name in IV2A_EEG], dtype=float)
_AREAS = np.array([(2.0, -0.6), (-2.0, -0.6), (0.0, -0.6), (3.2, 0.3)])  # in the classes' order
_ERD = np.array(  # (classes, areas); the tongue enhances the hands' rhythms
    [(1.0, 0.25, 0.0, 0.0), (0.25, 1.0, 0.0, 0.0), (-0.1, -0.1, 1.0, 0.0), (-0.3, -0.3, -0.2, 1.0)]
)
_N_BACKGROUND = 10
_BLINKS_PER_SECOND = 0.05


@dataclass(frozen=True)
class Simulated:
    spec: SimulatedData

    @property
    def description(self) -> str:
        kind = "motor imagery" if self.spec.effect else "EEG without any class information"
        return f"Simulated {kind} (seed {self.spec.seed}): these are not recordings of people."

    def subjects(self) -> list[str]:
        return [f"sim{number}" for number in range(1, self.spec.n_subjects + 1)]

    def n_sessions(self, subject: str) -> int:
        return self.spec.n_sessions

    def recordings(self, subject: str, session: int) -> SessionRecordings:
        spec = self.spec
        check_size("A simulated session", len(IV2A_EEG + IV2A_EOG), spec.n_runs * _length(spec))
        runs = [simulate_run(spec, subject, session, run) for run in range(spec.n_runs)]
        classes: dict[str, list[str]] = {name: [name] for name in IV2A_CLASSES[: spec.n_classes]}
        return SessionRecordings(runs, classes, spec.trial, known_unit=True)


@dataclass(frozen=True)
class _Head:
    """A subject on one day."""

    skill: float
    mu: float
    beta: float
    background: Floats
    """(electrodes, sources)"""
    motor: Floats
    """(electrodes, areas)"""


def simulate_run(spec: SimulatedData, subject: str, session: int, run: int) -> Recording:
    """One run of 22 EEG and 3 EOG channels, with a marker at the start of each trial."""
    head = _head(spec.seed, subject, session)
    rng = _generator(spec.seed, subject, session, run)
    rate, n_samples = spec.rate, _length(spec)
    turns = np.arange(spec.trials_per_run) + run * spec.trials_per_run
    labels = rng.permutation(turns % spec.n_classes)
    starts = round(LEAD_SECONDS * rate) + np.arange(len(labels)) * round(TRIAL_SECONDS * rate)

    # Every class shares some of the response, so the task shows even without an effect.
    effort = spec.effect * head.skill * rng.gamma(4.0, 0.25, len(labels))
    response = 0.1 + effort[:, None] * _ERD[labels]
    erd = _per_trial(response, starts, _plateau(rate, CUE + 0.3, IMAGERY_END), n_samples)
    potential = _per_trial(response, starts, _plateau(rate, CUE, CUE + 1.5), n_samples)

    frequencies = np.fft.rfftfreq(n_samples, 1 / rate)
    pink = frequencies / (frequencies**2 + 0.5**2) ** 0.75  # power falls as 1/f above 0.5 Hz

    def noise(spectrum: Floats, n_sources: int) -> Floats:
        return _shaped_noise(rng, spectrum, n_sources, n_samples)

    mu = _arcs(rng, np.exp(-0.5 * ((frequencies - head.mu) / 0.7) ** 2), n_samples)
    beta = noise(np.exp(-0.5 * ((frequencies - head.beta) / 2.0) ** 2), len(_AREAS))
    motor = 7.0 * mu * np.exp(-erd) + 3.0 * beta * np.exp(-0.7 * erd) - 8.0 * potential
    blinks = _blinks(rng, rate, n_samples)

    signal = 1.5 * rng.standard_normal((len(IV2A_EEG + IV2A_EOG), n_samples))
    eeg, eog = np.split(signal, [len(IV2A_EEG)])
    mixing = np.column_stack([head.background, head.motor, 0.05 * np.exp(0.5 * _ELECTRODES[:, 1])])
    # Not BLAS, whose sums depend on the number of threads.
    sources = np.vstack([8.0 * noise(pink, _N_BACKGROUND), motor, blinks])
    eeg += np.einsum("es,st->et", mixing, sources)
    eog += np.outer((0.6, 1.0, 0.6), blinks) + 5.0 * noise(pink, 1)

    markers = [Marker(int(s), IV2A_CLASSES[label]) for s, label in zip(starts, labels, strict=True)]
    name = f"{subject} (session {session + 1}, run {run + 1})"
    return from_array(name, signal, rate, IV2A_EEG + IV2A_EOG, markers, unit="uV")


def _length(spec: SimulatedData) -> int:
    pauses = round(LEAD_SECONDS * spec.rate) + round(TAIL_SECONDS * spec.rate)
    return pauses + spec.trials_per_run * round(TRIAL_SECONDS * spec.rate)


def _generator(*names: object) -> np.random.Generator:
    return np.random.default_rng(int.from_bytes(hashlib.sha256(repr(names).encode()).digest()))


def _head(seed: int, subject: str, session: int) -> _Head:
    person, day = _generator(seed, subject), _generator(seed, subject, session)
    electrodes = _ELECTRODES + day.normal(0, 0.08, 2)
    gains = day.lognormal(0, 0.04, (len(electrodes), 1))

    def spread(places: Floats, width: float) -> Floats:
        distances = np.linalg.norm(electrodes[:, None] - places, axis=2)
        weights: Floats = gains * np.exp(-0.5 * (distances / width) ** 2)
        return weights

    # Steps of the golden ratio spread the skills evenly, however few the subjects.
    rank = (0.9 + 0.618034 * (int(subject.removeprefix("sim")) - 1)) % 1
    return _Head(
        skill=0.05 + 0.85 * rank,
        mu=person.uniform(9.5, 12.0) + day.normal(0, 0.15),
        beta=person.uniform(18.0, 24.0) + day.normal(0, 0.3),
        background=spread(person.uniform(-3.5, 3.5, (_N_BACKGROUND, 2)), 2.2),
        motor=spread(_AREAS + person.normal(0, 0.12, _AREAS.shape), 1.1),
    )


def _coefficients(rng: np.random.Generator, spectrum: Floats, n_sources: int) -> Floats:
    """(sources, frequencies, 2): random Fourier coefficients whose squares sum to about 1."""
    scale = spectrum / np.sqrt(2 * np.sum(spectrum**2))
    return np.asarray(rng.standard_normal((n_sources, len(spectrum), 2)) * scale[:, None])


def _shaped_noise(
    rng: np.random.Generator, spectrum: Floats, n_sources: int, n_samples: int
) -> Floats:
    """(sources, samples) of unit variance, with this amplitude spectrum."""
    coefficients = _coefficients(rng, spectrum, n_sources).view(np.complex128)[..., 0]
    noise: Floats = np.fft.irfft(coefficients, n_samples, norm="forward") / np.sqrt(2)
    return noise


def _arcs(rng: np.random.Generator, spectrum: Floats, n_samples: int) -> Floats:
    """(areas, samples): a rhythm whose locked second harmonic makes one side of a wave sharp."""
    coefficients = _coefficients(rng, spectrum, len(_AREAS)).view(np.complex128)[..., 0]
    analytic = np.sqrt(2) * np.fft.ifft(coefficients, n_samples, norm="forward")
    arcs: Floats = analytic.real - 0.25 * (analytic**2).real / np.abs(analytic)
    return arcs


def _plateau(rate: float, start: float, stop: float) -> Floats:
    """(times,): 0 until `start`, then up to 1 within half a second, and down again from `stop`."""
    times = np.arange(round(TRIAL_SECONDS * rate)) / rate
    height = np.interp(times, (start, start + 0.5, stop, stop + 1.0), (0, 1, 1, 0))
    smooth: Floats = np.sin(np.pi / 2 * height) ** 2
    return smooth


def _per_trial(sizes: Floats, starts: Ints, shape: Floats, n_samples: int) -> Floats:
    """(areas, samples): `shape` in each trial, scaled by (trials, areas) `sizes`."""
    course = np.zeros((sizes.shape[1], n_samples))
    course[:, starts[:, None] + np.arange(len(shape))] = sizes.T[:, :, None] * shape
    return course


def _blinks(rng: np.random.Generator, rate: float, n_samples: int) -> Floats:
    blink = np.hanning(round(0.3 * rate))
    course = np.zeros(n_samples)
    count = rng.poisson(_BLINKS_PER_SECOND * n_samples / rate)
    for start in rng.integers(0, n_samples - len(blink), count):
        course[start : start + len(blink)] += rng.uniform(80, 160) * blink
    return course
