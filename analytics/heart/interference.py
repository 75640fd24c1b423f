"""Steady interference, which can tick as regularly as a heart does.

A machine's wave (a sine, a square, a sawtooth, a train of pulses, or any of them folded down by sampling) is its own
mirror image in time. A heart's is not, even when paced: the P wave comes before each beat, and the T wave after.
"""

import numpy as np
from scipy import fft, ndimage

from analytics.heart.conditioning import BAND_EDGE_HZ, Lead
from analytics.recording import Floats, Span
from analytics.spans import inside, merge

WINDOW = 512  # samples, about 4 s
MIRRORED = 0.985  # correlation, in most of the windows nearby
MIRRORED_UNDER_HUM = 0.95  # hiss is a larger part of the little that filtering leaves of a fast wave
HUM_SHARE = 0.7  # of the power, above the band of the lead
WINDOWS_NEARBY = 5
BEATS_BEFORE_S = 10
SOFTENED_FROM_HZ = 7  # so that the QRS complex, which can be symmetrical, does not outweigh the other waves
_COARSE = WINDOW // 2  # samples of a softened window
_TURNS = np.arange(_COARSE * 5 // 8, _COARSE * 11 // 8)  # twice the samples that the mirror may stand at


def interference_spans(lead: Lead, samples: Floats, rate_hz: float) -> tuple[Span, ...]:
    """On the lead's clock. The samples are those that the lead was made from."""
    if len(lead.wave) < 2 * WINDOW:
        return ()
    likeness = ndimage.median_filter(symmetry(lead), WINDOWS_NEARBY, mode="mirror")
    mirrored, window_s = likeness > MIRRORED, WINDOW / lead.rate_hz
    for index in np.flatnonzero(~mirrored & (likeness > MIRRORED_UNDER_HUM)):
        mirrored[index] = _is_hum(samples[int(index * window_s * rate_hz) :][: int(window_s * rate_hz)], rate_hz)
    return merge(((index - 1) * window_s, (index + 2) * window_s) for index in np.flatnonzero(mirrored))


def _is_hum(samples: Floats, rate_hz: float) -> bool:
    power = np.abs(fft.rfft(samples - samples.mean())) ** 2
    return bool(power[fft.rfftfreq(len(samples), 1 / rate_hz) > BAND_EDGE_HZ[0]].sum() > HUM_SHARE * power.sum())


def is_interference(span_s: Span, machine_s: tuple[Span, ...], sure_beats_s: Floats) -> bool:
    """Whether a rolling wave is a machine's. One that takes the place of beats is never dismissed."""
    onset_s = min((start_s for start_s, end_s in machine_s if start_s <= span_s[0] <= end_s), default=span_s[0])
    if inside(sure_beats_s, [(onset_s - BEATS_BEFORE_S, onset_s)]).sum() >= 3:
        return False
    return bool(inside(np.linspace(*span_s, 50), machine_s).mean() > 0.9)


def symmetry(lead: Lead) -> Floats:
    """For each window, the best correlation with itself played backwards, either way up."""
    soft = ndimage.gaussian_filter1d(lead.wave, lead.rate_hz / (2 * np.pi * SOFTENED_FROM_HZ))
    windows = soft[: len(soft) // WINDOW * WINDOW : 2].reshape(-1, _COARSE)
    products = fft.irfft(fft.rfft(windows, 2 * _COARSE) ** 2)[:, _TURNS]
    energies = np.pad(np.cumsum(windows**2, axis=1), ((0, 0), (1, 0)))
    overlaps = energies[:, np.minimum(_TURNS + 1, _COARSE)] - energies[:, np.maximum(_TURNS + 1 - _COARSE, 0)]
    likeness = np.abs(products) / (overlaps + 1e-3 * energies[:, -1:] + 1e-30)
    before, here, after = likeness[:, :-2], likeness[:, 1:-1], likeness[:, 2:]
    between = (after - before) ** 2 / (8 * np.maximum(2 * here - before - after, 1e-6))
    return np.where((here >= before) & (here >= after), here + between, 0).max(axis=1)
