"""Steady interference, which can tick as regularly as a heart does.

A machine's wave (a sine, a square, a sawtooth, a train of pulses, or any of them folded down by sampling) is its own
mirror image in time. A heart's is not, even when paced: the P wave comes before each beat, and the T wave after.

A wave that repeats far better than it mirrors is a regular tachycardia. One that hiss leaves only roughly mirrored is
interference if its samples switch between two levels, or if what is left of a fast hum keeps step with that hum.
"""

import numpy as np
from scipy import fft, ndimage

from analytics.heart.beats import Flags
from analytics.heart.conditioning import BAND_EDGE_HZ, RATE_HZ, Lead
from analytics.recording import Floats, Span
from analytics.spans import inside, merge

WINDOW = 512  # samples, about 4 s
MIRRORED = 0.985  # correlation, in most of the windows nearby
NEARLY_MIRRORED = 0.8  # as hiss and sampling can leave a machine's wave; the samples themselves then decide
# Hiss spoils a wave's mirror image no more than its repetition. A regular tachycardia repeats far better.
LOPSIDED, LEAST_LOPSIDED = 2.0, 0.004
MIRRORED_UNDER_HUM = 0.45  # hiss is a large part of the little that filtering leaves of a fast wave
IN_STEP = 0.7  # correlation of what is left with what the fast wave's phase foretells
HUM_SHARE = 0.7  # of the power, above the band of the lead
WINDOWS_NEARBY = 5
BEATS_BEFORE_S = 10
SOFTENED_FROM_HZ = 7  # so that the QRS complex, which can be symmetrical, does not outweigh the other waves
_COARSE = WINDOW // 2  # samples of a softened window
_TURNS = np.arange(_COARSE * 5 // 8, _COARSE * 11 // 8)  # twice the samples that the mirror may stand at
_LAGS = np.arange(12, _COARSE // 2)
_FINER = 64


def interference_spans(lead: Lead, samples: Floats, rate_hz: float) -> tuple[Span, ...]:
    """On the lead's clock. The samples are those that the lead was made from."""
    if len(lead.wave) < 2 * WINDOW:
        return ()
    soft = _softened_windows(lead)
    own = symmetry(soft)
    likeness, window_s = ndimage.median_filter(own, WINDOWS_NEARBY, mode="mirror"), WINDOW / lead.rate_hz
    mirrored = likeness > MIRRORED
    if mirrored.any():
        lopsided = 1 - own > LOPSIDED * (1 - _repetition(soft)) + LEAST_LOPSIDED
        mirrored &= ~ndimage.median_filter(lopsided, WINDOWS_NEARBY, mode="mirror")
    nearly = ~mirrored & (likeness > NEARLY_MIRRORED) & (own > NEARLY_MIRRORED)
    mirrored &= own > NEARLY_MIRRORED
    humming = ~mirrored & (likeness > MIRRORED_UNDER_HUM) & _hums(samples, rate_hz, window_s, len(own))
    for index in np.flatnonzero(nearly | humming).tolist():
        around = samples[int(max(0, index - 1) * window_s * rate_hz) : int((index + 2) * window_s * rate_hz)]
        if np.isfinite(around).all():
            mirrored[index] = _has_two_levels(around) or (humming[index] and _is_only_hum(around, rate_hz))
    return merge(((index - 1) * window_s, (index + 2) * window_s) for index in np.flatnonzero(mirrored))


def _has_two_levels(samples: Floats) -> bool:
    """Whether it only ever switches, as pulses and square waves do. A heart's wave passes through what lies between."""
    lowest, highest = samples.min(), samples.max()
    return bool(np.abs(samples - (lowest + highest) / 2).min() > (highest - lowest) / 6)


def _hums(samples: Floats, rate_hz: float, window_s: float, count: int) -> Flags:
    """For each window, whether its first second changes from sample to sample as a wave above the lead's band does."""
    firsts = (np.arange(count) * window_s * rate_hz).astype(int)
    seconds = np.take(samples, firsts[:, None] + np.arange(int(rate_hz)), mode="clip")
    gain = 4 * np.sin(np.pi * min(0.5, BAND_EDGE_HZ[0] / rate_hz)) ** 2
    return np.diff(seconds).var(axis=1) > HUM_SHARE * gain * seconds.var(axis=1)


def _is_only_hum(samples: Floats, rate_hz: float) -> bool:
    """Whether the little that filtering leaves of a fast wave keeps step with that wave. A heart under hum does not."""
    samples = samples - samples.mean()
    size = fft.next_fast_len(_FINER * len(samples))
    cycles = np.abs(fft.rfft(samples * np.hanning(len(samples)), size)).argmax() / size  # in each sample
    phases, half = np.arange(len(samples)) * cycles % 1, len(samples) // 2
    foretold = np.interp(phases[half:], phases[:half], samples[:half], period=1)
    taper, sigma = np.hanning(len(foretold)), rate_hz / (2 * np.pi * SOFTENED_FROM_HZ)
    one, other = (ndimage.gaussian_filter1d(each * taper, sigma) for each in (foretold, samples[half:]))
    return bool(one @ other > IN_STEP * np.linalg.norm(one) * np.linalg.norm(other))


def is_interference(span_s: Span, machine_s: tuple[Span, ...], sure_beats_s: Floats) -> bool:
    """Whether a rolling wave is a machine's. One that takes the place of beats is never dismissed."""
    onsets_s = (start_s + WINDOW / RATE_HZ for start_s, end_s in machine_s if start_s <= span_s[0] <= end_s)
    onset_s = min([*onsets_s, span_s[0]])  # each span has a window to spare at its start
    if inside(sure_beats_s, [(onset_s - BEATS_BEFORE_S, onset_s)]).sum() >= 3:
        return False
    return bool(inside(np.linspace(*span_s, 50), machine_s).mean() > 0.9)


def _softened_windows(lead: Lead) -> Floats:
    soft = ndimage.gaussian_filter1d(lead.wave, lead.rate_hz / (2 * np.pi * SOFTENED_FROM_HZ))
    return soft[: len(soft) // WINDOW * WINDOW : 2].reshape(-1, _COARSE)


def _repetition(windows: Floats) -> Floats:
    """For each window, the best correlation with itself a little later."""
    products = fft.irfft(np.abs(fft.rfft(windows, 2 * _COARSE)) ** 2)[:, _LAGS]
    energies = np.cumsum(windows**2, axis=1)
    early, late = energies[:, -1 - _LAGS], energies[:, -1:] - energies[:, _LAGS - 1]
    return _best_peak(products / (np.sqrt(early * late) + 1e-4 * energies[:, -1:] + 1e-30))


def symmetry(windows: Floats) -> Floats:
    """For each window, the best correlation with itself played backwards, either way up."""
    products = fft.irfft(fft.rfft(windows, 2 * _COARSE) ** 2)[:, _TURNS]
    energies = np.pad(np.cumsum(windows**2, axis=1), ((0, 0), (1, 0)))
    overlaps = energies[:, np.minimum(_TURNS + 1, _COARSE)] - energies[:, np.maximum(_TURNS + 1 - _COARSE, 0)]
    return _best_peak(np.abs(products) / (overlaps + 1e-3 * energies[:, -1:] + 1e-30))


def _best_peak(likeness: Floats) -> Floats:
    before, here, after = likeness[:, :-2], likeness[:, 1:-1], likeness[:, 2:]
    between = (after - before) ** 2 / (8 * np.maximum(2 * here - before - after, 1e-6))
    return np.where((here >= before) & (here >= after), here + between, 0).max(axis=1)
