"""How fast a wave repeats itself, and how exactly. It needs no beats."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from analytics.recording import Floats

WINDOW = 256  # samples, about 2 s
PERIODS = np.arange(13, 80)  # samples: 94 to 580 a minute
AS_GOOD_AS_THE_BEST = 0.8  # a wave also repeats at twice its period
REPEATS = 0.3  # the correlation from which a period means something
_SIZE = 360


def windows_at(wave: Floats, centres: np.ndarray) -> Floats:
    return sliding_window_view(np.pad(wave, WINDOW // 2), WINDOW)[np.clip(centres, 0, len(wave))]


def repetition(windows: Floats) -> tuple[Floats, Floats]:
    """For each window, its correlation with itself one period later, and that period in samples."""
    spectra = fft.rfft(windows, _SIZE)
    products = fft.irfft(spectra.real**2 + spectra.imag**2, _SIZE)
    likeness = products[:, PERIODS] / (products[:, :1] + 1e-9) * (WINDOW / (WINDOW - PERIODS)).astype(np.float32)
    before, here, after = likeness[:, :-2], likeness[:, 1:-1], likeness[:, 2:]
    peaks = np.where((here > before) & (here >= after), here, 0).clip(0)
    best = peaks.max(axis=1)
    chosen = np.arange(len(peaks)), (peaks >= AS_GOOD_AS_THE_BEST * best[:, None]).argmax(axis=1)
    bend = np.maximum(2 * here[chosen] - before[chosen] - after[chosen], 1e-6)
    return best, PERIODS[1:][chosen[1]] + (0.5 * (after[chosen] - before[chosen]) / bend).clip(-0.5, 0.5)
