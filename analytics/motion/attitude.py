"""Pitch, roll and the removal of gravity (Lin 2014)."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from analytics.motion.body import Body, Mask, accelerometer, lacks_gravity, length, low_pass, resample, unit
from analytics.recording import Floats, Recording, Signal

_TIME_CONSTANT_S = 1.5


@dataclass(frozen=True, eq=False)
class Attitude:
    """In the sensor's own axes, at one rate."""

    up: Floats  # unit vectors; zero where the device removed gravity
    linear_g: Floats  # acceleration without gravity
    recorded: Mask
    rate_hz: float
    offset_s: float

    def axes(self) -> list[int]:
        """The two axes that are usually level, then the one that is usually nearest the vertical."""
        leaning = np.abs(self.up).mean(axis=0) if self.up.any() else self.linear_g.std(axis=0)
        upright = int(np.argmax(leaning))
        return [axis for axis in range(3) if axis != upright] + [upright]

    def pitch_and_roll_deg(self) -> Floats:
        """How far each of the two level axes points above the horizon, so that no way of wearing it is singular."""
        return np.degrees(np.arcsin(np.clip(self.up[:, self.axes()[:2]], -1, 1)))

    def signal(self) -> Signal:
        angles = np.where(self.recorded[:, np.newaxis], self.pitch_and_roll_deg(), np.float32(np.nan))
        return Signal(angles, self.rate_hz, "deg", self.offset_s, ("pitch", "roll"))


def track_attitude(recording: Recording, rate_hz: float, body: Body | None = None) -> Attitude:
    """Lin 2014's αβ filter. A `body` at this rate saves resampling the accelerometer again.

    The gyroscope predicts the attitude. The accelerometer's disagreement corrects it by α, and corrects the
    gyroscope's bias by β. The paper gives no gains; ours are critically damped with a time constant of 1.5 s.
    We turn the gravity vector where the paper sums Euler angles, which fails near 90°.
    Without a gyroscope, or where it has a gap, gravity is the low-passed acceleration.
    """
    sensor = accelerometer(recording)
    offset_s = sensor.offset_s
    acc, recorded = (body.acc, body.recorded) if body else resample(sensor, rate_hz, 0.4 * rate_hz)
    if lacks_gravity(recording, acc, recorded):
        return Attitude(np.zeros_like(acc), acc, recorded, rate_hz, offset_s)
    slow = low_pass(acc, 0.5, rate_hz)
    up = unit(slow)
    if recording.gyro is not None and recording.gyro.values.shape[1] == 3 and len(recording.gyro.values) >= rate_hz:
        spin, spin_recorded = resample(recording.gyro, rate_hz, 0.4 * rate_hz)
        at = np.arange(len(acc)) + round((offset_s - recording.gyro.offset_s) * rate_hz)
        usable = recorded & (at >= 0) & (at < len(spin)) & spin_recorded.take(at, mode="clip")
        alpha = 2 / (_TIME_CONSTANT_S * rate_hz)
        _alpha_beta(up, acc, np.radians(spin.take(at, axis=0, mode="clip")) / rate_hz, usable, alpha, alpha**2 / 4)
    gravity_g = np.float32(np.median(length(slow[recorded][:: int(rate_hz)])))
    return Attitude(up, acc - gravity_g * up, recorded, rate_hz, offset_s)


@njit(cache=True)
def _alpha_beta(up: Floats, acc: Floats, turns: Floats, usable: Mask, alpha: float, beta: float) -> None:
    """Overwrite `up` where the gyroscope is usable, starting from what it holds. Turns are radians a sample."""
    bias, turn, guess = np.zeros(3), np.zeros(3), np.zeros(3)
    for now in range(1, len(up)):
        if not usable[now]:
            continue
        last = up[now - 1]
        square = 0.0
        for i in range(3):
            turn[i] = (turns[now - 1, i] + turns[now, i]) / 2 - bias[i]
            square += turn[i] ** 2
        along = turn[0] * last[0] + turn[1] * last[1] + turn[2] * last[2]
        for i in range(3):
            j, k = (i + 1) % 3, (i + 2) % 3
            guess[i] = last[i] * (1 - square / 2) + last[j] * turn[k] - last[k] * turn[j] + turn[i] * along / 2
        size = 1e-12
        for i in range(3):
            j, k = (i + 1) % 3, (i + 2) % 3
            bias[i] += beta * (guess[j] * acc[now, k] - guess[k] * acc[now, j])
            up[now, i] = guess[i] + alpha * (acc[now, i] - guess[i])
            size += up[now, i] ** 2
        for i in range(3):
            up[now, i] /= size**0.5
