"""Resting heart rate and its variability."""

import numpy as np
from scipy import ndimage

from analytics.heart.beats import Beats, Flags, intervals_within, seconds_touched, without_short_runs
from analytics.heart.effort import LEAST_RISE_BPM, Load, smooth
from analytics.options import Options
from analytics.recording import Floats, Recording
from analytics.results import Motion
from analytics.spans import runs

SETTLING_S = 60
AFTER_EFFORT_S = 600
LEAST_REST_S = 30
HIGHEST_REST_BPM = 100
HIGHEST_UNWATCHED_REST_BPM = 90  # when nothing shows that the person kept still
NEAR_REST_BPM = 8
MOST_DRIFT_BPM = 8  # from one minute to the next
VARIABILITY_S = (60, 300)
LONGEST_NORMAL = 1.6  # times the usual interval; longer is a dropped beat or a pause
LEAST_NORMAL_SHARE = 0.8

NO_REST = "The recording has no stretch in which the person was still and settled."


def resting_seconds(rate: Floats, recording: Recording, options: Options, motion: Motion, work: list[Load]) -> Flags:
    """Seconds after a still minute, ten minutes clear of any effort, with a low rate that is not on its way elsewhere.

    Where nothing measures movement, a gentle warm-up looks just like rest. There, a recording that holds any sign of
    a workout counts only while the rate is close to the person's known resting rate.
    """
    count = len(rate)
    bpm = smooth(rate, 31)
    lowest_bpm = float(np.nanmin(bpm))
    raised = without_short_runs(bpm > lowest_bpm + max(LEAST_RISE_BPM, 0.3 * lowest_bpm), SETTLING_S)
    bouts_s = tuple((bout.start_s, bout.end_s) for bout in motion.activities if bout.label != "still")
    busy, watched = seconds_touched(bouts_s, count), np.zeros(count, bool)
    for load in work:
        busy |= smooth(load.values, 5) > load.idle
        watched |= np.isfinite(load.values)
    if recording.sport == "cycle" and not (recording.power or recording.cadence or recording.speed):
        watched[:] = False  # a sensor on the trunk can miss the pedalling
    busy |= ~watched & seconds_touched(tuple((stage.start_s, stage.end_s) for stage in options.stages), count)
    resting = ~_lately(busy, SETTLING_S) & ~_lately(raised | without_short_runs(busy, 120), AFTER_EFFORT_S)
    resting[:SETTLING_S] = False
    known_bpm = options.person.resting_bpm
    unwatched_limit_bpm = min(HIGHEST_UNWATCHED_REST_BPM, (known_bpm or np.inf) + LEAST_RISE_BPM)
    if raised.any() or recording.sport or options.names_a_workout:
        unwatched_limit_bpm = known_bpm + NEAR_REST_BPM if known_bpm else 0
    resting &= bpm < np.where(watched, HIGHEST_REST_BPM, unwatched_limit_bpm)
    half = SETTLING_S // 2
    padded = np.pad(bpm, half, mode="edge")
    return resting & ~(np.abs(padded[2 * half :] - padded[:count]) > MOST_DRIFT_BPM)


def _lately(seconds: Flags, span_s: int) -> Flags:
    return ndimage.maximum_filter1d(seconds, span_s + 1, origin=span_s // 2, mode="constant")


def resting_bpm(rate: Floats, resting: Flags) -> float | None:
    return float(np.median(rate[resting])) if resting.sum() >= LEAST_REST_S else None


def variability_ms(beats: Beats, normal: Flags, resting: Flags) -> tuple[float, float] | str:
    """SDNN and RMSSD (ESC/NASPE Task Force 1996), or the reason for none.

    They are taken over the longest rest, up to five minutes of it as SDNN grows with length, and only from intervals
    between two normal beats. RMSSD uses only neighbouring intervals, never two across a beat left out.
    """
    rests = runs(resting | ndimage.binary_closing(resting, np.ones(15, bool)))
    start_s, end_s = max(rests.tolist(), key=lambda rest: rest[1] - rest[0], default=(0, 0))
    if end_s - start_s < VARIABILITY_S[0]:
        return "Variability needs a full minute in which the person was still and settled."
    span_s = start_s, min(end_s, start_s + VARIABILITY_S[1])
    during = intervals_within(beats.times_s, seconds_touched((span_s,), len(resting)))
    used = during & beats.clear & normal & np.roll(normal, 1)
    if used.any():
        used &= beats.intervals_s < LONGEST_NORMAL * np.median(beats.intervals_s[used])
    intervals_ms = np.where(used, 1000 * beats.intervals_s, np.nan)
    if np.nansum(intervals_ms) < LEAST_NORMAL_SHARE * 1000 * (span_s[1] - span_s[0]):
        return "Too few of the beats at rest were normal and clear."
    return float(np.nanstd(intervals_ms, ddof=1)), float(np.sqrt(np.nanmean(np.diff(intervals_ms) ** 2)))
