"""The step period that best explains each second, whether or not the person is stepping."""

import numpy as np
from scipy import fft, signal

from analytics.motion.body import RATE_HZ, Body, blocks, windows
from analytics.motion.markov import best_path
from analytics.recording import Floats

_PERIODS_S = np.geomspace(0.26, 1.6, 64)  # 230 down to 38 steps a minute
_WINDOW = 7 * RATE_HZ
_FFT_SIZE = 256
_FREQUENCIES_HZ = fft.rfftfreq(_FFT_SIZE, 1 / RATE_HZ)
_TAPER = signal.windows.tukey(_WINDOW, 0.6).astype(np.float32)
_STEP_BAND = _FREQUENCIES_HZ**2 / (_FREQUENCIES_HZ**2 + 0.5**2) / (1 + (_FREQUENCIES_HZ / 3.5) ** 4)
_TO_VARIANCE = (_STEP_BAND / (_FFT_SIZE / 2 * _TAPER @ _TAPER)).astype(np.float32)
_NOISE_G = 0.01
_GENTLE_G = 0.1
_STEADY_LIKENESS, _FOR_STEADY_STRIDES = 0.5, 3.0  # pottering about does not repeat so well


def _correlation_at(lags_s: Floats) -> Floats:
    """The matrix that takes a power spectrum to its autocorrelation at these lags, undoing the taper."""
    overlap = np.correlate(_TAPER, _TAPER, "full")[_WINDOW - 1 :] / (_TAPER @ _TAPER)
    waves = np.cos(2 * np.pi * np.outer(_FREQUENCIES_HZ, lags_s))
    return (waves / np.interp(lags_s * RATE_HZ, np.arange(_WINDOW), overlap)).astype(np.float32)


_AT_STEP, _AT_STRIDE = _correlation_at(_PERIODS_S), _correlation_at(2 * _PERIODS_S)
_NEAR_STEP_RATE = np.exp(
    -0.5 * ((_FREQUENCIES_HZ[:, np.newaxis] - 1 / _PERIODS_S) / (0.08 + 0.05 / _PERIODS_S)) ** 2
).astype(np.float32)
_CHANGE_COST = np.minimum(4 * np.abs(np.log(_PERIODS_S[:, np.newaxis] / _PERIODS_S)), 2.5)


def step_periods_s(body: Body) -> Floats:
    """One period a second, tracked through the whole recording.

    The magnitude repeats every step, but the three axes together repeat only every stride, because left and right
    differ. That tells a step from a stride in a pocket or on a wrist, where the stride is often the stronger rhythm.
    A weak prior expects gentle movement to be slow, so that a shuffle is not counted by its second harmonic.
    """
    bounces, vectors = windows(body.bounce, _WINDOW), windows(body.acc - body.gravity, _WINDOW)
    scores = [_scores(bounces[block], vectors[block]) for block in blocks(body.seconds)]
    return _PERIODS_S[best_path(np.concatenate(scores), _CHANGE_COST)]


def _scores(bounces: Floats, vectors: Floats) -> Floats:
    bounce, vector = _power(bounces), _power(vectors).sum(axis=1)
    variance = bounce.sum(axis=1, keepdims=True) + _NOISE_G**2
    bounce /= variance
    vector /= vector.sum(axis=1, keepdims=True) + _NOISE_G**2
    usual_period_s = 0.55 * np.clip((np.sqrt(2 * variance) / 0.25) ** -0.3, 0.7, 1.5)
    # A slow, uneven walk hardly bounces, and its jolts have strong harmonics. A steady stride is the surer sign.
    gentle = np.clip(1.5 - np.sqrt(2 * variance) / _GENTLE_G, 0, 1)
    stride_likeness = vector @ _AT_STRIDE
    return (
        np.sqrt(bounce @ _NEAR_STEP_RATE)
        + 0.6 * bounce @ _AT_STEP
        + 0.5 * stride_likeness
        + _FOR_STEADY_STRIDES * gentle * np.maximum(stride_likeness - _STEADY_LIKENESS, 0)
        - 0.7 * np.maximum(vector @ _AT_STEP, 0)
        - 0.6 * np.log(_PERIODS_S.astype(np.float32) / usual_period_s) ** 2
    )


def _power(frames: Floats) -> Floats:
    spectrum = fft.rfft(frames * _TAPER, _FFT_SIZE)
    return (spectrum.real**2 + spectrum.imag**2) * _TO_VARIANCE
