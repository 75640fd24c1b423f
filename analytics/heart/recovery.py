"""HR recovery, and the step test that is read from it."""

from typing import Literal

import numpy as np

from analytics.heart.effort import END_UNSEEN, ENDS_EARLY, EffortEnd, Load, median_between, nearest_start_s, smooth
from analytics.heart_norms import grade_step_test, step_test_index
from analytics.options import Options, StepTestProtocol
from analytics.ranges import likely_errors
from analytics.recording import Floats, Recording
from analytics.results import Range, Recovery, StepTest
from analytics.spans import runs

READING_REACH_S = 3
COUNTING_WINDOWS_S = ((60, 90), (120, 150), (180, 210))
LEAST_COUNTED_SHARE = 0.8
# How well each source fixes a time.
ON_TIME_S = {"clinician": 3, "marker": 3, "movement": 5, "plan": 5, "test_length": 5, "heart_rate": 20}


def measure_recovery(
    rate: Floats, end: EffortEnd, options: Options, work: list[Load]
) -> tuple[Recovery | None, dict[str, str]]:
    """The rate as effort ends, minus the rate 60 and 120 s later (Cole 1999); and the reasons for what is absent."""
    peak_bpm = _reading(rate, end.time_s)
    if peak_bpm is None and end.source == "marker":  # a watch that writes every few seconds, then stops
        peak_bpm = _reading(rate, end.time_s - 2 * READING_REACH_S)
    if peak_bpm is None:
        return None, {"recovery": END_UNSEEN}
    drops_bpm: dict[int, float | None] = {}
    absent = {}
    for after_s in (60, 120):
        ended = end.time_s + after_s > len(rate)
        later_bpm = None if ended else _reading(rate, end.time_s + after_s)
        drops_bpm[after_s] = None if later_bpm is None else peak_bpm - later_bpm
        if later_bpm is None:
            absent[f"drop_{after_s}s"] = (
                f"The recording ends less than {after_s} s after the effort."
                if ended
                else f"There is no usable heart rate {after_s} s after the effort."
            )
    if len(absent) == len(drops_bpm):
        return None, {"recovery": ENDS_EARLY if end.time_s + 60 > len(rate) else absent["drop_60s"]}
    followed_by = _what_followed(end.time_s, options, work)
    return Recovery(end.time_s, peak_bpm, drops_bpm[60], drops_bpm[120], end.source, followed_by), absent


def drop_ranges(recovery: Recovery | None) -> dict[str, Range]:
    if recovery is None:
        return {}
    error_bpm = likely_errors()["recovery"]["guessed" if recovery.end_source == "heart_rate" else "known"]
    drops = {"drop_60s_bpm": recovery.drop_60s_bpm, "drop_120s_bpm": recovery.drop_120s_bpm}
    return {name: Range(bpm - error_bpm, bpm + error_bpm) for name, bpm in drops.items() if bpm is not None}


def _reading(rate: Floats, time_s: float) -> float | None:
    """The median of the seven seconds around a time. Beside a gap it narrows, so that a falling rate is not skewed."""
    second = round(time_s)
    near = [at for at in range(second - READING_REACH_S, second + READING_REACH_S + 1) if 0 <= at < len(rate)]
    known = [at for at in near if np.isfinite(rate[at])]
    if not known:
        return None
    reach = max(min(second - known[0], known[-1] - second), min(abs(at - second) for at in known))
    return float(np.median([rate[at] for at in known if abs(at - second) <= reach]))


def _what_followed(end_s: float, options: Options, work: list[Load]) -> Literal["cool_down", "rest", "unknown"]:
    """From each measure that showed the work itself: a chest sensor that barely moves on a cycle has no say."""
    goes_on = [
        after > load.idle
        for load in work
        if load.median(end_s - 45, end_s) > load.idle and np.isfinite(after := load.median(end_s + 10, end_s + 60))
    ]
    if goes_on:
        return "cool_down" if any(goes_on) else "rest"
    if options.step_test:
        return "rest"
    planned = any(stage.kind == "cool_down" and abs(stage.start_s - end_s) <= 60 for stage in options.stages)
    return "cool_down" if planned else "unknown"


def stepping_time(
    rate: Floats, end: EffortEnd, recording: Recording, protocol: StepTestProtocol, work: list[Load]
) -> tuple[float, EffortEnd]:
    """How long the person stepped, and when they stopped. A length close to the planned one is taken as that."""
    start_s, source = _stepping_start(rate, end, recording, work)
    if abs(end.time_s - start_s - protocol.planned_s) > max(ON_TIME_S[end.source], ON_TIME_S[source]):
        return end.time_s - start_s, end
    if end.source == "heart_rate" and source == "marker":
        end = EffortEnd(start_s + protocol.planned_s, "test_length")
    return protocol.planned_s, end


def _stepping_start(rate: Floats, end: EffortEnd, recording: Recording, work: list[Load]) -> tuple[float, str]:
    before = max(0, int(end.time_s))
    for load in work:
        level = load.median(end.time_s - 20, end.time_s)
        if level > load.idle and len(bouts := runs(smooth(load.values[:before], 9) > level / 2)):
            return float(bouts[-1, 0]), "movement"
    bpm = smooth(rate[:before], 9)
    low_bpm = float(np.fmin.reduce(bpm, initial=np.nan))
    rise_bpm = median_between(rate, end.time_s - 10, end.time_s + 1, least_share=0) - low_bpm
    low = np.flatnonzero(bpm <= low_bpm + 0.15 * rise_bpm)
    onset_s = max(0.0, float(low[-1]) - 5) if len(low) and rise_bpm >= 10 else 0.0
    mark_s = nearest_start_s(recording, onset_s)
    return (mark_s, "marker") if abs(mark_s - onset_s) <= 10 else (onset_s, "heart_rate")


def measure_step_test(
    rate: Floats, duration_s: float, end_s: float, options: Options, protocol: StepTestProtocol
) -> tuple[StepTest | None, dict[str, str]]:
    """Lin 2019's fitness index. Beats are counted from the mean rate of each window, so any source serves."""
    if end_s + COUNTING_WINDOWS_S[-1][1] > len(rate) + READING_REACH_S:
        return None, {"step_test": "The recording must go on for three and a half minutes after the stepping."}
    if duration_s < 10:
        return None, {"step_test": "No stepping was found before the end of effort."}
    if duration_s > 1.1 * protocol.planned_s:  # the index grows with the duration, so it would mean nothing
        reason = f"The effort lasted {duration_s:.0f} s, longer than the test. Move the end of effort if that is wrong."
        return None, {"step_test": reason}
    counts = []
    for from_s, to_s in COUNTING_WINDOWS_S:
        window = rate[round(end_s + from_s) : round(end_s + to_s)]
        if np.isfinite(window).sum() < LEAST_COUNTED_SHARE * (to_s - from_s):
            return None, {"step_test": f"The heart rate is not usable from {from_s} to {to_s} s after the stepping."}
        counts.append(float(np.nanmean(window)) * (to_s - from_s) / 60)
    beats = counts[0], counts[1], counts[2]
    index = step_test_index(duration_s, beats)
    stopped_early = duration_s < protocol.planned_s
    grade, reason = grade_step_test(index, options.person, protocol)
    if stopped_early and (_reading(rate, end_s) or 0) >= (options.ceiling_bpm or np.inf):
        grade, reason = None, "The test stopped at the heart-rate ceiling, not from exhaustion."
    return StepTest(duration_s, stopped_early, beats, index, grade), {"step_test_grade": reason} if reason else {}
