"""Strides from a gyroscope and an accelerometer above the ankle."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy import ndimage, signal

from analytics.motion.body import GRAVITY_M_S2, low_pass, resample, unit
from analytics.recording import Floats, Recording
from analytics.spans import inside

RATE_HZ = 100
LEVER_M = 0.25  # from the ground contact to the sensor
_LOWEST_RATE_HZ = 40  # a slower sensor misses the heel strike, which the integral needs
_BAND_EDGE_HZ = 45.0
_SWING_HZ = 3.0
_FAINTEST_SWING_DEG_S = 40.0
_SHARE_OF_FASTEST = 0.4
_STRIDE_S = (0.6, 4.0)
_STRIDE_M = (0.1, 2.5)
_STANCE = (0.4, 0.6)  # the part of the time from one mid-swing to the next in which the foot is flat
# Pedalling, or kicking from a chair, is near a sine wave, which is over 30% of its peak for 40% of the time.
_SWINGING_OVER, _MOST_SWINGING = 0.3, 0.35
_FEWEST_STRIDES = 3
_NEAR_S = 3.0


@dataclass(frozen=True, eq=False)
class Strides:
    """Each runs from one mid-swing of the leg that wears the sensor to its next."""

    starts_s: Floats
    ends_s: Floats
    lengths_m: Floats

    def steps_s(self) -> Floats:
        """The other leg swings half-way between. The swing that closes a bout is a step too."""
        return np.union1d(np.union1d(self.starts_s, self.ends_s), (self.starts_s + self.ends_s) / 2)

    def with_other_steps(self, felt_s: Floats) -> Floats:
        """These strides' steps, and those that the accelerometer felt clear of them: at a start, or in a run."""
        reach_s = 0.35 * (self.ends_s - self.starts_s)
        covered = inside(felt_s, zip(self.starts_s - reach_s / 3, self.ends_s + reach_s, strict=True))
        return np.union1d(self.steps_s(), felt_s[~covered])

    def step_lengths_m(self, steps_s: Floats) -> Floats:
        """Half of the stride about each step; NaN for a step that is far from any."""
        near = inside(steps_s, zip(self.starts_s - _NEAR_S, self.ends_s + _NEAR_S, strict=True))
        return np.where(near, np.interp(steps_s, (self.starts_s + self.ends_s) / 2, self.lengths_m / 2), np.nan)


def walking_strides(recording: Recording) -> Strides | None:
    """None without a gyroscope, or if it shows no walk.

    1. The shank turns mostly about one axis, and fastest as it swings forward: that marks each stride.
    2. Between two swings the foot is flat, and the shank rolls over it like a lever. That gives the sensor's velocity.
    3. From one such moment to the next, the gyroscope turns the acceleration into one frame, where it is integrated
       twice. Gravity is the constant that makes the velocity end where it must.

    Nothing here depends on the pace, or on the two legs being alike.
    """
    acc, gyro = recording.acc, recording.gyro
    if acc is None or gyro is None or gyro.values.shape[1] != 3 or recording.gravity_removed:
        return None
    start_s, end_s = max(acc.offset_s, gyro.offset_s), min(acc.end_s, gyro.end_s)
    if end_s - start_s < _FEWEST_STRIDES * _STRIDE_S[0] or min(acc.rate_hz, gyro.rate_hz) < _LOWEST_RATE_HZ:
        return None
    (force_g, acc_known), (spin_deg_s, gyro_known) = (
        resample(sensor.between(start_s, end_s), RATE_HZ, _BAND_EDGE_HZ) for sensor in (acc, gyro)
    )
    count = min(len(force_g), len(spin_deg_s))
    forward = _forward_deg_s(spin_deg_s[:count])
    fastest = ndimage.maximum_filter1d(forward, round(_STRIDE_S[1] * RATE_HZ))
    floor = np.maximum(_FAINTEST_SWING_DEG_S, _SHARE_OF_FASTEST * fastest)
    swings = signal.find_peaks(forward, height=floor, distance=_STRIDE_S[0] * RATE_HZ)[0]
    if len(swings) <= _FEWEST_STRIDES:
        return None

    spans, flats = np.diff(swings), _flat_feet(forward, swings)
    missed = np.diff(np.cumsum(~(acc_known[:count] & gyro_known[:count]))[swings])
    whole = (spans < _STRIDE_S[1] * RATE_HZ) & (missed == 0)
    travelled_m = _travel_m(force_g, np.radians(spin_deg_s), flats, whole[:-1] & whole[1:])
    travelled_m[~((travelled_m > _STRIDE_M[0]) & (travelled_m < _STRIDE_M[1]))] = np.nan
    # A stride from swing to swing is half of the travel before its flat foot and half of that after.
    either = np.array([np.append(np.nan, travelled_m), np.append(travelled_m, np.nan)])
    seen = np.isfinite(either).sum(axis=0)
    swinging = np.diff(np.cumsum(forward > _SWINGING_OVER * fastest)[swings]) / spans
    walked = whole & (seen > 0) & (ndimage.median_filter(swinging, 5, mode="mirror") < _MOST_SWINGING)
    walked = ndimage.binary_opening(walked, np.ones(_FEWEST_STRIDES, bool))
    if not walked.any():
        return None
    times_s = start_s + swings / RATE_HZ
    return Strides(times_s[:-1][walked], times_s[1:][walked], np.nansum(either, axis=0)[walked] / seen[walked])


