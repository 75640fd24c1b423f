"""Noise for fitting: real noise bent far out of shape, artefact cut from real recordings, and simulated kinds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage, signal, stats

from analytics.heart.conditioning import fill_gaps
from analytics.recording import Floats
from analytics.spans import runs
from benchmarks.accuracy.cases import Case, load_cases
from benchmarks.fitting.drawn_ecg import RATE_HZ, TIMES_S, log_uniform, slow_wave
from benchmarks.fitting.heart_folds import FOLDS, fold_of

HERTZ = fft.rfftfreq(len(TIMES_S), 1 / RATE_HZ)
UNHEARD_FOLD, *HEARD_FOLDS = range(FOLDS)  # the beat detector never hears the artefact of the first
# Electrode motion is the noise most like a heartbeat, and baseline wander the least.
RECORD_SHARES = {"em": 4, "ma": 2}
BURIES_THE_BEATS = 2.0  # times the swing of the recording's quiet seconds
LEAST_ARTEFACT_S = 3
SPIKY_AS_AN_ECG = 4  # excess kurtosis


def samples_of(case: Case) -> Floats:
    """The first lead at RATE_HZ."""
    ecg = case.read().ecg
    assert ecg is not None, f"{case.path} has no ECG"
    filled = fill_gaps(ecg.values[:, 0])[0]
    return signal.resample_poly(filled, RATE_HZ, round(ecg.rate_hz), padtype="edge").astype(np.float32)


def artefacts(case: Case) -> list[Floats]:
    """The stretches of a recording with no dangerous rhythm that swing so far that its beats are lost in them."""
    samples = samples_of(case)
    samples = samples - ndimage.gaussian_filter1d(samples, 0.2 * RATE_HZ)
    seconds = samples[: len(samples) // RATE_HZ * RATE_HZ].reshape(-1, RATE_HZ)
    swings = np.ptp(seconds, axis=1)
    quiet = np.percentile(ndimage.maximum_filter1d(swings, 2), 15)
    loud = (swings > BURIES_THE_BEATS * quiet) & (seconds.std(axis=1) > 0.45 * quiet) & (quiet > 0.01)
    found = [seconds[first:last].ravel() for first, last in runs(loud) if last - first >= LEAST_ARTEFACT_S]
    return [piece / piece.std() for piece in found if stats.kurtosis(piece) < SPIKY_AS_AN_ECG]


def artefact_cases() -> list[Case]:
    alarms = [case for case in load_cases("rhythm/cinc2015") if not case.truth["alarm"]["true"]]
    strips = [case for case in load_cases("rhythm/cinc2017") if case.truth["rhythms"][0]["label"] in ("noise", "sinus")]
    return alarms + strips


def patchwork(rng: Generator, pieces: Sequence[Floats]) -> Floats:
    """Short cuts from the pieces, faded into one another, so that no heart under them keeps its rhythm."""
    noise, first, fade = np.zeros(len(TIMES_S) + 2 * RATE_HZ), 0, RATE_HZ // 10
    while first < len(TIMES_S):
        piece, length = pieces[int(rng.integers(len(pieces)))], int(rng.uniform(0.6, 2) * RATE_HZ)
        cut = piece[rng.integers(len(piece) - length) :][:length]
        ramp = np.minimum(np.minimum(np.arange(length), np.arange(length)[::-1]) / fade, 1)
        noise[first : first + length] += (rng.integers(2) * 2 - 1) * ramp * cut
        first += length - fade
    return noise[: len(TIMES_S)]


@dataclass(frozen=True, eq=False)
class Noises:
    records: Sequence[Floats]
    artefacts: Sequence[Floats]

    @classmethod
    def load(cls, folds: Sequence[int] = HEARD_FOLDS) -> "Noises":
        """With the artefact of the people in these folds."""
        cases = load_cases("beats/noise")
        records = [one for case in cases for one in [samples_of(case)] * RECORD_SHARES.get(case.name, 1)]
        heard = [case for case in artefact_cases() if fold_of(case.dataset, case.subject) in folds]
        return cls(records, [piece for case in heard for piece in artefacts(case)])

    def __call__(self, rng: Generator) -> Floats:
        """One or two kinds of noise, with a mean variance of 1 within each second."""
        if rng.random() < 0.6:
            return self._one(rng)
        share = rng.uniform(0, 0.5)
        return np.sqrt(1 - share) * self._one(rng) + np.sqrt(share) * self._one(rng)

    def recorded(self, rng: Generator) -> Floats:
        record = self.records[int(rng.integers(len(self.records)))]
        part = record[rng.integers(len(record) - 3 * len(TIMES_S)) :][: 3 * len(TIMES_S)]
        speed = log_uniform(rng, 0.7, 1.5) if rng.random() < 0.5 else log_uniform(rng, 0.5, 2.6)
        return np.interp(speed * np.arange(len(TIMES_S)), np.arange(len(part)), part)[:: rng.choice([1, 1, -1])]

    def _one(self, rng: Generator) -> Floats:
        draw = rng.random()
        if draw < 0.5:
            noise = self.recorded(rng)
        elif draw < 0.64:
            noise = patchwork(rng, [self.artefacts[index] for index in rng.integers(len(self.artefacts), size=4)])
        else:
            noise = SIMULATED[int(rng.integers(len(SIMULATED)))](rng)
        if draw < 0.64 and rng.random() < 0.65:
            noise = other_electrodes(rng, noise)
        return rng.choice([-1, 1]) * of_unit_variance(noise)


def of_unit_variance(noise: Floats) -> Floats:
    return noise / np.sqrt(noise.reshape(-1, RATE_HZ).var(axis=1).mean() + 1e-12)


def other_electrodes(rng: Generator, noise: Floats) -> Floats:
    """Another spectrum, another phase, and sharper or blunter peaks."""
    gain = np.exp(np.interp(np.log(HERTZ + 0.1), np.log([0.5, 2, 5, 11, 25, 60]), rng.normal(0, 0.6, 6)))
    level = noise - np.linspace(noise[0], noise[-1], len(noise))
    noise = fft.irfft(fft.rfft(level) * gain * np.exp(1j * rng.uniform(-1.6, 1.6)))
    if rng.random() < 0.4:
        noise -= ndimage.uniform_filter1d(noise, RATE_HZ)
        noise *= (np.abs(noise) / noise.std() + 0.3) ** rng.uniform(-0.3, 0.7)
    return noise


def _shaped(rng: Generator, gain: Floats) -> Floats:
    noise = fft.irfft(gain * (rng.normal(size=len(HERTZ)) + 1j * rng.normal(size=len(HERTZ))))
    return noise / noise.std()


def coloured_noise(rng: Generator) -> Floats:
    return _shaped(rng, (HERTZ + 0.5) ** rng.uniform(-1.2, 0.3) / (1 + (HERTZ / log_uniform(rng, 8, 150)) ** 4))


def muscle_bursts(rng: Generator) -> Floats:
    band = np.exp(-0.5 * (np.log((HERTZ + 0.1) / log_uniform(rng, 10, 60)) / rng.uniform(0.4, 1)) ** 2)
    return _shaped(rng, band) * np.exp(rng.uniform(0.3, 1) * slow_wave(rng, log_uniform(rng, 0.1, 2)))


def tremor(rng: Generator) -> Floats:
    """Shivering, scratching or brushing the teeth: a narrow band that comes and goes."""
    band = np.exp(-0.5 * (np.log((HERTZ + 0.1) / log_uniform(rng, 2, 14)) / log_uniform(rng, 0.04, 0.4)) ** 2)
    noise = _shaped(rng, band) * np.exp(0.5 * slow_wave(rng, 2))
    return noise + rng.uniform(-0.3, 0.3) * noise * np.abs(noise).clip(0, 2) + 0.3 * rng.random() * coloured_noise(rng)


def electrode_pops(rng: Generator) -> Floats:
    count = int(log_uniform(rng, 3, 200))
    kicks = np.zeros(len(TIMES_S))
    kicks[rng.integers(len(kicks), size=count)] = rng.normal(rng.normal(), size=count) * rng.lognormal(0, 0.6, count)
    decay = np.exp(-1 / (RATE_HZ * log_uniform(rng, 0.003, 1)))
    return ndimage.gaussian_filter1d(signal.lfilter([1], [1, -decay], kicks), log_uniform(rng, 0.3, 14))


def stride_noise(rng: Generator) -> Floats:
    phase = 2 * np.pi * np.cumsum(rng.uniform(0.7, 3) * (1 + 0.04 * slow_wave(rng, 0.7))) / RATE_HZ
    harmonics = (
        (rng.normal() + 0.4 * slow_wave(rng, 0.5)) / order * np.sin(order * phase + rng.uniform(0, 7))
        for order in range(1, rng.integers(3, 9))
    )
    return np.sum(list(harmonics), axis=0)


def hum(rng: Generator) -> Floats:
    """Mains and machines, which a device's sampling can fold to any frequency."""

    def tone() -> Floats:
        shape = (np.sin, np.sin, np.sin, signal.square, signal.sawtooth)[rng.integers(5)]
        return rng.random() * shape(2 * np.pi * log_uniform(rng, 0.4, 120) * TIMES_S + rng.uniform(0, 7))

    tones = np.sum([tone() for _ in range(rng.choice([1, 1, 2, 3]))], axis=0)
    return tones * np.exp(rng.random() ** 3 * slow_wave(rng, 1)) + log_uniform(rng, 1e-4, 0.1) * coloured_noise(rng)


def coarse_drift(rng: Generator) -> Floats:
    """A wandering baseline, in the steps of a converter."""
    drift = _shaped(rng, 1 / (1 + (HERTZ / log_uniform(rng, 0.05, 1)) ** 2))
    return np.round(drift * log_uniform(rng, 1, 100) + log_uniform(rng, 0.03, 2) * coloured_noise(rng))


SIMULATED: tuple[Callable[[Generator], Floats], ...] = (
    *(coloured_noise, muscle_bursts, tremor, coarse_drift),
    *(electrode_pops, stride_noise, hum) * 2,
)


def bursts(rng: Generator) -> Floats:
    """How loud a noise is at each sample: steady, or coming and going."""
    if rng.random() < 0.65:
        return np.ones(len(TIMES_S))
    return np.clip(3 * slow_wave(rng, log_uniform(rng, 0.7, 8)) - rng.uniform(0, 3), 0, rng.uniform(1, 3))
