"""Labelled clips for fitting the beat detector: real and simulated ECG, bent out of shape and buried in noise."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from analytics.heart import pan_tompkins
from analytics.recording import Floats
from analytics.spans import inside
from benchmarks.accuracy.cases import Case
from benchmarks.fitting.drawn_ecg import (
    CLIP_S,
    RATE_HZ,
    TIMES_S,
    Clip,
    add_flutter,
    drawn_clip,
    log_uniform,
    slow_wave,
)
from benchmarks.fitting.noises import Noises, bursts, coloured_noise

# Fusion, escape, aberrant and unclassified beats are left open: a reader could call them either.
WIDE_BY_LABEL = {"V": 1.0} | dict.fromkeys("FEaQf", np.nan)


class Source:
    """A real recording to cut clips from."""

    def __init__(self, case: Case, teaches_width: bool = True) -> None:
        ecg = case.read().ecg
        assert ecg is not None
        self.samples, self.rate_hz = np.asarray(ecg.values[:, 0], float), ecg.rate_hz
        self.last_s = ecg.end_s
        if "beats_s" in case.truth:
            self.beats_s = np.array(case.truth["beats_s"])
        else:
            self.beats_s = pan_tompkins.detect(self.samples, self.rate_hz)
        labels = case.truth.get("beat_labels", "N" * len(self.beats_s))
        self.wide = np.array([WIDE_BY_LABEL.get(label, 0.0) for label in labels])
        self.teaches_width = teaches_width

    @property
    def is_regular(self) -> bool:
        """A plain detector's beats are good enough as labels when they keep nearly perfect time."""
        return bool(np.mean(np.abs(np.diff(np.log(np.diff(self.beats_s)))) > 0.2) < 0.01)

    def at(self, times_s: Floats) -> Floats:
        first = int(times_s.min() * self.rate_hz)
        part = self.samples[first : int(times_s.max() * self.rate_hz) + 2]
        return np.interp(times_s * self.rate_hz - first, np.arange(len(part)), part)


def make_clip(rng: Generator, hearts: Sequence[Source], noises: Noises) -> Clip:
    draw = rng.random()
    if draw < 0.12:
        return Clip(as_recorded(rng, noises(rng)), np.empty(0), np.empty(0))
    clip = real_clip(rng, hearts[int(rng.integers(len(hearts)))]) if draw < 0.7 else drawn_clip(rng)
    if rng.random() < 0.03:
        add_flutter(rng, clip)
    clip.samples *= np.exp(0.3 * rng.random() ** 2 * slow_wave(rng, rng.uniform(1, 6)))
    clip.samples += log_uniform(rng, 0.002, 0.03) * coloured_noise(rng)
    if rng.random() < 0.75:
        decibels = rng.uniform(-7, 6) if rng.random() < 0.55 else rng.uniform(6, 20)
        clip.samples += noises(rng) * bursts(rng) * 10 ** (-decibels / 20) / np.sqrt(8)
    clip.samples = as_recorded(rng, clip.samples)
    if rng.random() < 0.15:
        _lose_stretches(rng, clip)
    return clip