def _forward_deg_s(spin_deg_s: Floats) -> Floats:
    """The turning about the main axis, positive in the brief, fast direction."""
    about_axis = low_pass(spin_deg_s @ np.linalg.eigh(spin_deg_s.T @ spin_deg_s)[1][:, -1], _SWING_HZ, RATE_HZ)
    return about_axis * np.sign(np.sum(about_axis.astype(float) ** 3))


def _flat_feet(forward_deg_s: Floats, swings: NDArray[np.intp]) -> NDArray[np.intp]:
    """The slowest moment in the middle of each stance."""
    tried = (swings[:-1, np.newaxis] + np.outer(np.diff(swings), np.linspace(*_STANCE, 16))).astype(np.intp)
    return tried[np.arange(len(tried)), np.abs(forward_deg_s[tried]).argmin(axis=1)]


def _travel_m(force_g: Floats, spin_rad_s: Floats, flats: NDArray[np.intp], wanted: NDArray[np.bool_]) -> Floats:
    """The level distance from each flat foot to the next."""
    around = flats[:, np.newaxis] + np.arange(-5, 6)
    up = unit(force_g.take(around, axis=0, mode="clip").mean(axis=1))
    velocities = np.cross(spin_rad_s.take(around, axis=0, mode="clip").mean(axis=1), LEVER_M * up)
    return _integrate(force_g, spin_rad_s, flats, velocities.astype(float), wanted)


@njit(cache=True)
def _integrate(
    force_g: Floats, spin_rad_s: Floats, flats: NDArray[np.intp], velocities: Floats, wanted: NDArray[np.bool_]
) -> Floats:
    """In the sensor's frame at the first flat foot, whose axes are the rows of `frame` as the sensor now sees them."""
    lengths_m, step_s = np.full(len(wanted), np.nan), 1 / RATE_HZ
    for stride in np.flatnonzero(wanted):
        frame, gained, moved = np.eye(3), np.zeros(3), np.zeros(3)
        for at in range(flats[stride], flats[stride + 1]):
            x = (spin_rad_s[at, 0] + spin_rad_s[at + 1, 0]) * step_s / 2
            y = (spin_rad_s[at, 1] + spin_rad_s[at + 1, 1]) * step_s / 2
            z = (spin_rad_s[at, 2] + spin_rad_s[at + 1, 2]) * step_s / 2
            for axis in range(3):
                a, b, c = frame[axis, 0], frame[axis, 1], frame[axis, 2]
                push = GRAVITY_M_S2 * (a * force_g[at, 0] + b * force_g[at, 1] + c * force_g[at, 2])
                moved[axis] += (gained[axis] + push * step_s / 2) * step_s
                gained[axis] += push * step_s
                # A rotation to the second order, which is exact enough for a hundredth of a second.
                u, v, w = b * z - c * y, c * x - a * z, a * y - b * x
                frame[axis, 0] = a + u + (v * z - w * y) / 2
                frame[axis, 1] = b + v + (w * x - u * z) / 2
                frame[axis, 2] = c + w + (u * y - v * x) / 2
        spent_s = (flats[stride + 1] - flats[stride]) * step_s
        gravity = (gained - (frame * velocities[stride + 1]).sum(axis=1) + velocities[stride]) / spent_s
        moved += velocities[stride] * spent_s - gravity * spent_s**2 / 2
        upward = (moved * gravity).sum() ** 2 / ((gravity**2).sum() + 1e-9)
        lengths_m[stride] = np.sqrt(max((moved**2).sum() - upward, 0.0))
    return lengths_m
