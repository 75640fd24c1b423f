"""When the work stopped or stepped down."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from analytics.heart.beats import without_short_runs
from analytics.heart.device import stopped_spans
from analytics.options import Options
from analytics.recording import Floats, Recording, Series
from analytics.results import EndSource, Motion
from analytics.spans import runs

LEAST_RISE_BPM = 17
LEAST_RISE_WITH_EVIDENCE_BPM = 10  # when a marker or movement shows that there was work
LEAST_FALL_BPM = 4
ALWAYS_RAISED_BPM = 100
SUSTAINED_S = 45
STEP_WINDOW_S = 30
SLOW_FALL = 0.0007  # of the rise, each second
LOOK_BACK_S = 240
STILL_G = 0.03
RESPONSE_S = 7.0  # from the end of work until the rate has clearly turned down

NEVER_ROSE = "The heart rate never rose enough to measure a recovery."
ENDS_EARLY = "The recording ends before the heart rate has had a minute to recover."
NO_TURN = "Nothing marks the end of effort, and the heart rate shows no clear turn down."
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


def median_between(values: Floats, start_s: float, end_s: float, least_share: float = 0.5) -> float:
    """The median of a value a second, or NaN when too few of those seconds have one."""
    part = values[max(0, round(start_s)) : max(0, round(end_s))]
    known = part[np.isfinite(part)]
    return float(np.median(known)) if len(known) >= max(1, least_share * (end_s - start_s)) else np.nan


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


def smooth(values: Floats, window_s: int) -> Floats:
    """A running median over the seconds that have a value."""
    known = np.isfinite(values)
    smoothed = np.full(len(values), np.nan)
    smoothed[known] = ndimage.median_filter(values[known], window_s, mode="nearest")
    return smoothed


@dataclass(frozen=True, eq=False)
class Profile:
    """The heart rate's course, and the two levels between which it moves."""

    bpm: Floats
    low_bpm: float
    working_bpm: float

    @classmethod
    def of(cls, rate: Floats, resting_bpm: float | None) -> "Profile":
        bpm = smooth(rate, 15)
        known = bpm[np.isfinite(bpm)]
        low_bpm = float(np.percentile(known, 2))
        top_bpm = np.sort(known)[-min(SUSTAINED_S, len(known) // 2 + 1)]
        working_bpm = float(np.percentile(known[known >= (min(low_bpm, top_bpm) + top_bpm) / 2], 70))
        return cls(bpm, min(low_bpm, resting_bpm or low_bpm), working_bpm)

    @property
    def rise_bpm(self) -> float:
        return self.working_bpm - self.low_bpm

    @property
    def at_work_bpm(self) -> float:
        return self.working_bpm - max(5, 0.2 * self.rise_bpm)

    def is_raised_at(self, time_s: float) -> bool:
        bpm = median_between(self.bpm, time_s - 15, time_s + 1, least_share=0)
        return bpm >= min(self.low_bpm + LEAST_RISE_WITH_EVIDENCE_BPM, ALWAYS_RAISED_BPM)

    def last_work_s(self) -> int:
        """The second at which the rate last leaves the working level, having held it for a while."""
        seconds = np.flatnonzero(np.isfinite(self.bpm))
        at_work = self.bpm[seconds] >= self.at_work_bpm
        sustained = without_short_runs(at_work, SUSTAINED_S)
        return int(seconds[runs(sustained if sustained.any() else at_work)[-1, 1] - 1])


def find_effort_end(rate: Floats, recording: Recording, options: Options, work: list[Load]) -> EffortEnd | str:
    """Where the last sustained work stops or steps down, or the reason why that cannot be said.

    The clinician's choice comes first, then an `exercise_end` marker. Otherwise the heart rate says which bout was the
    last, and a stop of the timer or a step down in the work near its end gives the second. Such evidence counts only
    while the rate is still at its top, so that neither a traffic light nor the end of a cool-down is taken.
    With neither, the end is where the rate turns down.
    """
    if options.edits.exercise_end_s is not None:
        return EffortEnd(options.edits.exercise_end_s, "clinician")
    profile = Profile.of(rate, options.person.resting_bpm)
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
    return _end_from_rate(rate, profile, turn_s)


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
