"""When the work stopped or stepped down.

What followed is rest or a cool-down by the measure that showed the work, else a cool-down if the plan has one there,
and otherwise unknown.
"""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from analytics.heart.beats import without_short_runs
from analytics.heart.device import stopped_spans
from analytics.heart.profile import (
    ALWAYS_RAISED_BPM,
    LEAST_RISE_BPM,
    LEAST_RISE_WITH_EVIDENCE_BPM,
    SUSTAINED_S,
    Profile,
    median_between,
    smooth,
)
from analytics.heart.small_rise import Hump, fit_hump
from analytics.options import Options
from analytics.recording import Floats, Recording, Series
from analytics.results import EndSource, Motion

LEAST_BLUNTED_RISE_BPM = 5
LEAST_FALL_BPM = 4
LEAST_EXPLAINED = 0.85  # of the rate's variance, by one rise and one decay
STEP_WINDOW_S = 30
SLOW_FALL = 0.0007  # of the rise, each second
LOOK_BACK_S = 240
STILL_G = 0.03
RESPONSE_S = 7.0  # from the end of work until the rate has clearly turned down
# A time that the plan or a test gives must lie this near the rate's own turn, which a small rise shows less sharply.
AGREES_S, AGREES_FOR_A_SMALL_RISE_S = 20, 45

NEVER_ROSE = "The heart rate never rose enough to measure a recovery."
ENDS_EARLY = "The recording ends before the heart rate has had a minute to recover."
NO_TURN = "Nothing marks the end of effort, and the heart rate shows no clear turn down."
NO_EFFORT = "Nothing shows that there was an effort to recover from."
END_UNSEEN = "There is no usable heart rate as the effort ends."


@dataclass(frozen=True)
class EffortEnd:
    time_s: float
    source: EndSource


@dataclass(frozen=True, eq=False)
class Load:
    """One measure of how hard the person works: a value a second, NaN where there is none."""

    values: Floats
    idle: float  # no more than this is rest
    step_down: float  # the share of the work that is left after a real step down

    def median(self, start_s: float, end_s: float) -> float:
        return median_between(self.values, start_s, end_s)


def loads(recording: Recording, motion: Motion, count: int) -> list[Load]:
    """The measures of work that the recording has, the most direct first."""
    measures = (
        (recording.power, 5.0, 0.8),
        (recording.speed, 0.3, 0.85),
        (motion.movement, STILL_G, 0.8),
        (recording.cadence, 10.0, 0.92),
    )
    return [Load(each_second(series, count), idle, step_down) for series, idle, step_down in measures if series]


def each_second(series: Series, count: int) -> Floats:
    """The latest value at each second, NaN where that is stale."""
    if not series:
        return np.full(count, np.nan)
    seconds = np.arange(count)
    latest = np.searchsorted(series.times_s, seconds + 0.5, "right") - 1
    fresh = (latest >= 0) & (seconds - series.times_s[latest] < 10)
    return np.where(fresh, series.values[latest], np.nan)


