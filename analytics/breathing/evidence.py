"""How strongly a wave speaks for a breathing rate, frame by frame."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from analytics.breathing.waves import FRAME_SAMPLES, ONCE_A_BEAT, WAVE_HZ, Analytic, Wave, smoothed
from analytics.recording import Floats

RATES_PER_MIN = np.arange(4.0, 67.0, dtype=np.float32)
LEAST_COVER = 0.6
AGREEMENT_S = 40.0

# Noise is taken to have power in proportion to rate ** -slope. A short window follows a changing rate, and a long
# one tells a rhythm from chance. Steep slopes lift a breath's harmonics above the breath, so they never choose.
CHOOSING_WINDOW_S, CHOOSING_SLOPES = 20.0, (0.0, 0.7)
TESTING_SLOPES = (0.0, 1.0, 2.0)


class Window(NamedTuple):
    """One way of testing the tracked rate."""

    window_s: float
    every: int  # frames
    least_reach_per_min: float  # half the width of the band tested
    reach_share: float
    worth: float  # brings its evidence in noise to a common level


SHORT = Window(30.0, 2, 1.8, 0.11, 1.0)  # follows a sweep, and so tells a lost signal from a changing rate
MEDIUM = Window(40.0, 2, 1.3, 0.09, 1.0)
LONG = Window(120.0, 4, 1.0, 0.045, 1.6)  # for slow breathing, and for a faint but steady rhythm


def _bands(centres_per_min: Floats) -> Floats:
    distances = (RATES_PER_MIN[:, None] - centres_per_min) / np.maximum(2, 0.13 * centres_per_min)
    return np.exp(-(distances**2)) * (np.abs(distances) < 2)


# A breath is no sine wave. Some credit for its second harmonic keeps that from being taken for the rate.
_BANDS = np.maximum(_bands(RATES_PER_MIN), 0.2 * _bands(2 * RATES_PER_MIN))


def visible_rates(wave: Wave) -> Floats:
    """A row a frame and a column a rate: 0 where the wave cannot show that rate, else the factor that evens its power.

    A spline through beats loses three quarters of the power at half the heart rate, which would give noise a hump.
    """
    width = CHOOSING_WINDOW_S * WAVE_HZ / 2
    cover = smoothed(np.isfinite(wave.values).astype(np.float32), width)[::FRAME_SAMPLES, None]
    fastest = smoothed(wave.fastest_per_min.astype(np.float32), width)[::FRAME_SAMPLES, None]
    visible = ((fastest >= RATES_PER_MIN) & (cover > LEAST_COVER)).astype(np.float32)
    if wave.source not in ONCE_A_BEAT:
        return visible
    image = RATES_PER_MIN / np.maximum(2 * fastest - RATES_PER_MIN, RATES_PER_MIN)
    return visible * (1 + (image**2) ** 2) ** 2


def power(values: Floats, window_s: float = CHOOSING_WINDOW_S, every: int = 1) -> Floats:
    """The power at each rate in a window about each frame, or every few. `values` has no NaN."""
    sinusoids = _sinusoids(window_s)
    frames = sliding_window_view(np.pad(values.astype(np.float32), len(sinusoids) // 2), len(sinusoids))
    parts = np.ascontiguousarray(frames[: len(values) : every * FRAME_SAMPLES]) @ sinusoids
    return parts[:, 0::2] ** 2 + parts[:, 1::2] ** 2 + 1e-6


def for_each_rate(power: Floats, visible: Floats) -> Floats:
    """The evidence for a peak at every rate.

    A wave with no peak scores near zero everywhere, so it needs no weight to keep it from spoiling a good one.
    """
    visible = np.sign(visible)
    seen = power * visible
    in_band = [seen * RATES_PER_MIN**slope @ _BANDS for slope in CHOOSING_SLOPES]
    return visible * _likelihood_ratio(seen, visible, in_band, visible @ _BANDS, CHOOSING_SLOPES)


def for_track(level: Floats, visible: Floats, track_per_min: Floats, window: Window) -> Floats:
    """The evidence for a peak at the tracked rate, over the rates around it.

    Harmonics are not counted as noise. Far higher rates are left out, or any noise that a device has
    low-pass filtered would stand out from them.
    """
    track = track_per_min[:: window.every, None].astype(np.float32)
    reach = np.maximum(window.least_reach_per_min, window.reach_share * track)
    band = np.abs(RATES_PER_MIN - track) <= reach
    harmonic = np.abs(RATES_PER_MIN - track * np.maximum(2, np.round(RATES_PER_MIN / track))) <= reach
    around = visible[:: window.every] * ((1.6 * track + 10 >= RATES_PER_MIN) & ~harmonic)
    seen, around = power(level, window.window_s, window.every) * around, np.sign(around)
    in_band = [(seen * band) @ RATES_PER_MIN[:, None] ** slope for slope in TESTING_SLOPES]
    found = _likelihood_ratio(seen, around, in_band, (around * band).sum(axis=1, keepdims=True), TESTING_SLOPES)
    frames = np.arange(len(track_per_min))
    return window.worth * np.interp(frames, frames[:: window.every], found[:, 0])


def for_agreement(band: Analytic, other: Analytic, track_per_min: Floats) -> Floats:
    """The evidence that two bands rise and fall together, which holds however uneven the breathing is."""
    width = AGREEMENT_S * WAVE_HZ
    shared, own, others = (
        np.abs(smoothed(product, width)[::FRAME_SAMPLES])
        for product in (band * other.conj(), np.abs(band) ** 2, np.abs(other) ** 2)
    )
    coherence = np.minimum(shared**2 / (own * others + 1e-3), 0.99)
    return -track_per_min * AGREEMENT_S / 60 * np.log(1 - coherence)


def _likelihood_ratio(
    seen: Floats, visible: Floats, power_in: list[Floats], bins_in: Floats, slopes: tuple[float, ...]
) -> Floats:
    """The log ratio of two Whittle likelihoods: that a band stands above the noise, and that there is only noise.

    Each takes the noise slope that suits it best. `power_in` is the band's power when flattened by each slope.
    """
    bins = visible.sum(axis=1, keepdims=True) + 1e-3
    bins_in = bins_in + 1e-4
    even_share = bins_in / bins
    noises, peaks = [], []
    for slope, band_power in zip(slopes, power_in, strict=True):
        gain = RATES_PER_MIN[:, None] ** slope
        total = seen @ gain + 1e-9
        share = np.maximum(np.minimum(band_power / total, 0.99), even_share)
        noise = visible @ np.log(gain) - bins * np.log(total / bins)
        outside = (bins - bins_in) * np.log((1 - share) / (1 - even_share))
        noises.append(noise)
        peaks.append(noise - bins_in * np.log(share / even_share) - outside)
    return np.max(peaks, axis=0) - np.max(noises, axis=0)


@cache
def _sinusoids(window_s: float) -> Floats:
    """A tapered cosine and sine for each rate, side by side."""
    size = round(window_s * WAVE_HZ)
    turns = np.outer(np.arange(size) / WAVE_HZ, RATES_PER_MIN / 60)
    return (signal.windows.kaiser(size, 4)[:, None] * np.exp(2j * np.pi * turns)).view(float).astype(np.float32)
