"""Lin 2014's METs."""

import numpy as np

from analytics.emd import decompose
from analytics.motion.attitude import track_attitude
from analytics.motion.body import GRAVITY_M_S2, Mask, dot
from analytics.motion.fft_lda import PAPER_RATE_HZ
from analytics.recording import Floats, Recording
from analytics.spans import runs

RESTING_METS = 1.09
_PIECE_S = 10


def inertial_work_mets(recording: Recording, times_s: Floats, walking: Mask) -> Floats:
    """METs for each second on foot, by Lin 2014 (doi:10.3390/ijerph110403822); NaN for the others.

    From each axis of gravity-free acceleration take the first empirical mode (noise) and a fitted parabola (sensor
    error). Integrate it to velocity, and take that velocity's empirical residue (drift). Then the work is
    Kt = mean |v · a| / 1.2, and METs = 1.93 Kt + 1.09. We work on about 10 s at a time, to give a curve.
    Taking the drift takes the steady forward speed too, so the method reads low.
    """
    attitude = track_attitude(recording, PAPER_RATE_HZ)
    mets = np.full(len(times_s), np.nan)
    for start, end in runs(walking):
        for seconds in np.array_split(np.arange(start, end), max(1, round((end - start) / _PIECE_S))):
            first = max(0, round((times_s[seconds[0]] - 0.5 - attitude.offset_s) * PAPER_RATE_HZ))
            piece = attitude.linear_g[first : first + len(seconds) * PAPER_RATE_HZ] * GRAVITY_M_S2
            if len(piece) >= PAPER_RATE_HZ:
                acceleration, velocity = np.stack([_cleaned(axis) for axis in piece.T], axis=2)
                mets[seconds] = 1.93 * np.abs(dot(velocity, acceleration)).mean() / 1.2 + RESTING_METS
    return mets


def _cleaned(measured: Floats) -> Floats:
    """One axis's acceleration and velocity, as two rows."""
    acceleration = measured - decompose(measured, modes=1, sifts=8).sum(axis=0)
    samples = np.arange(len(measured))
    acceleration -= np.polynomial.Polynomial.fit(samples, acceleration, 2)(samples)
    velocity = decompose(np.cumsum(acceleration) / PAPER_RATE_HZ, modes=8, sifts=8).sum(axis=0)
    return np.array([acceleration, velocity])
