"""The accelerometer on one even clock, split into what is vertical and what is not."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from analytics.errors import AnalyticsError
from analytics.motion.markov import best_path
from analytics.recording import Floats, Recording, Signal
from analytics.spans import runs

RATE_HZ = 25
GRAVITY_M_S2 = 9.80665
SHORTEST_S = 4
_LOWEST_RATE_HZ = 10
_BAND_EDGE_HZ = 8.0  # what a 20 Hz sensor still holds, so that all rates look alike
_LONGEST_BRIDGED_S = 0.25
_POSTURE_HZ = 0.3
_DRIFT_HZ = 0.2
_TOO_SHORT = f"The accelerometer recorded for less than {SHORTEST_S} seconds."

Mask = NDArray[np.bool_]


class UnusableMotionError(AnalyticsError):
    """The recording has no movement signal to analyse; the message is the reason."""


@dataclass(frozen=True, eq=False)
class Body:
    """Acceleration in g at RATE_HZ, gravity included. Gaps are filled so that filters run; `recorded` marks them."""

    acc: Floats
    recorded: Mask
    offset_s: float
    gravity_measured: bool  # False where the device removed gravity and we put an estimate back

    @property
    def seconds(self) -> int:
        return -(-len(self.acc) // RATE_HZ)

    @cached_property
    def times_s(self) -> Floats:
        """The middle of each second."""
        return self.offset_s + 0.5 + np.arange(self.seconds)

    @cached_property
    def recorded_seconds(self) -> Mask:
        return per_second(self.recorded) > 0.5

    @cached_property
    def gravity(self) -> Floats:
        return low_pass(self.acc, _POSTURE_HZ)

    @cached_property
    def up(self) -> Floats:
        return unit(self.gravity)

    @cached_property
    def vertical(self) -> Floats:
        return dot(self.acc - self.gravity, self.up)

    @cached_property
    def horizontal(self) -> Floats:
        """A vector in the sensor's axes, at right angles to `up`."""
        return self.acc - self.gravity - self.vertical[:, np.newaxis] * self.up

    @cached_property
    def bounce(self) -> Floats:
        """The magnitude about its running mean. It follows the vertical even when the sensor swings with a limb."""
        magnitude = length(self.acc)
        return magnitude - low_pass(magnitude, _POSTURE_HZ)

    @cached_property
    def height_m(self) -> Floats:
        """The rise and fall about the running mean height."""
        # Well above its cut-off, a first-order filter run both ways is a double integral that does not drift.
        return -GRAVITY_M_S2 / (2 * np.pi * _DRIFT_HZ) ** 2 * low_pass(self.bounce, _DRIFT_HZ, order=1)

    @cached_property
    def movement_g(self) -> Floats:
        """Mean amplitude deviation of each second."""
        return per_second(np.abs(self.bounce))


def prepare(recording: Recording) -> Body:
    """Raises UnusableMotionError when there is no accelerometer signal that could show steps."""
    sensor = accelerometer(recording)
    acc, recorded = resample(sensor, RATE_HZ, _BAND_EDGE_HZ)
    if recorded.sum() < SHORTEST_S * RATE_HZ - 1:
        raise UnusableMotionError(_TOO_SHORT)
    if lacks_gravity(recording, acc, recorded):
        return Body(acc + _infer_up(acc), recorded, sensor.offset_s, gravity_measured=False)
    if (steady_g := _steady_g(acc, recorded)) > 7:
        raise UnusableMotionError(f"The accelerometer reads gravity as {steady_g:.3g} g, so its unit is wrong.")
    return Body(acc, recorded, sensor.offset_s, gravity_measured=True)


def accelerometer(recording: Recording) -> Signal:
    sensor = recording.acc
    if sensor is None:
        raise UnusableMotionError("The recording has no accelerometer.")
    if sensor.values.shape[1] != 3:
        raise UnusableMotionError("The accelerometer does not have three axes.")
    if sensor.rate_hz < _LOWEST_RATE_HZ:
        raise UnusableMotionError(f"The accelerometer ran at {sensor.rate_hz:.3g} Hz, too slowly to show steps.")
    if len(sensor.values) < SHORTEST_S * sensor.rate_hz:
        raise UnusableMotionError(_TOO_SHORT)
    if recording.gravity_removed:
        return sensor
    # Some devices write zeros for lost samples; one that measures gravity never reads exactly that.
    x, y, z = sensor.values.T
    zero = (x == 0) & (y == 0) & (z == 0)
    if zero.all():
        raise UnusableMotionError("The accelerometer read zero throughout.")
    return replace(sensor, values=np.where(zero[:, np.newaxis], np.nan, sensor.values)) if zero.any() else sensor


def lacks_gravity(recording: Recording, acc: Floats, recorded: Mask) -> bool:
    return recording.gravity_removed or _steady_g(acc, recorded) < 0.3


def _steady_g(acc: Floats, recorded: Mask) -> float:
    return float(np.median(length(per_second(acc))[per_second(recorded) > 0]))


