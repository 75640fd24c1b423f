"""Steps, distance, activity, attitude and METs."""

import numpy as np
from scipy import signal

from analytics.options import Options
from analytics.recording import Recording, Series
from analytics.results import Activity, Energy, Heart, Motion
from analytics.spans import runs

__all__ = ["analyze_motion", "estimate_energy"]


def analyze_motion(recording: Recording, options: Options) -> Motion:
    acc = recording.acc
    if acc is None or len(acc.values) < 4 * acc.rate_hz:
        return Motion(absent=dict.fromkeys(("steps", "distance", "activities"), "No movement was recorded."))
    size = np.nan_to_num(np.linalg.norm(acc.values, axis=1), nan=1.0)
    wave = signal.sosfiltfilt(signal.butter(2, (0.5, 3), "band", fs=acc.rate_hz, output="sos"), size)
    steps_s = acc.offset_s + signal.find_peaks(wave, height=0.04, distance=0.28 * acc.rate_hz)[0] / acc.rate_hz
    times_s = acc.offset_s + np.arange(0.5, len(size) / acc.rate_hz - 0.5)
    seconds = size[((times_s[:, None] - 0.5 - acc.offset_s) * acc.rate_hz).astype(int) + np.arange(int(acc.rate_hz))]
    movement = np.abs(seconds - seconds.mean(axis=1, keepdims=True)).mean(axis=1)
    first, last = np.searchsorted(steps_s, [times_s - 2, times_s + 2])
    stepping = last - first >= 4
    cadence = 60 * (last - first - 1)[stepping] / (steps_s[last[stepping] - 1] - steps_s[first[stepping]])
    labels = np.where(stepping, np.where(movement > 0.45, "run", "walk"), np.where(movement < 0.02, "still", "other"))
    activities = sorted(
        (
            Activity(float(times_s[start] - 0.5), float(times_s[end - 1] + 0.5), str(label))
            for label in set(labels)
            for start, end in runs(labels == label)
        ),
        key=lambda activity: activity.start_s,
    )
    return Motion(
        source="accelerometer",
        steps=len(steps_s),
        steps_s=steps_s,
        cadence=Series(times_s[stepping], cadence),
        activities=tuple(activities),
        movement=Series(times_s, movement),
        absent={"distance": "Distance is not estimated."},
    )


def estimate_energy(recording: Recording, options: Options, motion: Motion, heart: Heart) -> Energy:
    return Energy(absent=dict.fromkeys(("mets", "kcal"), "METs are not estimated."))
