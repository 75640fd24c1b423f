"""Adds the waves into one, marks its breaths and counts them."""

import numpy as np
from scipy import fft, signal

from analytics.breathing.waves import WAVE_HZ, Analytic, Mask, per_sample, running_rms, smoothed, usual_level
from analytics.recording import Floats

BAND_CENTRES_PER_MIN = np.geomspace(4, 66, 9)
# A band's edges, times the tracked rate: wide enough for uneven breaths, and under a slow breath's strong harmonic.
BAND_LOW = 0.45
BAND_TOPS = np.interp(BAND_CENTRES_PER_MIN, (6, 24), (1.6, 2.1))
# A runner's stride shakes a belt at 70 to 90 a minute, and would add crests to a fast breath's band.
BAND_TOPS = np.minimum(BAND_TOPS, np.maximum(52 / BAND_CENTRES_PER_MIN, 1.4))
ALIGN_S = 40.0
LEAST_DEPTH = 0.27  # share of the usual breath
LONGEST_BREATH_S = 15.0
COUNT_REACH_S = 4.0


def fuse(bands: Analytic, weights: Floats) -> Floats:
    """The weighted sum of the waves near the tracked rate, each first turned into phase with the rest."""
    samples = bands.shape[1]
    shares = np.array([per_sample(weight, samples) for weight in weights], dtype=np.float32)
    fused = bands[weights.mean(axis=1).argmax()]
    for _ in range(2):
        lead = smoothed(bands * fused.conj(), ALIGN_S * WAVE_HZ)
        fused = (shares * bands * lead.conj() / (np.abs(lead) + 1e-12)).sum(axis=0)
    return fused.real


def mark_breaths(wave: Floats) -> Floats:
    """The time of each crest that is deep enough beside its neighbours, to a fraction of a sample."""
    level = running_rms(wave, 20.0)
    depth = 2 * np.sqrt(2) * np.maximum(level, 0.7 * usual_level(level, 120.0))
    reach = round(LONGEST_BREATH_S * WAVE_HZ)
    crests, _ = signal.find_peaks(wave, prominence=LEAST_DEPTH * depth, wlen=2 * reach, plateau_size=(1, 2))
    before, at, after = wave[crests - 1], wave[crests], wave[crests + 1]
    return (crests + 0.5 * (before - after) / np.minimum(before - 2 * at + after, -1e-12)) / WAVE_HZ


def unbroken_intervals(breaths_s: Floats, trusted: Mask) -> Mask:
    """Which intervals between marks are one breath: no pause, and trusted at every sample."""
    marks = np.round(breaths_s * WAVE_HZ).astype(int)
    return trusted[marks[:-1]] & (np.diff(np.cumsum(~trusted)[marks]) == 0) & (np.diff(breaths_s) <= LONGEST_BREATH_S)


def count_rate(breaths_s: Floats, times_s: Floats, unbroken: Mask) -> Floats:
    """Breaths a minute around each time, over the intervals that are `unbroken`; NaN inside any other."""
    if len(breaths_s) < 2:
        return np.full(len(times_s), np.nan)
    edges_s = [times_s - COUNT_REACH_S, times_s + COUNT_REACH_S]
    count = np.interp(edges_s, breaths_s, np.append(0, np.cumsum(unbroken)))
    spent_s = np.interp(edges_s, breaths_s, np.append(0, np.cumsum(unbroken * np.diff(breaths_s))))
    inside = np.pad(unbroken, 1)[np.searchsorted(breaths_s, times_s)]
    return np.where(inside, 60 * (count[1] - count[0]) / np.maximum(spent_s[1] - spent_s[0], 1e-9), np.nan)


def near_track(levels: Floats, track_per_min: Floats) -> Analytic:
    """Analytic signals of a band that moves with the track, made by fading between fixed bands."""
    samples = levels.shape[1]
    size = fft.next_fast_len(samples + round(60 * WAVE_HZ))
    spectra = fft.rfft(levels, size)
    rates_per_min = 60 * fft.rfftfreq(size, 1 / WAVE_HZ) + 1e-6
    position = np.interp(
        np.log(per_sample(track_per_min, samples)), np.log(BAND_CENTRES_PER_MIN), np.arange(len(BAND_CENTRES_PER_MIN))
    )
    bands = np.zeros(levels.shape, dtype=np.complex64)
    for index, (centre, top) in enumerate(zip(BAND_CENTRES_PER_MIN, BAND_TOPS, strict=True)):
        fade = np.maximum(0, 1 - np.abs(position - index)).astype(np.float32)
        if fade.any():
            ratio = rates_per_min / centre
            gain = 2 / (1 + (ratio / top) ** 8) / (1 + (BAND_LOW / ratio) ** 4)
            bands += fade * fft.ifft(spectra * gain.astype(np.float32), size)[:, :samples]
    return bands