def find_effort_end(rate: Floats, recording: Recording, options: Options, work: list[Load]) -> EffortEnd | str:
    """Where the last sustained work stops or steps down, or the reason why that cannot be said.

    The clinician's choice comes first, then an `exercise_end` marker. Otherwise the heart rate says which bout was the
    last, and a stop of the timer or a step down in the work near its end gives the second. Such evidence counts only
    while the rate is still at its top, so that neither a traffic light nor the end of a cool-down is taken.
    Then comes the time that the plan or the test's length gives, if the rate bears it out. With none of these, the end
    is guessed: it is where the rate turns down.
    """
    if options.edits.exercise_end_s is not None:
        return EffortEnd(options.edits.exercise_end_s, "clinician")
    least_rise_bpm = LEAST_BLUNTED_RISE_BPM if options.person.beta_blocker else LEAST_RISE_WITH_EVIDENCE_BPM
    profile = Profile.of(rate, options.person.resting_bpm, least_rise_bpm)
    if marks_s := [marker.time_s for marker in recording.markers if marker.kind == "exercise_end"]:
        unseen = np.isnan(median_between(rate, max(marks_s) - 15, max(marks_s) + 1, least_share=0))
        return EffortEnd(max(marks_s), "marker") if unseen or profile.is_raised_at(max(marks_s)) else NEVER_ROSE
    left_s = _planned_step_down_s(profile, options) or profile.last_work_s()
    first_s = max(0, left_s - LOOK_BACK_S)
    turn_s = _turn_s(rate, first_s, left_s, profile.rise_bpm)
    turn_bpm = median_between(profile.bpm, turn_s - 30, turn_s - 5, least_share=0)
    top_bpm = turn_bpm - max(4, 0.08 * profile.rise_bpm)
    stops_s = [start_s for start_s, end_s in stopped_spans(recording) if end_s - start_s >= STEP_WINDOW_S]
    evidence: list[tuple[EndSource, list[float]]] = [("marker", stops_s)]
    evidence += [("movement", _steps_down_s(load, first_s, left_s + STEP_WINDOW_S)) for load in work]
    for source, times_s in evidence:
        for time_s in reversed(times_s):
            bpm = median_between(rate, time_s - 10, time_s + 3, least_share=0)
            # A rate that only sags has no turn; one that keeps up for minutes means that the work went on.
            in_time = time_s >= turn_s - 90 or (time_s >= first_s and turn_bpm < bpm - 2)
            if in_time and time_s <= left_s + STEP_WINDOW_S and bpm >= top_bpm and profile.is_raised_at(time_s):
                return EffortEnd(time_s, source)
    guess = _end_from_rate(rate, profile, turn_s)
    # A resting rate wanders too. So a small rise needs a reason to expect one, and a modest one an effort's shape.
    worked = options.names_a_workout or recording.sport or any((load.values > load.idle).mean() > 0.1 for load in work)
    if guess in (NEVER_ROSE, NO_TURN) and (worked or options.person.beta_blocker):
        # Where the rate did rise, say that the end is what is lacking: someone can still mark it.
        rose = profile.rise_bpm >= profile.least_rise_bpm
        guess = _end_of_a_small_rise(rate, profile) or (NO_TURN if rose else guess)
    elif isinstance(guess, EffortEnd) and not worked and not _looks_like_effort(rate, profile):
        return NO_EFFORT
    return _end_of_a_test(profile, recording, options, guess) or _planned_end(profile, options, guess) or guess


def nearest_start_s(recording: Recording, onset_s: float) -> float:
    """The recording's start, or a marker that could open a test."""
    marks_s = [marker.time_s for marker in recording.markers if marker.kind in ("timer_start", "stage", "lap")]
    return min([0.0, *marks_s], key=lambda time_s: abs(time_s - onset_s))


def _end_of_a_test(
    profile: Profile, recording: Recording, options: Options, guess: EffortEnd | str
) -> EffortEnd | None:
    """The test's length after its start, unless the rate had turned down before. A rate that fails to fall counts."""
    at_work = np.flatnonzero(without_short_runs(profile.bpm >= profile.at_work_bpm, STEP_WINDOW_S))
    if not options.test_length_s or not len(at_work):
        return None
    before = profile.bpm[: at_work[0] + 1]
    low = np.flatnonzero(before <= np.nanmin(before) + max(1, 0.1 * profile.rise_bpm))
    start_s = nearest_start_s(recording, low[-1])
    started = abs(start_s - low[-1]) <= AGREES_FOR_A_SMALL_RISE_S
    end_s = (start_s if started else float(low[-1])) + options.test_length_s
    if isinstance(guess, EffortEnd) and (not started or guess.time_s < end_s - _agreement_s(profile)):
        return None
    if not (profile.is_raised_at(end_s) and median_between(profile.bpm, end_s - 30, end_s) >= profile.at_work_bpm):
        return None
    return EffortEnd(end_s, "test_length" if started else "heart_rate")


def _planned_end(profile: Profile, options: Options, guess: EffortEnd | str) -> EffortEnd | None:
    """The end of training. People do not always keep to the plan, so the rate must step down about then."""
    end_s = max((stage.end_s for stage in options.stages if stage.kind == "training"), default=None)
    if end_s is None or not profile.is_raised_at(end_s):
        return None
    if isinstance(guess, EffortEnd):
        kept = abs(guess.time_s - end_s) <= _agreement_s(profile)
    else:
        kept = _planned_step_down_s(profile, options) is not None
    return EffortEnd(end_s, "plan") if kept else None


def _agreement_s(profile: Profile) -> float:
    return AGREES_S if profile.rise_bpm >= LEAST_RISE_BPM else AGREES_FOR_A_SMALL_RISE_S


def _end_of_a_small_rise(rate: Floats, profile: Profile) -> EffortEnd | None:
    """The turn near the corner of a fitted rise and decay, if that one shape explains nearly all of the rate."""
    if (hump := _clear_hump(rate, profile)) is None:
        return None
    corner_s = int(hump.corner_s)
    turn_s = _turn_s(rate, max(0, corner_s - LOOK_BACK_S), corner_s + AGREES_S, hump.rise_bpm)
    return EffortEnd(max(0.0, turn_s - RESPONSE_S), "heart_rate")


