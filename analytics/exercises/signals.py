"""Brings any motion sensor's samples onto one slow clock, in unbroken stretches."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit

from analytics.recording import Floats, Recording, Signal
from analytics.spans import runs

RATE_HZ = 25.0
BLOCK_S = 600.0
LONGEST_DROPOUT_S = 0.3  # too short to hide a repetition
DEG_S_PER_G = 250.0  # makes a limb's turning weigh about as much as its acceleration
ACC, MAGNITUDE, GYRO = slice(0, 3), 3, slice(4, 7)


@dataclass(frozen=True, eq=False)
class Trace:
    """Motion at RATE_HZ with no gaps. Sample i covers the positions from i to i + 1."""

    acc: Floats  # g
    gyro: Floats | None  # deg/s
    gravity_removed: bool
    start_s: float = 0.0

    def __len__(self) -> int:
        return len(self.acc)

    @cached_property
    def totals(self) -> Floats:
        """Running sums of the columns ACC, MAGNITUDE and GYRO, from which a mean over any width is two look-ups."""
        totals = np.zeros((len(self) + 1, 4 if self.gyro is None else 7))
        totals[1:, ACC] = self.acc
        if not self.gravity_removed:
            totals[1:, MAGNITUDE] = np.sqrt(np.einsum("ij,ij->i", self.acc, self.acc))
        if self.gyro is not None:
            totals[1:, GYRO] = self.gyro / DEG_S_PER_G
        return np.cumsum(totals, axis=0, out=totals)

    def means(self, positions: Floats, width: float) -> Floats:
        """Each column's mean over `width` samples around each position."""
        return _means_at(self.totals, positions, float(width))

    def part(self, first: int, last: int) -> "Trace":
        gyro = None if self.gyro is None else self.gyro[first:last]
        return Trace(self.acc[first:last], gyro, self.gravity_removed, self.time_s(first))

    def time_s(self, position: float) -> float:
        return float(self.start_s + min(max(position, 0), len(self)) / RATE_HZ)


def traces(recording: Recording, start_s: float, end_s: float) -> Iterator[Trace]:
    """The unbroken stretches of acceleration between two times, each with the gyroscope if that covers it."""
    if recording.acc is None:
        return
    start_s, end_s = max(start_s, recording.acc.offset_s), min(end_s, recording.acc.end_s)
    acc = _bridge_dropouts(resample(recording.acc, start_s, end_s))
    gyro = None if recording.gyro is None else _bridge_dropouts(resample(recording.gyro, start_s, end_s))
    for first, last in runs(np.isfinite(acc[:, 0])):
        turning = gyro[first:last] if gyro is not None and gyro.shape[1] == 3 else None
        if turning is not None and not (np.isfinite(turning).all() and turning.any()):
            turning = None
        # Gravity is 1 g however the sensor moves, so a far smaller reading means that the device took it out.
        weightless = np.median(np.linalg.norm(acc[first:last:5], axis=1)) < 0.4
        yield Trace(acc[first:last], turning, bool(recording.gravity_removed or weightless), start_s + first / RATE_HZ)


def resample(signal: Signal, start_s: float, end_s: float) -> Floats:
    """The mean of each 1 / RATE_HZ from `start_s`; NaN where a sample is missing or the signal does not reach."""
    count = max(0, int((end_s - start_s) * RATE_HZ + 1e-6))
    means = np.full((count, signal.values.shape[1]), np.nan, np.float32)
    step = signal.rate_hz / RATE_HZ
    block = int(BLOCK_S * RATE_HZ)
    for first in range(0, count, block):
        middles = (start_s - signal.offset_s) * signal.rate_hz + step * (
            np.arange(first, min(first + block, count)) + 0.5
        )
        low, high = np.clip([middles[0] - step - 1, middles[-1] + step + 2], 0, len(signal.values)).astype(int)
        if high == low:
            continue
        values = signal.values[low:high]
        missing = ~np.isfinite(values @ np.ones(values.shape[1], values.dtype))
        totals = np.zeros((len(values) + 1, values.shape[1] + 1))
        totals[1:, :-1] = values
        totals[1:][missing] = np.eye(totals.shape[1])[-1]
        found = _means_at(np.cumsum(totals, axis=0, out=totals), middles - low, max(step, 1.0))
        found[(found[:, -1] > 1e-6) | (middles < 0) | (middles > len(signal.values))] = np.nan
        means[first : first + len(middles)] = found[:, :-1]
    return means


def _bridge_dropouts(values: Floats) -> Floats:
    missing = np.isnan(values[:, 0])
    if missing.any() and not missing.all():
        gaps = runs(missing)
        lengths = gaps[:, 1] - gaps[:, 0]
        short = np.flatnonzero(missing)[np.repeat(lengths <= LONGEST_DROPOUT_S * RATE_HZ, lengths)]
        present = np.flatnonzero(~missing)
        for column in values.T:
            column[short] = np.interp(short, present, column[present])
    return values


@njit(cache=True)
def _means_at(totals: Floats, positions: Floats, width: float) -> Floats:
    last = len(totals) - 1
    means = np.empty((len(positions), totals.shape[1]))
    for row in range(len(positions)):
        low = min(max(positions[row] - width / 2, 0.0), last - 1.0)
        high = min(max(positions[row] + width / 2, low + 1.0), float(last))
        i, j = min(int(low), last - 1), min(int(high), last - 1)
        for column in range(totals.shape[1]):
            before = totals[i, column] + (low - i) * (totals[i + 1, column] - totals[i, column])
            after = totals[j, column] + (high - j) * (totals[j + 1, column] - totals[j, column])
            means[row, column] = (after - before) / (high - low)
    return means