def resample(sensor: Signal, rate_hz: float, band_edge_hz: float) -> tuple[Floats, Mask]:
    """The signal at a new rate with its gaps filled, and which of the new samples were really recorded."""
    stride = max(1, int(sensor.rate_hz // (2 * rate_hz)))
    count, coarse_hz = len(sensor.values) // stride, sensor.rate_hz / stride
    wanted = np.arange(int(len(sensor.values) * rate_hz / sensor.rate_hz)) * (coarse_hz / rate_hz)
    wanted -= (stride - 1) / (2 * stride)
    values = np.zeros((len(wanted), sensor.values.shape[1]), np.float32)
    lost = np.zeros(count, bool)
    for axis, column in enumerate(sensor.values.T):
        coarse = _finite_means(column[: count * stride], stride)
        missing = np.isnan(coarse)
        if missing.all():
            return values, np.zeros(len(wanted), bool)
        if missing.any():
            coarse[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), coarse[~missing])
            lost |= missing
        if band_edge_hz < coarse_hz / 2:
            coarse = low_pass(coarse, band_edge_hz, coarse_hz, order=4)
        values[:, axis] = np.interp(wanted, np.arange(count), coarse)
    return values, ~_long_runs(lost, coarse_hz)[np.clip(np.rint(wanted).astype(int), 0, count - 1)]


def _finite_means(column: Floats, stride: int) -> Floats:
    finite = np.isfinite(column)
    known = np.where(finite, column, 0).astype(np.float32, copy=False)
    with np.errstate(invalid="ignore"):
        return np.divide(
            sum(known[phase::stride] for phase in range(stride)),
            sum(finite[phase::stride].astype(np.float32) for phase in range(stride)),
        )


def _long_runs(mask: Mask, rate_hz: float) -> Mask:
    long = np.zeros_like(mask)
    found = runs(mask)
    for start, end in found[found[:, 1] - found[:, 0] > _LONGEST_BRIDGED_S * rate_hz]:
        long[start:end] = True
    return long


def _infer_up(acc: Floats) -> Floats:
    """Without gravity, take up as the axis that moves most at step rates, pointing the way of the sharper peaks."""
    fast = acc - low_pass(acc, 1.2)
    scatter = np.stack([per_second(fast * fast[:, [axis]]) for axis in range(3)], axis=1)
    axes = np.linalg.eigh(ndimage.gaussian_filter1d(scatter, 4, axis=0))[1][:, :, -1]
    axes[1:] *= np.cumprod(np.where(dot(axes[1:], axes[:-1]) < 0, -1, 1))[:, np.newaxis]
    up = np.repeat(axes, RATE_HZ, axis=0)[: len(acc)]
    along = dot(acc, up)
    skew = per_second(along * along * along) / (per_second(along * along) + 0.05**2) ** 1.5
    # Turning the estimate over looks like movement, so it takes many seconds of evidence.
    signs = 1 - 2 * best_path(np.column_stack([skew, -skew]), 6 * (1 - np.eye(2))).astype(np.float32)
    return unit(low_pass(up * np.repeat(signs, RATE_HZ)[: len(acc), np.newaxis], 0.2))


@cache
def _butterworth(order: int, share_of_nyquist: float) -> Floats:
    return signal.butter(order, share_of_nyquist, output="sos")


def low_pass(values: Floats, cutoff_hz: float, rate_hz: float = RATE_HZ, order: int = 2) -> Floats:
    """Zero-phase, along the first axis."""
    padding = min(len(values) - 1, int(2 * rate_hz / cutoff_hz))
    sections = _butterworth(order, 2 * cutoff_hz / rate_hz)
    return signal.sosfiltfilt(sections, values, axis=0, padtype="even", padlen=padding).astype(np.float32, order="C")


def per_second(values: Floats | Mask) -> Floats:
    """The mean of each second along the first axis; the last second may be a part of one."""
    starts = np.arange(0, len(values), RATE_HZ)
    counts = np.diff(starts, append=len(values)).astype(np.float32)
    return (np.add.reduceat(values, starts, axis=0, dtype=np.float32).T / counts).T


def windows(values: Floats, size: int) -> Floats:
    """A view with a window of samples, along the last axis, about the middle of each second."""
    padding = [(size // 2, size // 2 + RATE_HZ)] + [(0, 0)] * (values.ndim - 1)
    every = np.lib.stride_tricks.sliding_window_view(np.pad(values, padding), size, axis=0)
    return every[RATE_HZ // 2 :: RATE_HZ][: -(-len(values) // RATE_HZ)]


def blocks(count: int, size: int = 512) -> list[slice]:
    """Slices that cover `count` rows, so that a day's windows are never all in memory."""
    return [slice(first, first + size) for first in range(0, count, size)]


def dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("...i,...i->...", first, second)


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    return vectors / (length(vectors)[..., np.newaxis] + 1e-9)
