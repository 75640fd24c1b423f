"""Simulated chest recordings with known truth, made once."""

from dataclasses import replace
from functools import cache

import numpy as np

from analytics.motion import analyze_motion
from analytics.options import Options
from analytics.recording import Series
from analytics.simulation import Bout, Physiology, simulate

PATIENT = Physiology(age=64, sex="male", height_cm=175, weight_kg=70, resting_bpm=60)


@cache
def scene(activity, seconds=120, rate_hz=50, **settings):
    """Twenty seconds of rest, the activity, and rest again."""
    bouts = [Bout("rest", 20), Bout(activity, seconds, **settings), Bout("rest", 20)]
    return simulate(PATIENT, bouts, sensors=frozenset({"acc", "gyro"}), motion_hz=rate_hz, seed=1)


def walk(speed_kmh=4.5, **settings):
    return scene("walk", speed_kmh=speed_kmh, **settings)


def options(**settings):
    return Options(**{"person": PATIENT.person, "placement": "chest"} | settings)


def moved(recording, **settings):
    return analyze_motion(recording, options(**settings))


def with_acc(recording, values, **changes):
    return replace(recording, acc=replace(recording.acc, values=values), **changes)


def label_at(motion, time_s):
    return next((found.label for found in motion.activities if found.start_s <= time_s < found.end_s), None)


def steady(*stretches):
    """A series once a second from (seconds, value) pairs; a value of None is a gap."""
    values = np.concatenate(
        [np.full(seconds, np.nan if value is None else value, float) for seconds, value in stretches]
    )
    return Series(np.flatnonzero(np.isfinite(values)).astype(float), values[np.isfinite(values)])
