"""Where samples are missing or sparse, the figures that the device gave for the whole workout."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analytics.heart import findings
from analytics.options import Options
from analytics.recording import Recording
from analytics.results import Finding, Heart, Motion

POSITIONS = "the device's positions"
ONLY_A_SUMMARY = "The device gave a summary of the workout, and no samples."
ONLY_TYPED = "The workout is self-reported, and no device recorded it."
ENOUGH_FOR_A_MEAN = 0.5  # of the active time
SPARSE_S = 15.0  # between readings, so that a peak can fall between them


def with_device_rates(heart: Heart, recording: Recording, options: Options) -> Heart:
    """The device's mean and peak, unless beats or dense readings were measured, or a reviewer marked noise."""
    totals = recording.totals
    if not (totals.mean_bpm or totals.peak_bpm) or heart.source in ("ecg", "rr") or options.edits.noise_s:
        return heart
    patchy = (heart.usable_share or 0) < ENOUGH_FOR_A_MEAN
    if not patchy and recording.active_s / max(1, len(recording.hr or ())) < SPARSE_S:
        return heart
    mean_bpm = (totals.mean_bpm or heart.mean_bpm) if patchy else heart.mean_bpm
    peak_bpm = max(filter(None, (totals.peak_bpm, heart.peak_bpm)), default=None)
    if peak_bpm and mean_bpm and peak_bpm < mean_bpm:
        peak_bpm = None
    if heart.source:
        absent = heart.absent
    else:
        why = ONLY_TYPED if totals.self_reported else ONLY_A_SUMMARY
        absent = {name: why for name in heart.absent if name != "heart_rate" or not (mean_bpm and peak_bpm)}
    heart = replace(heart, source="hr", mean_bpm=mean_bpm, peak_bpm=peak_bpm, absent=absent)
    judged = {finding.kind for finding in heart.findings if finding.urgent or not patchy}
    found = [one for one in _findings(heart, recording, options.ceiling_bpm) if one.kind not in judged]
    return replace(heart, findings=(*heart.findings, *found))


def _findings(heart: Heart, recording: Recording, ceiling_bpm: float | None) -> Iterator[Finding]:
    """A summary does not say when, so each finding covers the whole workout."""
    duration_s, source = recording.duration_s, recording.totals.source
    mean_bpm, top_bpm = heart.mean_bpm or 0, heart.peak_bpm or heart.mean_bpm or 0
    if ceiling_bpm is not None and findings.above_ceiling(np.array([top_bpm]), ceiling_bpm)[0]:
        rates = (("mean", heart.mean_bpm), ("peak", heart.peak_bpm))
        said = " and ".join(f"a {name} of {bpm:.0f}" for name, bpm in rates if bpm)
        text = f"Above the ceiling of {ceiling_bpm:.0f} bpm: {source} gives {said} bpm."
        urgent = round(mean_bpm) > ceiling_bpm or top_bpm >= ceiling_bpm + findings.URGENT_ABOVE_CEILING_BPM
        yield Finding("above_ceiling", 0.0, duration_s, text, urgent)
    if 0 < round(mean_bpm) < findings.SLOW_BPM:
        text = f"Slow rhythm: {source} gives a mean of {mean_bpm:.0f} bpm."
        yield Finding("slow_rhythm", 0.0, duration_s, text, mean_bpm < findings.URGENT_SLOW_BPM)


def with_device_travel(motion: Motion, recording: Recording, options: Options) -> Motion:
    """The device's own distance and steps, unless an accelerometer or an entered treadmill speed says better."""
    totals, absent = recording.totals, dict(motion.absent)
    if recording.acc is not None:
        return motion
    if totals.steps is not None:
        absent.pop("steps", None)
        motion = replace(motion, steps=totals.steps, source=totals.source)
    on_a_treadmill = options.workload and options.workload.treadmill_kmh and motion.distance_m
    if totals.distance_m and not on_a_treadmill and not options.step_test:
        absent.pop("distance", None)
        source = POSITIONS if totals.distance_from_positions else totals.source
        motion = replace(
            motion, distance_m=totals.distance_m, distance_source=source, distance_range=None, would_help=()
        )
    return replace(motion, absent=absent)
