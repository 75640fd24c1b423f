"""The papers' step counters."""

from collections import deque

import numpy as np
from scipy import ndimage, signal

from analytics.emd import decompose
from analytics.motion.attitude import track_attitude
from analytics.motion.body import RATE_HZ, Body, Mask, length
from analytics.motion.fft_lda import PAPER_RATE_HZ
from analytics.recording import Floats, Recording
from analytics.spans import runs

_LEAST_PEAK_G = 0.1
_SHARE_OF_RECENT = 0.5
_FORGET_AFTER_S = 2.0
_PIECE_S = 20


def zero_crossing_steps(body: Body) -> Floats:
    """Step times by Meng 2019 (J Inf Process Syst 15:478).

    Take the vector magnitude, subtract its running mean, and smooth it by Savitzky-Golay. The peak before each
    downward zero crossing is a step if it passes a threshold set by the last five steps. The paper gives no windows
    or threshold: ours are 2 s, 0.36 s, and half the five steps' mean but at least 0.1 g, forgotten after a 2 s
    pause. As in the paper, nothing checks that the person is walking.
    """
    magnitude = length(body.acc)
    wave = signal.savgol_filter(magnitude - ndimage.uniform_filter1d(magnitude, 2 * RATE_HZ), 9, 2)
    recent: deque[float] = deque(maxlen=5)
    steps: list[int] = []
    for start, end in runs((wave > 0) & body.recorded):
        peak = start + int(wave[start:end].argmax())
        if steps and peak - steps[-1] > _FORGET_AFTER_S * RATE_HZ:
            recent.clear()
        if wave[peak] > max(_LEAST_PEAK_G, _SHARE_OF_RECENT * sum(recent) / max(1, len(recent))):
            recent.append(float(wave[peak]))
            steps.append(peak)
    return body.offset_s + np.array(steps) / RATE_HZ


def emd_steps(recording: Recording, walking: Mask, periods_s: Floats) -> Floats:
    """Step times by Lin 2014 (doi:10.3390/ijerph110403822), in the seconds recognised as on foot.

    Decompose each axis of gravity-free acceleration at 40 Hz, and count one mode's zero crossings on the axis whose
    modes are most orthogonal. The paper always takes its fourth mode, which holds the steps only with its own sensor
    and sifting. We take the mode nearest the step rate, pass over an axis that has none within 25%, and work on
    about 20 s at a time, which is the length of the paper's walks.
    """
    attitude = track_attitude(recording, PAPER_RATE_HZ)
    found = [np.empty(0)]
    for start, end in runs(walking):
        for seconds in np.array_split(np.arange(start, end), max(1, round((end - start) / _PIECE_S))):
            first = seconds[0] * PAPER_RATE_HZ
            piece = attitude.linear_g[first : first + len(seconds) * PAPER_RATE_HZ]
            found.append(first + _step_crossings(piece, float(np.sum(1 / periods_s[seconds]))))
    return attitude.offset_s + np.concatenate(found) / PAPER_RATE_HZ


def _step_crossings(piece: Floats, expected: float) -> Floats:
    choices = []
    for axis in piece.T:
        modes = decompose(axis, modes=7, sifts=8)
        parts = np.vstack([modes, axis - modes.sum(axis=0)])
        products = parts @ parts.T
        orthogonality = abs(products.sum() - np.trace(products)) / (axis @ axis + 1e-12)
        for mode in modes:
            crossings = np.flatnonzero((mode[:-1] > 0) & (mode[1:] <= 0))
            miss = abs(len(crossings) / expected - 1)
            choices.append(((miss if miss > 0.25 else 0, orthogonality, miss), crossings))
    return min(choices, key=lambda choice: choice[0])[1].astype(float) if choices else np.empty(0)
