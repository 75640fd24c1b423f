"""Lin 2014's gait recognition."""

from collections.abc import Iterable

import numpy as np
from scipy import fft, linalg

from analytics.motion.activity import is_moving
from analytics.motion.attitude import track_attitude
from analytics.motion.body import Body, blocks
from analytics.motion.models import Discriminant
from analytics.motion.timeline import OTHER, STILL, UNKNOWN, Codes, code_of
from analytics.options import GaitExample
from analytics.recording import Floats, Recording

PAPER_RATE_HZ = 40
_WINDOW = 160
_KEPT = _WINDOW // 2
_WIDTH = 5 * _KEPT
_SHRINKAGE = 0.1


def gait_spectra(recording: Recording, times_s: Floats) -> Floats:
    """The paper's gait vector about each time: 80 FFT magnitudes each of pitch, roll and the three accelerations."""
    attitude = track_attitude(recording, PAPER_RATE_HZ)
    channels = np.column_stack([np.radians(attitude.pitch_and_roll_deg()), attitude.linear_g[:, attitude.axes()]])
    channels = np.pad(channels, [(0, max(0, _WINDOW - len(channels))), (0, 0)], mode="edge")
    frames = np.lib.stride_tricks.sliding_window_view(channels, _WINDOW, axis=0)
    starts = np.clip(((times_s - attitude.offset_s) * PAPER_RATE_HZ).astype(int) - _KEPT, 0, len(frames) - 1)
    spectra = np.empty((len(starts), _WIDTH), np.float32)
    for block in blocks(len(starts)):
        spectra[block] = np.abs(fft.rfft(frames[starts[block]])[:, :, :_KEPT]).reshape(-1, _WIDTH) / _KEPT
    return spectra


def fit_discriminant(spectra: Floats, codes: Codes) -> Discriminant:
    """Fisher's discriminant. The scatter is shrunk, since a patient gives far fewer windows than it has rows."""
    classes, members = np.unique(codes, return_inverse=True)
    means = np.array([spectra[codes == code].mean(axis=0, dtype=float) for code in classes])
    within = np.cov(spectra - means[members], rowvar=False)
    within += (_SHRINKAGE * np.trace(within) / _WIDTH + 1e-12) * np.eye(_WIDTH)
    projection = linalg.eigh(np.cov(means, rowvar=False), within)[1][:, 1 - len(classes) :]
    return Discriminant(projection, means @ projection, classes.astype(float))


def label_by_fft_lda(
    recording: Recording, body: Body, examples: Iterable[GaitExample], placement: str | None, general: Discriminant
) -> Codes:
    """The activity of each second by Lin 2014 (doi:10.3390/ijerph110403822).

    Four seconds at 40 Hz of attitude and gravity-free acceleration become a spectrum, which is projected by linear
    discriminant analysis and given the nearest class. The paper trains on each person; so do we once the patient's
    examples show two activities, and until then a general model stands in. The paper has no class for rest, so a
    sensor that hardly moves is still. Axes are ordered by how they are worn, not by their names.
    """
    own = [
        (row, code_of(example.label))
        for example in examples
        if example.placement == placement
        for row in example.features.get("fft-lda", [])
        if len(row) == _WIDTH
    ]
    model = general
    if len({code for _, code in own}) > 1:
        model = fit_discriminant(np.array([row for row, _ in own]), np.array([code for _, code in own]))
    projected = gait_spectra(recording, body.times_s) @ model.projection
    codes = model.codes[np.linalg.norm(projected[:, np.newaxis] - model.centres, axis=2).argmin(axis=1)].astype(int)
    moving = is_moving(body)
    codes[moving & (codes == STILL)] = OTHER
    codes[~moving] = STILL
    codes[~body.recorded_seconds] = UNKNOWN
    return codes