def real_clip(rng: Generator, source: Source) -> Clip:
    speed = log_uniform(rng, 0.7, 1.3)
    # Exercise shortens the time between complexes and leaves the complexes themselves alone.
    hurry = log_uniform(rng, 0.65, 2.8) if rng.random() < 0.4 else 1.0
    start_s = rng.uniform(0, source.last_s - 4 * CLIP_S)
    if rng.random() < 0.25 and (source.wide == 1).any():
        start_s = np.clip(rng.choice(source.beats_s[source.wide == 1]) - 15, 0, source.last_s - 4 * CLIP_S)
    grid_s = start_s + np.arange(0, 4 * CLIP_S, 0.02)
    near = inside(source.beats_s, [(grid_s[0], grid_s[-1])])
    beats_s, wide = source.beats_s[near], source.wide[near]
    away_s = np.abs(grid_s - beats_s[np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, grid_s)])
    hurry = min(hurry, max(1, np.percentile(np.diff(beats_s), 10) / speed / 0.27))
    clock_s = np.cumsum(0.02 / speed / np.interp(away_s, [0.06, 0.14], [1, hurry]))
    samples = source.at(np.interp(TIMES_S, clock_s, grid_s))
    beats_s = np.interp(beats_s, grid_s, clock_s)
    beats_s, wide = beats_s[beats_s < CLIP_S], wide[beats_s < CLIP_S]
    samples = another_lead(rng, samples - ndimage.uniform_filter1d(samples, 2 * RATE_HZ), beats_s, wide)
    heights = ndimage.maximum_filter1d(samples, 31) - ndimage.minimum_filter1d(samples, 31)
    usual_s = beats_s[wide != 1] if (wide != 1).any() else beats_s
    height = np.median(heights[(usual_s * RATE_HZ).astype(int)]) if len(usual_s) else np.median(heights)
    return Clip(samples / height, beats_s, wide if source.teaches_width else np.full(len(wide), np.nan))


def another_lead(rng: Generator, samples: Floats, beats_s: Floats, wide: Floats) -> Floats:
    """Change the balance of the waves, as another place on the chest would."""

    def around(times_s: Floats, width_s: float) -> Floats:
        marks = np.zeros(len(samples), bool)
        marks[(times_s[times_s < len(samples) / RATE_HZ] * RATE_HZ).astype(int)] = True
        width = round(width_s * RATE_HZ)
        return ndimage.uniform_filter1d(ndimage.maximum_filter1d(marks, width).astype(float), width // 3)

    if rng.random() < 0.3:
        samples = samples * (1 + (log_uniform(rng, 0.3, 1.5) - 1) * around(beats_s[wide != 1], 0.16))
    if rng.random() < 0.3:
        samples = samples * (1 + (log_uniform(rng, 0.5, 4) - 1) * around(beats_s[wide == 1] + 0.1, 0.45))
    if rng.random() < 0.5:
        samples = (signal.hilbert(samples) * np.exp(1j * rng.uniform(-1.4, 1.4))).real
    if rng.random() < 0.3:
        samples = samples + rng.uniform(-0.7, 0.7) * np.roll(samples, rng.integers(-10, 11))
    return samples


def as_recorded(rng: Generator, samples: Floats) -> Floats:
    """Apply a device's own filters, range and resolution."""
    if rng.random() < 0.25:
        samples = signal.lfilter(*signal.butter(1, log_uniform(rng, 0.5, 8), "highpass", fs=RATE_HZ), samples)
    if rng.random() < 0.2:
        samples = ndimage.gaussian_filter1d(samples, rng.uniform(0.7, 2.2))
    if rng.random() < 0.08:
        samples = np.clip(samples, *np.percentile(samples, [rng.uniform(0, 2), 100 - rng.uniform(0, 2)]))
    if rng.random() < 0.08:
        step = log_uniform(rng, 0.005, 0.05)
        samples = step * np.round(samples / step)
    return samples


def _lose_stretches(rng: Generator, clip: Clip) -> None:
    """Cut the clip down to a short strip, or drop a few pieces from it."""
    if rng.random() < 0.6:
        start_s = rng.uniform(0, CLIP_S - 15)
        lost_s = [(-9.0, start_s), (start_s + rng.uniform(6, 15), CLIP_S + 9.0)]
    else:
        lost_s = [(start_s, start_s + log_uniform(rng, 0.1, 6)) for start_s in rng.uniform(0, CLIP_S, 3)]
    clip.samples[inside(TIMES_S, lost_s)] = np.nan
    kept = ~inside(clip.beats_s, lost_s)
    clip.beats_s, clip.wide = clip.beats_s[kept], clip.wide[kept]
