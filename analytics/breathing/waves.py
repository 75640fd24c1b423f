"""Breathing waves: every source is brought onto one slow clock that starts with the recording."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate, ndimage, signal

from analytics.recording import Floats, Series, Signal

WAVE_HZ = 5.0
FRAME_S = 2.0  # between the points of a rate
FRAME_SAMPLES = round(FRAME_S * WAVE_HZ)
HIGHEST_HZ = 1.6  # passes 60 breaths a minute and stops a running step from aliasing
COARSE_HZ = 20.0
LONGEST_BEAT_GAP_S = 4.0
QUIET_SHARE = 0.5

Mask = NDArray[np.bool_]
Analytic = NDArray[np.complexfloating[Any, Any]]


@dataclass(frozen=True)
class Source:
    """`name` heads a legend and `phrase` goes inside a sentence."""

    name: str
    phrase: str


BELT = Source("Impedance or belt", "the impedance or belt signal")
INTERVALS = Source("Beat intervals", "beat intervals")
AMPLITUDE = Source("ECG amplitude", "ECG amplitude")
BASELINE = Source("ECG baseline", "the ECG baseline")
TILT = Source("Chest tilt", "chest tilt")
ONCE_A_BEAT = (INTERVALS, AMPLITUDE, BASELINE)


@dataclass(frozen=True, eq=False)
class Wave:
    """One view of breathing at `WAVE_HZ`, NaN where it was not measured. A source may give several."""

    source: Source
    values: Floats
    fastest_per_min: Floats  # the highest rate that it can show, at each sample


def clock_s(duration_s: float) -> Floats:
    return np.arange(int(duration_s * WAVE_HZ) + 1) / WAVE_HZ


def coarsen(channel: Signal, at_least_hz: float = COARSE_HZ) -> Signal:
    """Means of neighbouring samples, so that later filters run on little data."""
    size = max(1, int(channel.rate_hz / at_least_hz))
    end = len(channel.values) // size * size
    total = np.zeros((end // size, channel.values.shape[1]))
    for first in range(size):
        total += channel.values[first:end:size]
    total /= size
    return Signal(total, channel.rate_hz / size, offset_s=channel.offset_s + (size - 1) / 2 / channel.rate_hz)


def from_channel(channel: Signal, times_s: Floats) -> Floats:
    """Each column of a sampled channel on the clock, a row a column."""
    coarse = coarsen(channel)
    waves = np.full((coarse.values.shape[1], len(times_s)), np.nan)
    if len(coarse.values) > 1:
        for wave, column in zip(waves, coarse.values.T, strict=True):
            smooth = filtered(column, coarse.rate_hz, high_hz=HIGHEST_HZ, order=4)
            wave[:] = np.interp(times_s, coarse.times_s(), smooth, left=np.nan, right=np.nan)
    return waves


def from_beats(beats_s: Floats, values: Floats, times_s: Floats) -> Floats:
    """A spline through one value a beat, or one row of values. It spans a few lost beats and no more."""
    if len(beats_s) < 4:
        return np.full((*values.shape[1:], len(times_s)), np.nan)
    waves = interpolate.CubicSpline(beats_s, values, extrapolate=False)(times_s)
    waves[beat_gaps_s(beats_s, times_s) > LONGEST_BEAT_GAP_S] = np.nan
    return waves.T


def beat_gaps_s(beats_s: Floats, times_s: Floats) -> Floats:
    """The time from the beat before each moment to the beat after it."""
    return np.diff(beats_s, prepend=-np.inf, append=np.inf)[np.searchsorted(beats_s, times_s)]


def filtered(
    values: Floats, rate_hz: float, low_hz: float | None = None, high_hz: float | None = None, order: int = 2
) -> Floats:
    """A zero-phase Butterworth filter that keeps gaps as NaN. An edge too near the Nyquist rate is left out."""
    known = np.isfinite(values)
    if known.sum() < 2:
        return np.full(len(values), np.nan)
    if high_hz is not None and high_hz > 0.45 * rate_hz:
        high_hz = None
    if low_hz is None and high_hz is None:
        return np.where(known, values, np.nan)
    padding = min(len(values) - 1, round(rate_hz / (low_hz or high_hz or 1)))
    design = _butterworth(rate_hz, low_hz, high_hz, order)
    result = signal.sosfiltfilt(design, filled(values), padtype="even", padlen=padding)
    result[~known] = np.nan
    return result


def filled(values: Floats) -> Floats:
    """Straight lines across gaps, for filters that cannot take NaN."""
    known = np.isfinite(values)
    if known.all() or not known.any():
        return values
    whole = values.copy()
    whole[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), values[known])
    return whole


def smoothed(values: NDArray[Any], width: float) -> NDArray[Any]:
    """A triangular running mean along the last axis, `width` samples wide at half height."""
    size = 2 * round(width / 2) + 1
    return ndimage.uniform_filter1d(ndimage.uniform_filter1d(values, size), size)


def running_rms(values: Floats, width_s: float) -> Floats:
    return np.sqrt(smoothed(np.nan_to_num(values) ** 2, width_s * WAVE_HZ).clip(0))


def usual_level(level: Floats, width_s: float) -> Floats:
    """The running median of a slowly changing level."""
    frames = ndimage.median_filter(level[::FRAME_SAMPLES], round(width_s / FRAME_S) | 1, mode="reflect")
    return per_sample(frames, len(level))


def levelled(values: Floats) -> Floats:
    """A wave of even size with zeros in its gaps. A jolt is turned down, but a pause in breathing stays quiet."""
    level = running_rms(values, 10.0)
    level = np.maximum(level, QUIET_SHARE * usual_level(level, 120.0))
    return (np.nan_to_num(values) / (level + 1e-6 * level.max() + np.finfo(float).tiny)).astype(np.float32)


def per_sample(frames: Floats, samples: int) -> Floats:
    return np.interp(np.arange(samples), np.arange(len(frames)) * FRAME_SAMPLES, frames)


def each_sample(frames: Mask, samples: int) -> Mask:
    """True between frames that are both true."""
    return per_sample((~frames).astype(float), samples) == 0


def held(series: Series, times_s: Floats, reach_s: float = 5.0) -> Floats:
    """A series at other times, and NaN where it has no point within reach."""
    if not len(series):
        return np.full(len(times_s), np.nan)
    first, last = np.searchsorted(series.times_s, [times_s - reach_s, times_s + reach_s])
    return np.where(last > first, np.interp(times_s, series.times_s, series.values), np.nan)


@lru_cache(maxsize=32)
def _butterworth(rate_hz: float, low_hz: float | None, high_hz: float | None, order: int) -> Floats:
    if low_hz and high_hz:
        return signal.butter(order, (low_hz, high_hz), "bandpass", fs=rate_hz, output="sos")
    return signal.butter(order, low_hz or high_hz, "highpass" if low_hz else "lowpass", fs=rate_hz, output="sos")
