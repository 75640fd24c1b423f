"""The typical cycle of a repeating stretch, in a form that can be compared between people and sensors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from analytics.exercises.signals import ACC, DEG_S_PER_G, GYRO, MAGNITUDE, RATE_HZ, Trace
from analytics.exercises.tracking import PHASES, Track
from analytics.recording import Floats

MOST_CYCLES = 60  # enough for a median; a walk has thousands


@dataclass(frozen=True, eq=False)
class Shape:
    """One cycle at PHASES even steps of time."""

    acc: Floats
    magnitude: Floats | None  # None once gravity is removed
    gyro: Floats | None  # in units of DEG_S_PER_G
    period_s: float
    jolt_g: float  # what is left after smoothing over 0.2 s: impacts and tremor
    scatter: float  # how much the cycles differ, as a share of their size

    @property
    def alternates(self) -> bool:
        """Whether the cycle is two like efforts, such as a step or a lunge on each side."""
        half = self.halved()
        if self.magnitude is None or half.magnitude is None:
            return swing(half.acc) > 0.7 * swing(self.acc)
        return swing(half.magnitude) > 0.8 * swing(self.magnitude) and swing(half.acc) > 0.5 * swing(self.acc)

    def doubled(self) -> "Shape":
        """Two of this cycle as one."""
        return self._through(np.eye(PHASES)[2 * np.arange(PHASES) % PHASES], 2.0)

    def halved(self) -> "Shape":
        """The mean of this cycle's two halves."""
        steps = np.arange(PHASES)
        picks = [np.eye(PHASES)[((steps + up) // 2 + shift) % PHASES] for up in (0, 1) for shift in (0, PHASES // 2)]
        return self._through(np.mean(picks, axis=0), 0.5)

    @cached_property
    def up(self) -> Floats:
        mean = self.acc.mean(axis=0)
        return mean / (np.linalg.norm(mean) + 1e-9)

    @cached_property
    def without_gravity(self) -> "Shape":
        """What a device that removes gravity would have recorded."""
        if self.magnitude is None:
            return self
        return replace(self, acc=self.acc - self.gravity, magnitude=None)

    def _through(self, mixing: Floats, length: float) -> "Shape":
        return replace(
            self,
            acc=mixing @ self.acc,
            magnitude=None if self.magnitude is None else mixing @ self.magnitude,
            gyro=None if self.gyro is None else mixing @ self.gyro,
            period_s=length * self.period_s,
        )

    @cached_property
    def gravity(self) -> Floats:
        """Gravity along the sensor's axes. Without a gyroscope, tilt and sideways push can only be guessed apart."""
        if self.gyro is None:
            leaning = self.acc + 0.5 * self.acc.mean(axis=0)
            return leaning / (np.linalg.norm(leaning, axis=1, keepdims=True) + 1e-9)
        # A cycle ends at the speed at which it began, so seen from a fixed frame its mean acceleration is gravity.
        turns = np.radians(DEG_S_PER_G * (self.gyro - self.gyro.mean(axis=0))) * self.period_s / PHASES
        attitudes = [np.eye(3)]
        for turn in Rotation.from_rotvec((turns[1:] + turns[:-1]) / 2).as_matrix():
            attitudes.append(attitudes[-1] @ turn)
        return np.einsum("nij,nj->i", attitudes, self.acc) / PHASES @ np.array(attitudes)


def pair_shape_of(trace: Trace, track: Track) -> Shape:
    """The shape of two cycles in a row, which keeps what alternates between them."""
    return shape_of(trace, replace(track, positions=track.positions[::2], period=2 * track.period))


def shape_of(trace: Trace, track: Track) -> Shape:
    """The median of the track's whole cycles, with the time that each phase typically takes."""
    cycles = min((len(track.positions) - 1) // PHASES, MOST_CYCLES)
    first = (len(track.positions) - 1 - cycles * PHASES) // 2
    positions = track.positions[first : first + cycles * PHASES + 1]
    durations = np.median(np.diff(positions).reshape(cycles, PHASES), axis=0)
    clock = np.concatenate([[0.0], np.cumsum(np.maximum(durations, 0.1 * durations.mean()))])

    positions = positions[:-1]
    samples = trace.means(positions, max(1.5 * track.period / PHASES, 1)).reshape(cycles, PHASES, -1)
    typical = np.median(samples, axis=0)
    even = np.arange(PHASES) * clock[-1] / PHASES
    cycle = np.column_stack([np.interp(even, clock[:-1], column, period=clock[-1]) for column in typical.T])
    jolts = np.linalg.norm((trace.means(positions, 1) - trace.means(positions, 5))[:, ACC], axis=1)
    return Shape(
        acc=cycle[:, ACC],
        magnitude=None if trace.gravity_removed else cycle[:, MAGNITUDE],
        gyro=None if trace.gyro is None else cycle[:, GYRO],
        period_s=track.period / RATE_HZ,
        jolt_g=float(np.median(jolts.reshape(cycles, PHASES), axis=0).mean()),
        scatter=float(np.median(np.linalg.norm((samples - typical)[..., ACC], axis=2))) / (swing(cycle[:, ACC]) + 1e-9),
    )


def swing(values: Floats) -> float:
    """The root mean square distance from the mean, which no rotation changes."""
    return float(np.sqrt(((values - values.mean(axis=0)) ** 2).sum() / len(values)))
