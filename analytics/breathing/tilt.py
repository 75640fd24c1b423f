"""Shen 2017's chest tilt: a Kalman filter on the quaternion of the accelerometer and gyroscope."""

import numpy as np
from numba import njit

from analytics.breathing.waves import coarsen, filtered, smoothed
from analytics.recording import Floats, Signal

FILTER_HZ = 50.0
PROCESS_NOISE = 1e-4
SETTLING_S = 1.0


def chest_tilt(acc: Signal, gyro: Signal | None) -> Signal:
    """The chest's pitch in radians (Shen 2017, section 2.2.5).

    The gyroscope turns the quaternion, the direction of gravity corrects it, and the pitch is read from the result.

    Departures: the paper's garment fixes the axes; here they are found from the data, so any way up will do. The
    paper gives no measurement noise; ours makes the filter trust the gyroscope for about a second at any sample
    rate. Without a gyroscope, the pitch is the accelerometer's alone.
    """
    acc = coarsen(acc, FILTER_HZ)
    length = np.linalg.norm(acc.values, axis=1, keepdims=True)
    gravity = acc.values / np.where(length > 0, length, np.nan)
    if not np.isfinite(gravity).any():
        return Signal(gravity[:, 0], acc.rate_hz, "rad", acc.offset_s)
    axes = _body_axes(gravity, acc.rate_hz)
    up, side, forward = (gravity @ axes).T
    pitch = np.arcsin(forward.clip(-1, 1))
    if gyro is not None and (gyro := coarsen(gyro, FILTER_HZ)).values.size:
        speeds = [np.interp(acc.times_s(), gyro.times_s(), axis, np.nan, np.nan) for axis in (gyro.values @ axes).T]
        turns = np.nan_to_num(np.radians(np.column_stack(speeds))) / acc.rate_hz
        noise = PROCESS_NOISE * (SETTLING_S * acc.rate_hz) ** 2
        w, x, y, z = _kalman(_quaternions(pitch, np.arctan2(-side, up)), turns, noise).T
        pitch = np.arcsin(np.clip(2 * (x * z + w * y), -1, 1))
    # Rounded, so that a sensor that is stuck gives a flat line.
    return Signal(pitch.round(9), acc.rate_hz, "rad", acc.offset_s)


def _body_axes(gravity: Floats, rate_hz: float) -> Floats:
    """Columns that point up, sideways and forward. Forward is the way the sensor rocks most at breathing rates."""
    known = np.isfinite(gravity).all(axis=1)
    level = np.linalg.svd(np.median(gravity[known], axis=0)[None]).Vh[1:]
    rocking = np.array([filtered(axis, rate_hz, 0.1, 0.8) for axis in level @ gravity.T])
    rocking = np.nan_to_num(rocking)
    # Quiet moments count most, or the sway of walking would choose the axis.
    power = smoothed((rocking**2).sum(axis=0), 20 * rate_hz)
    rocking /= power + np.percentile(power, 10) + 1e-12
    forward = np.linalg.eigh(rocking @ rocking.T).eigenvectors[:, -1] @ level
    up = np.cross(*level)
    up *= 1 if np.median(gravity[known] @ up) > 0 else -1
    return np.column_stack([up, np.cross(forward, up), forward])


def _quaternions(pitch: Floats, roll: Floats) -> Floats:
    """The attitude with no turn about the vertical, which gravity cannot show."""
    cos_pitch, sin_pitch, cos_roll, sin_roll = np.cos(pitch / 2), np.sin(pitch / 2), np.cos(roll / 2), np.sin(roll / 2)
    return np.column_stack([cos_pitch * cos_roll, sin_pitch * sin_roll, sin_pitch * cos_roll, cos_pitch * sin_roll])


@njit(cache=True)
def _kalman(measured: Floats, turns: Floats, measurement_noise: float) -> Floats:
    """Every covariance in the paper is a multiple of the identity, so one number stands for each."""
    states = np.full(measured.shape, np.nan)
    variance = 1.0
    for now in range(len(measured)):
        if now == 0 or np.isnan(states[now - 1, 0]):
            variance = 1.0
            for part in range(4):
                states[now, part] = measured[now, part]
            continue
        w, x, y, z = states[now - 1]
        a, b, c = turns[now - 1, 0] / 2, turns[now - 1, 1] / 2, turns[now - 1, 2] / 2
        prior = (
            w - a * x - b * y - c * z,
            x + a * w + c * y - b * z,
            y + b * w - c * x + a * z,
            z + c * w + b * x - a * y,
        )
        variance += PROCESS_NOISE
        gain = variance / (variance + measurement_noise)
        variance *= 1 - gain
        size = 0.0
        for part in range(4):
            states[now, part] = prior[part] + gain * (measured[now, part] - prior[part])
            size += states[now, part] ** 2
        for part in range(4):
            states[now, part] /= np.sqrt(size)
    return states
