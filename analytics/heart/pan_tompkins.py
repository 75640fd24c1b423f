"""The beat detector of Meng 2019."""

import numpy as np
from scipy import ndimage, signal

from analytics.recording import Floats
from analytics.spans import runs

WINDOW_S = 3.0
THRESHOLD_SHARE = 0.3
INTEGRAL_S = 0.15
REFRACTORY_S = 0.2


def detect(samples: Floats, rate_hz: float) -> Floats:
    """Beat times in seconds, by Meng 2019's variant of Pan and Tompkins 1985.

    Mean filter, band-pass, difference, square, moving integral; a QRS complex is where the integral passes a share of
    its maximum in a sliding window, and the R wave is the largest amplitude there. The paper gives no settings:
    the band and the integral are Pan and Tompkins's, the window and the share are ours. We take the largest
    amplitude of either sign, so that a reversed lead works.
    """
    smooth = ndimage.uniform_filter1d(samples, 2 * round(0.005 * rate_hz) + 1)
    band = signal.sosfiltfilt(signal.butter(2, (5, 15), "bandpass", fs=rate_hz, output="sos"), smooth)
    integral = ndimage.uniform_filter1d(np.gradient(band) ** 2, round(INTEGRAL_S * rate_hz))
    threshold = THRESHOLD_SHARE * ndimage.maximum_filter1d(integral, round(WINDOW_S * rate_hz))
    return peaks_of_complexes(band, integral > threshold, rate_hz)


def peaks_of_complexes(wave: Floats, in_complex: np.ndarray, rate_hz: float) -> Floats:
    """The time of the largest deflection in each marked stretch; of two that are too close, the larger."""
    size = np.abs(wave)
    peaks = np.zeros_like(size)
    for first, last in runs(in_complex):
        top = first + size[first:last].argmax()
        peaks[top] = size[top]
    return signal.find_peaks(peaks, distance=REFRACTORY_S * rate_hz)[0] / rate_hz
