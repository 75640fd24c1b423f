"""Simulated workouts, as a chest sensor records them."""

from dataclasses import replace

import numpy as np

from analytics.exercises import find_sets
from analytics.motion import analyze_motion
from analytics.options import Options
from analytics.simulation import Bout, Physiology, simulate

SECONDS_A_REPETITION = {"squat": 3.0, "sit_to_stand": 3.5, "jump": 1.6, "push_up": 2.2, "sit_up": 3.2}
EXERCISES = tuple(SECONDS_A_REPETITION)


def strength(name, reps, slowness=1.0):
    return Bout(name, 4 + reps * slowness * SECONDS_A_REPETITION[name], reps=reps)


def workout(*bouts, seed=2, motion_hz=50):
    return simulate(Physiology(), bouts, sensors={"acc", "gyro"}, seed=seed, motion_hz=motion_hz)


def one_set(name, reps, slowness=1.0, **settings):
    return workout(Bout("rest", 3), strength(name, reps, slowness), Bout("rest", 3), **settings).recording


def circuit(**settings):
    """Every exercise once, each with its own count, between walks and rests."""
    bouts = [Bout("walk", 40, speed_kmh=4)]
    for reps, name in enumerate(EXERCISES, start=5):
        bouts += [Bout("rest", 8), strength(name, reps, 1.15), Bout("walk", 20, speed_kmh=3)]
    return workout(*bouts, **settings)


def analysed(recording, examples, **choices):
    options = Options(**choices)
    return find_sets(recording, options, examples, analyze_motion(recording, options))


def tally(result):
    return [(found.exercise, found.reps) for found in result.sets]


def changed(recording, change):
    """The recording with `change` applied to the values of both motion sensors."""
    acc, gyro = (replace(signal, values=change(signal.values.copy())) for signal in (recording.acc, recording.gyro))
    return replace(recording, acc=acc, gyro=gyro)


def with_gap(recording, start_s, end_s):
    times_s = recording.acc.times_s()[:, np.newaxis]
    return changed(recording, lambda values: np.where((times_s >= start_s) & (times_s < end_s), np.nan, values))


def without_gravity(recording):
    """As a phone does it: follow gravity with the gyroscope, and pull it slowly towards the accelerometer."""
    acc, turns = recording.acc.values, np.radians(recording.gyro.values) / recording.acc.rate_hz
    linear = np.empty_like(acc)
    x, y, z = acc[0].tolist()
    pull = 0.2 / recording.acc.rate_hz
    for row, ((ax, ay, az), (p, q, r)) in enumerate(zip(acc.tolist(), turns.tolist(), strict=True)):
        x, y, z = x + y * r - z * q, y + z * p - x * r, z + x * q - y * p
        x, y, z = x + pull * (ax - x), y + pull * (ay - y), z + pull * (az - z)
        length = (x * x + y * y + z * z) ** 0.5
        x, y, z = x / length, y / length, z / length
        linear[row] = ax - x, ay - y, az - z
    return replace(recording, acc=replace(recording.acc, values=linear), gravity_removed=True)
