"""The beat detector of Lin 2019."""

import numpy as np
from scipy import ndimage

from analytics.emd import decompose
from analytics.heart.pan_tompkins import peaks_of_complexes
from analytics.recording import Floats

MODES = 3
SIFTS = 4
QRS_S = 0.13
WINDOW_S = 3.0
THRESHOLD_SHARE = 0.4


def detect(samples: Floats, rate_hz: float) -> Floats:
    """Beat times in seconds, by Lin 2019's bounded EMD and curve-length transform.

    The first modes are summed, which leaves out baseline wander and slow movement (equation 7). A QRS complex is
    where the length of that curve over 0.13 s stands out (equation 8). The paper gives neither its bounds nor its
    threshold, and only cites its test of shape: we take a share of the way from the shortest to the longest curve
    in a sliding window. The curve is scaled so that a QRS complex is about 1 high, as a length depends on the unit.
    """
    denoised = decompose(samples, MODES, SIFTS).sum(axis=0)
    height = np.percentile(np.abs(denoised), 99)
    if height == 0:
        return np.empty(0)
    steps = np.hypot(1 / rate_hz, np.gradient(denoised) / height)
    length = ndimage.uniform_filter1d(steps, round(QRS_S * rate_hz))
    window = round(WINDOW_S * rate_hz)
    shortest, longest = ndimage.minimum_filter1d(length, window), ndimage.maximum_filter1d(length, window)
    return peaks_of_complexes(denoised, length > shortest + THRESHOLD_SHARE * (longest - shortest), rate_hz)
