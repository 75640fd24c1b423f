"""Small synthetic signals whose breathing is known, with the beats and steps that other stages would find."""

import numpy as np

from analytics.breathing import analyze_breathing
from analytics.options import Options
from analytics.recording import Recording, Series, Signal
from analytics.results import Heart, Motion

DURATION_S = 240.0


def clock(rate_hz, duration_s=DURATION_S):
    return np.arange(round(duration_s * rate_hz)) / rate_hz


def swing(per_min, times_s):
    return np.cos(2 * np.pi * per_min / 60 * times_s)


def noise(size, slope=0, seed=0):
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=size))
    values = np.fft.irfft(spectrum / np.arange(1, len(spectrum) + 1) ** (slope / 2), size)
    return values / values.std()


def belt(values, rate_hz=25.0, offset_s=0.0):
    channel = Signal(values.astype(np.float32), rate_hz, offset_s=offset_s)
    return Recording(channel.end_s, resp=channel)


def beat_times(bpm, jitter_s=0.01):
    count = int((DURATION_S - 3) * bpm / 60)
    return 1 + np.arange(count) * 60 / bpm + jitter_s * noise(count, seed=7)


def ecg(beats_s, heights, rate_hz=250.0, noise_mv=0.005):
    times_s = clock(rate_hz)
    values = noise_mv * noise(len(times_s), seed=3)
    near = np.round(beats_s * rate_hz).astype(int)[:, None] + np.arange(-round(0.1 * rate_hz), round(0.1 * rate_hz))
    values[near] += heights[:, None] * np.exp(-(((times_s[near] - beats_s[:, None]) / 0.014) ** 2))
    return Recording(DURATION_S, ecg=Signal(values.astype(np.float32), rate_hz, "mV"))


def heart(beats_s, source="ecg", kinds=None, unusable_s=()):
    rate = Series(clock(1), np.full(int(DURATION_S), 60 / np.diff(beats_s).mean()))
    return Heart(source, 0, beats_s, kinds or "N" * len(beats_s), unusable_s, rate=rate)


def walking(steps_per_min):
    return Motion(cadence=Series(clock(1), np.full(int(DURATION_S), float(steps_per_min))))


def rocking(tilt_rad, rate_hz=50.0, turn=None):
    """An upright chest that pitches by `tilt_rad`, seen by a sensor that is turned by the matrix `turn`."""
    turn = np.eye(3) if turn is None else turn
    still = np.zeros_like(tilt_rad)
    acc = np.column_stack([np.cos(tilt_rad), still, np.sin(tilt_rad)])
    gyro = np.column_stack([still, np.degrees(np.gradient(tilt_rad) * rate_hz), still])
    return Recording(DURATION_S, acc=Signal(acc @ turn, rate_hz, "g"), gyro=Signal(gyro @ turn, rate_hz, "deg/s"))


def breathing(recording, beats=None, motion=None, method="default", **options):
    options = Options(methods={"respiration": method}, **options)
    return analyze_breathing(recording, options, beats or Heart(), motion or Motion())


def shown_share(result, duration_s=DURATION_S):
    return 2 * len(result.rate) / duration_s


def assert_reads(result, per_min, within=1.0, share=0.8):
    assert shown_share(result) >= share, result.absent
    assert np.percentile(np.abs(result.rate.values - per_min), 95) <= within


def assert_withheld(result, reason=None):
    assert len(result.rate) == 0
    assert result.mean_per_min is None
    assert len(result.breaths_s) == 0
    assert result.absent["respiration_rate"] == reason if reason else result.absent["respiration_rate"]
