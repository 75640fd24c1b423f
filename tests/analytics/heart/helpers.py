"""Simulated recordings for the heart tests."""

from dataclasses import replace
from functools import cache

import numpy as np

from analytics.heart import analyze_heart
from analytics.options import Options
from analytics.recording import Recording, Series, Signal
from analytics.results import Motion
from analytics.simulation import Bout, Noise, Physiology, Rhythm, simulate

PATIENT = Physiology(age=62, sex="male", height_cm=175, weight_kg=80, resting_bpm=64)


def heart_of(recording, motion=None, **options):
    return analyze_heart(recording, Options(**options), motion or Motion())


@cache
def at_rest(seconds=60, rhythm=None, noise=None, sensors=("ecg",), ecg_hz=250):
    return simulate(
        PATIENT,
        [Bout("rest", seconds)],
        sensors=set(sensors),
        rhythm=rhythm or Rhythm(),
        noise=noise or Noise(),
        ecg_hz=ecg_hz,
    )


def with_ecg(recording, values, **changes):
    return replace(recording, ecg=replace(recording.ecg, values=values, **changes))


def ecg_recording(values, rate_hz=250):
    return Recording(len(values) / rate_hz, ecg=Signal(values, rate_hz))


def drawn_ecg(beats_s, seconds, t_height=0.25, qrs_width_s=0.01, rate_hz=250):
    """A recording with a beat at exactly each time."""
    times_s = np.arange(seconds * rate_hz) / rate_hz
    values = np.random.default_rng(0).normal(0, 0.01, len(times_s))
    for beat_s, interval_s in zip(beats_s, np.gradient(beats_s), strict=True):
        pace = np.sqrt(min(interval_s, 1))
        waves = (-0.17 * pace, 0.022, 0.1), (0, qrs_width_s, 1), (2.5 * qrs_width_s, qrs_width_s, -0.25)
        for delay_s, width_s, height in (*waves, (0.3 * pace, 0.055 * pace, t_height)):
            values += height * np.exp(-0.5 * ((times_s - beat_s - delay_s) / width_s) ** 2)
    return ecg_recording(values, rate_hz)


def course(*points, every_s=1):
    """Straight lines between (time, value) points."""
    times_s = np.arange(points[0][0], points[-1][0] + 0.5, every_s, dtype=float)
    return Series(times_s, np.interp(times_s, *zip(*points, strict=True)))


def watch(*points, every_s=1, **fields):
    return Recording(points[-1][0] + 1, hr=course(*points, every_s=every_s), **fields)


def without(series, start_s, end_s):
    kept = (series.times_s <= start_s) | (series.times_s >= end_s)
    return Series(series.times_s[kept], series.values[kept])


def strap(intervals_s):
    intervals_s = np.array(intervals_s, float)
    return Recording(intervals_s.sum(), rr=Series(np.cumsum(intervals_s), intervals_s))


def findings(heart, kind):
    return [finding for finding in heart.findings if finding.kind == kind]
