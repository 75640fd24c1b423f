"""What four seconds of movement look like, in numbers that do not depend on how the sensor is turned."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from analytics.motion.body import RATE_HZ, Body, blocks, dot, length, windows
from analytics.recording import Floats

Phasors = NDArray[np.complexfloating]

SIZE_FEATURES = 4  # the first features are the step period and three sizes; the rest are shape
_WINDOW = 4 * RATE_HZ + 1
_FFT_SIZE = 256
_TAPER = signal.windows.tukey(_WINDOW, 0.7).astype(np.float32)
_TAPER /= _TAPER.sum()
_FREQUENCIES_HZ = fft.rfftfreq(_FFT_SIZE, 1 / RATE_HZ)
_BAND_STARTS = np.searchsorted(_FREQUENCIES_HZ, [0, 0.6, 1.2, 2.2, 3.5, 5.5])
_STRIDE_HARMONICS = np.arange(1, 7)  # the even ones are the harmonics of the step
_NOISE_G = 0.003


def gait_features(body: Body, periods_s: Floats) -> Floats:
    """A row for each second.

    Sizes and spectra tell rest, cycling, walking and running apart. Stairs differ from level ground in the shape of
    a step, which the phases between its harmonics hold. The horizontal enters only through lengths and dot products.
    """
    channels = np.column_stack([body.bounce, body.vertical, body.horizontal])
    frames, postures = windows(channels, _WINDOW), body.up[RATE_HZ // 2 :: RATE_HZ]
    seconds = np.arange(body.seconds)
    before, after = (postures[np.clip(seconds + shift, 0, len(postures) - 1)] for shift in (-1, 1))
    rows = [_describe(np.ascontiguousarray(frames[block]), periods_s[block]) for block in blocks(body.seconds)]
    return np.column_stack([np.concatenate(rows), np.log(length(after - before) + 0.02)]).astype(np.float32)


def _describe(frames: Floats, periods_s: Floats) -> Floats:
    """`frames` is (windows, channels, samples); the channels are bounce, vertical and three of horizontal."""
    spectrum = fft.rfft(frames * _TAPER, _FFT_SIZE)
    power = spectrum.real**2 + spectrum.imag**2
    power = np.stack([power[:, 0], power[:, 1], power[:, 2] + power[:, 3] + power[:, 4]], axis=1)
    total = power.sum(axis=2, keepdims=True) + 1e-12
    power /= total
    size_g = np.sqrt(2 * total[:, :, 0] / (_FFT_SIZE * _TAPER @ _TAPER)) + _NOISE_G

    bins = np.rint(np.outer(_FFT_SIZE / RATE_HZ / (2 * periods_s), _STRIDE_HARMONICS)).astype(int)[:, np.newaxis]
    to_middle = np.exp(2j * np.pi * bins * (_WINDOW // 2) / _FFT_SIZE)
    harmonics = np.take_along_axis(spectrum, bins, axis=2) * to_middle / size_g[:, [0, 1, 2, 2, 2], np.newaxis]
    one_step = np.cos(np.outer(2 * np.pi * periods_s, _FREQUENCIES_HZ).astype(np.float32))[:, np.newaxis]

    parts = [
        np.log(periods_s),
        np.log(size_g),
        np.sqrt(np.add.reduceat(power[:, 1:], _BAND_STARTS, axis=2)),
        np.sqrt(np.take_along_axis(power[:, 1:], bins, axis=2)),
        dot(power, one_step),
        dot(power, 2 * one_step**2 - 1),
        *_phases(harmonics),
        *_moments(frames[:, :2]),
    ]
    return np.column_stack([part.reshape(len(frames), -1) for part in parts])


def _phases(harmonics: Phasors) -> list[Floats]:
    """Products of harmonics, timed from the top of the step's bounce and so alike whenever the window starts."""
    timed = harmonics * np.exp(-0.5j * np.angle(harmonics[:, :1, 1:2]) * _STRIDE_HARMONICS)
    bounce, vertical, horizontal = timed[:, 0], timed[:, 1], timed[:, 2:]
    # The timing cannot tell left from right, so odd harmonics have no sign and appear only in pairs.
    products = [bounce[:, 3], bounce[:, 5], vertical[:, 3], vertical[:, 5], bounce[:, 0] ** 2]
    products += [bounce[:, 0] * bounce[:, 2], bounce[:, 2] ** 2]
    for first, second in ((0, 0), (0, 2), (2, 2), (1, 1), (1, 3), (3, 3), (1, 5)):
        products.append((horizontal[:, :, first] * horizontal[:, :, second]).sum(axis=1))
        if first != second:
            products.append((horizontal[:, :, first].conj() * horizontal[:, :, second]).sum(axis=1))
    stacked = np.column_stack(products)
    stacked /= np.sqrt(np.abs(stacked) + 1e-3)
    return [stacked.real, stacked.imag]


def _moments(frames: Floats) -> list[Floats]:
    """Skew and peakedness of the acceleration and of its rate of change."""
    moments = []
    for values in (frames[:, :, 1:], np.diff(frames, axis=2)):
        weighted = values * values * _TAPER[1:]
        variance = weighted.sum(axis=2) + _NOISE_G**2
        moments += [dot(weighted, values) / variance**1.5, np.log(dot(weighted, values * values) / variance**2 + 0.5)]
    return moments
