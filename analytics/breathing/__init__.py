"""Breathing rate from whichever channels exist."""

import numpy as np
from scipy import signal

from analytics.options import Options
from analytics.recording import Recording, Series, Signal
from analytics.results import Breathing, BreathingSource, Heart, Motion

__all__ = ["analyze_breathing"]


def analyze_breathing(recording: Recording, options: Options, heart: Heart, motion: Motion) -> Breathing:
    resp = recording.resp
    if resp is None or len(resp.values) < 20 * resp.rate_hz or not np.isfinite(resp.values).all():
        return Breathing(absent={"respiration_rate": "There is no unbroken breathing signal of 20 seconds or more."})
    band = signal.butter(2, (0.1, 0.8), "bandpass", fs=resp.rate_hz, output="sos")
    wave = signal.sosfiltfilt(band, resp.values[:, 0])
    breaths_s = resp.times_s()[signal.find_peaks(wave, prominence=wave.std())[0]]
    if len(breaths_s) < 3:
        return Breathing(absent={"respiration_rate": "The breathing signal shows no breaths."})
    times_s = np.arange(breaths_s[0], breaths_s[-1], 2.0)
    rate = Series(times_s, np.interp(times_s, breaths_s[1:], 60 / np.diff(breaths_s)))
    source = BreathingSource("Impedance or belt", rate, Series(times_s, np.ones_like(times_s)))
    shown = Signal(wave, resp.rate_hz, offset_s=resp.offset_s)
    return Breathing(source.name, rate, float(rate.values.mean()), breaths_s, shown, (source,))
