"""Breathing rate from whichever channels exist: impedance or belt, ECG, beat intervals and chest motion."""

from analytics.breathing import gaps, reasons
from analytics.breathing.default import track_and_count
from analytics.breathing.shen import fuse_rates
from analytics.options import Options
from analytics.recording import WAVEFORM_CHANNELS, Recording
from analytics.results import Breathing, Heart, Motion
from analytics.short_clock import ShortClock

__all__ = ["analyze_breathing"]

SHORTEST_S = 20.0


def analyze_breathing(recording: Recording, options: Options, heart: Heart, motion: Motion) -> Breathing:
    """The breathing rate, its breaths and its sources, or the reason why there are none."""
    worn_on_chest = recording.ecg is not None or recording.resp is not None
    on_chest = options.placement == "chest" or (options.placement is None and worn_on_chest)
    has_tilt = on_chest and (recording.acc is not None or recording.gyro is not None)
    if not (worn_on_chest or has_tilt or recording.rr is not None):
        return reasons.withheld(reasons.NO_CHANNEL)
    if recording.duration_s < SHORTEST_S:
        return reasons.withheld(reasons.TOO_SHORT)
    clock = ShortClock.of(recording.duration_s, [getattr(recording, name) for name in WAVEFORM_CHANNELS], recording.rr)
    if not clock:
        return _measure(recording, options, heart, motion, on_chest)
    recording, heart, motion = gaps.shortened(clock, recording, heart, motion)
    return gaps.restored(clock, _measure(recording, options, heart, motion, on_chest))


def _measure(recording: Recording, options: Options, heart: Heart, motion: Motion, on_chest: bool) -> Breathing:
    method = options.method("respiration")
    if method == "default":
        is_workout = options.names_a_workout or bool(recording.sport or heart.recovery)
        return track_and_count(recording, options.person, heart, motion, on_chest, is_workout)
    return fuse_rates(recording, heart, on_chest, method)
