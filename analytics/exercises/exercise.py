"""An exercise, as one example set of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.errors import AnalyticsError
from analytics.exercises.signals import RATE_HZ, resample
from analytics.recording import Floats, Recording

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Exercise:
    name: str
    reps: int
    placement: str | None
    acc: Floats
    gravity_removed: bool

    def to_dict(self) -> dict[str, Any]:
        return {
            "version": FORMAT_VERSION,
            "name": self.name,
            "reps": self.reps,
            "placement": self.placement,
            "gravity_removed": self.gravity_removed,
            "rate_hz": RATE_HZ,
            "acc_mg": np.round(1000 * self.acc.T).astype(int).tolist(),
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Exercise":
        acc = np.array(stored["acc_mg"], np.float32).T / 1000
        return cls(stored["name"], stored["reps"], stored["placement"], acc, stored["gravity_removed"])


def learn_exercise(
    name: str,
    recording: Recording,
    reps: int,
    *,
    start_s: float | None = None,
    end_s: float | None = None,
    placement: str | None = None,
) -> Exercise:
    """Keep a stretch that holds `reps` repetitions as the example of an exercise."""
    if recording.acc is None:
        raise AnalyticsError("This recording has no accelerometer signal, so it cannot teach an exercise.")
    acc = resample(recording.acc, start_s or 0.0, recording.duration_s if end_s is None else end_s)
    acc = acc[np.isfinite(acc).all(axis=1)]
    if len(acc) < RATE_HZ or acc.std(axis=0).max() < 0.02:
        raise AnalyticsError("There is no movement in this stretch. Select one whole set.")
    return Exercise(name, reps, placement, acc, recording.gravity_removed)