def _looks_like_effort(rate: Floats, profile: Profile) -> bool:
    return profile.is_beyond_rest or _clear_hump(rate, profile) is not None


def _clear_hump(rate: Floats, profile: Profile) -> Hump | None:
    hump = fit_hump(rate, profile.last_work_s())
    if hump is None or hump.explained < LEAST_EXPLAINED:
        return None
    return hump if hump.rise_bpm >= LEAST_BLUNTED_RISE_BPM and hump.fall_bpm >= LEAST_FALL_BPM else None


def _end_from_rate(rate: Floats, profile: Profile, turn_s: int) -> EffortEnd | str:
    if profile.rise_bpm < LEAST_RISE_BPM:
        return NO_TURN if profile.working_bpm >= ALWAYS_RAISED_BPM else NEVER_ROSE
    if turn_s - RESPONSE_S + 60 >= len(rate):
        return ENDS_EARLY
    if np.isnan(median_between(rate, turn_s - 20, turn_s, 0.7) + median_between(rate, turn_s, turn_s + 10, 0.7)):
        return END_UNSEEN
    if median_between(rate, turn_s - 30, turn_s - 5) - median_between(rate, turn_s + 35, turn_s + 55) < LEAST_FALL_BPM:
        return NO_TURN
    # The faster the rate falls, the sooner its turn shows.
    fall_bpm = median_between(rate, turn_s - 3, turn_s, 0) - median_between(rate, turn_s + 4, turn_s + 7, 0)
    return EffortEnd(float(turn_s - np.interp(np.nan_to_num(fall_bpm), (4, 12), (RESPONSE_S, 1)).round()), "heart_rate")


def _planned_step_down_s(profile: Profile, options: Options) -> int | None:
    """A second in the planned cool-down, if the rate did step down for good as training was due to end."""
    ends_s = [stage.end_s for stage in options.stages if stage.kind == "training"]
    if not ends_s:
        return None
    end_s = max(ends_s)
    before_bpm = median_between(profile.bpm, end_s - 120, end_s - 30)
    later = profile.bpm[max(0, int(end_s) + 90) :]
    later = later[np.isfinite(later)]
    stays_down = len(later) >= STEP_WINDOW_S and not without_short_runs(later > before_bpm - 4, SUSTAINED_S).any()
    return int(end_s) + 90 if before_bpm >= profile.at_work_bpm and stays_down else None


def _steps_down_s(load: Load, first_s: int, last_s: int) -> list[float]:
    """The seconds at which sustained work falls, and does not come back before `last_s`."""
    start_s = max(0, first_s - STEP_WINDOW_S)
    values = smooth(load.values[start_s : last_s + STEP_WINDOW_S], 5)
    known = np.isfinite(values)
    if known.sum() < 2 * STEP_WINDOW_S:
        return []
    totals = np.concatenate([[0], np.cumsum(np.interp(np.arange(len(values)), np.flatnonzero(known), values[known]))])
    means = (totals[STEP_WINDOW_S:] - totals[:-STEP_WINDOW_S]) / STEP_WINDOW_S
    before, after = means[:-STEP_WINDOW_S], means[STEP_WINDOW_S:]
    steps = signal.find_peaks(before - after, distance=STEP_WINDOW_S)[0]
    sustained = max(1.5 * load.idle, 0.6 * np.percentile(means, 75))
    return [
        float(start_s + STEP_WINDOW_S + step)
        for step in steps
        if before[step] > sustained and after[step:].max() <= load.step_down * before[step]
    ]


def _turn_s(rate: Floats, first_s: int, left_s: int, rise_bpm: float) -> int:
    """The second by which the rate has begun its last fall before `left_s`.

    The corner is placed roughly, as the point furthest above a slowly falling line. Then we take the last times at
    which the rate is within 5 to 13% of its fall from the top, and their mean, which one wobble cannot move far.
    """
    seconds = np.arange(first_s, min(left_s + 1, len(rate)))
    broad = smooth(rate, 31)
    rough_s = int(seconds[np.argmax(np.nan_to_num(broad[seconds], nan=-np.inf) + SLOW_FALL * rise_bpm * seconds)])
    start_s = max(0, rough_s - 30)
    top_bpm = np.fmax.reduce(broad[start_s : rough_s + 5])
    fall_bpm = top_bpm - np.fmin.reduce(broad[rough_s : rough_s + 90])
    fine = smooth(rate[start_s : rough_s + 60], 7)
    near_top = (np.flatnonzero(fine >= top_bpm - max(1, share * fall_bpm)) for share in np.linspace(0.05, 0.13, 5))
    return start_s + round(np.mean([near[-1] if len(near) else rough_s - start_s for near in near_top]))
