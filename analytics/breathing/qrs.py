"""The shape of each QRS complex, which turns and scales as the chest fills."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from analytics.recording import Floats, Signal

HALF_WIDTH_S = 0.1
HARMONICS_HZ = np.arange(5.0, 41.0, 5.0)  # below the mains, and within reach of a 100 Hz ECG
MAINS_HZ = np.array([50.0, 60.0])
SHIFTS_S = np.arange(-0.06, 0.0601, 0.002)
BLOCK_BEATS = 600
NEIGHBOURS = 21
OUTLIER_DISTANCE = 3.0  # times the neighbours' median distance from the typical beat
BREATH_SWING = 0.15  # share of the typical beat's size that breathing alone may account for
MOST_SCATTER = 0.5  # share of the typical beat's size; past it the marks are not on one kind of beat

Spectra = NDArray[np.complexfloating]


@dataclass(frozen=True, eq=False)
class Shapes:
    """A row a beat. `typical` is False for a beat that is unlike its neighbours or touches a gap."""

    beats_s: Floats
    shape: Floats
    level: Floats
    typical: NDArray[np.bool_]


def measure_shapes(ecg: Signal, lead: int, beats_s: Floats) -> Shapes:
    """Describe each beat by its Fourier coefficients, after aligning it with its neighbours to a fraction of a sample.

    Without that alignment, the sampling instant changes a 125 Hz beat's height by as much as breathing does.
    """
    blocks = np.array_split(beats_s, -(-len(beats_s) // BLOCK_BEATS))
    basis = _basis(ecg.rate_hz)
    parts = [_measure_block(ecg, lead, block, basis) for block in blocks]
    aligned_s, spectra, level = (np.concatenate(column) for column in zip(*parts, strict=True))
    shape = np.nan_to_num(np.column_stack([spectra.real, spectra.imag]))
    usual = np.column_stack([ndimage.median_filter(column, NEIGHBOURS, mode="mirror") for column in shape.T])
    distance = np.linalg.norm(shape - usual, axis=1)
    scatter = ndimage.median_filter(distance, 3 * NEIGHBOURS, mode="mirror")
    size = np.linalg.norm(usual, axis=1)
    typical = np.isfinite(level) & (scatter < MOST_SCATTER * size)
    typical &= distance <= np.maximum(OUTLIER_DISTANCE * scatter, BREATH_SWING * size)
    typical[1:] &= aligned_s[1:] > np.maximum.accumulate(aligned_s)[:-1]
    return Shapes(aligned_s, shape, level, typical)


def _basis(rate_hz: float) -> Spectra:
    """Columns that give a beat's harmonics above a straight baseline, then that baseline. All are blind to hum."""
    reach = round(HALF_WIDTH_S * rate_hz)
    offsets_s = np.arange(-reach, reach + 1) / rate_hz
    taper = signal.windows.tukey(len(offsets_s), 0.6)
    harmonics = taper[:, None] * np.exp(-2j * np.pi * np.outer(offsets_s, HARMONICS_HZ)) / rate_hz
    harmonics[:, 0.45 * rate_hz < HARMONICS_HZ] = 0
    line = np.column_stack([np.ones_like(offsets_s), offsets_s])
    edges = 1.05 - taper
    fit = (np.linalg.pinv(line * edges[:, None]) * edges).T
    basis = np.column_stack([harmonics - fit @ (line.T @ harmonics), fit[:, 0]])
    hum = np.exp(2j * np.pi * np.outer(offsets_s, MAINS_HZ[rate_hz / 2 > MAINS_HZ]))
    hum = np.column_stack([hum.real, hum.imag])
    return basis - np.linalg.pinv(np.column_stack([hum, line]))[:-2].T @ (hum.T @ basis)


def _measure_block(ecg: Signal, lead: int, beats_s: Floats, basis: Spectra) -> tuple[Floats, Spectra, Floats]:
    radians = 2 * np.pi * HARMONICS_HZ
    spectra, _ = _transform(ecg, lead, beats_s, basis)
    match = (spectra * _template(spectra).conj()) @ np.exp(1j * np.outer(radians, SHIFTS_S))
    beats_s = beats_s + SHIFTS_S[match.real.argmax(axis=1)]

    spectra, level = _transform(ecg, lead, beats_s, basis)
    template = _template(spectra)
    sharpness = np.abs(template) ** 2 @ radians**2 + np.finfo(float).tiny
    step_s = SHIFTS_S[1] - SHIFTS_S[0]
    rest_s = np.clip(-((spectra * template.conj()).imag @ radians) / sharpness, -step_s, step_s)
    return beats_s + rest_s, spectra * np.exp(1j * np.outer(rest_s, radians)), level


def _transform(ecg: Signal, lead: int, beats_s: Floats, basis: Spectra) -> tuple[Spectra, Floats]:
    """The harmonics and the baseline at each time. A beat that touches a gap has zeros and a NaN baseline."""
    exact = (beats_s - ecg.offset_s) * ecg.rate_hz
    nearest = np.round(exact).astype(int)
    indexes = nearest[:, None] + np.arange(len(basis)) - len(basis) // 2
    samples = ecg.values[indexes.clip(0, len(ecg.values) - 1), lead].astype(float)
    whole = np.isfinite(samples).all(axis=1) & (indexes[:, 0] >= 0) & (indexes[:, -1] < len(ecg.values))
    samples[~whole] = 0
    measured = samples @ basis
    turn = np.exp(2j * np.pi * np.outer((exact - nearest) / ecg.rate_hz, HARMONICS_HZ))
    return measured[:, :-1] * turn, np.where(whole, measured[:, -1].real, np.nan)


def _template(spectra: Spectra) -> Spectra:
    return np.median(spectra.real, axis=0) + 1j * np.median(spectra.imag, axis=0)
