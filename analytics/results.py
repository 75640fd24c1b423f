"""What each stage of the analysis found.

A number that the signal cannot support is None or empty, and the stage's `absent` maps its name to the reason,
as a sentence for a clinician. `source` names the evidence behind the numbers that are present.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from analytics.recording import Floats, Series, Signal, Span, no_values

ACTIVITY_LABELS = ("still", "walk", "run", "upstairs", "downstairs", "cycle", "other")

FindingKind = Literal[
    "above_ceiling",
    "pause",
    "slow_rhythm",
    "sudden_fast_rhythm",
    "premature_beats",
    "premature_run",
    "irregular_rhythm",
    "beats_lost",
    "ventricular_fibrillation",
    "ventricular_tachycardia",
    "standstill",
    "couplets",
    "bigeminy",
    "trigeminy",
]
NOT_SINUS: tuple[FindingKind, ...] = (
    "irregular_rhythm",
    "sudden_fast_rhythm",
    "premature_run",
    "pause",
    "ventricular_tachycardia",
    "ventricular_fibrillation",
    "standstill",
)
EndSource = Literal["clinician", "marker", "movement", "plan", "test_length", "heart_rate"]
# What a person could add that would give a missing figure, or a better one.
Help = Literal["workload", "measured_walk", "end_of_effort", "weight"]
NO_GROUP = -1  # a beat whose shape is like no group's, or cannot be seen


@dataclass(frozen=True)
class Range:
    """Holds the truth about four times in five."""

    low: float
    high: float


@dataclass(frozen=True)
class Activity:
    start_s: float
    end_s: float
    label: str


@dataclass(frozen=True, eq=False)
class Motion:
    source: str = ""
    steps: int | None = None
    steps_s: Floats = field(default_factory=no_values)
    cadence: Series = field(default_factory=Series)  # steps a minute, about once a second while stepping
    speed: Series = field(default_factory=Series)  # m/s
    distance_m: float | None = None
    distance_source: str = ""
    uncalibrated_distance_m: float | None = None  # the divisor of `Options.step_length_scale`
    activities: tuple[Activity, ...] = ()
    movement: Series = field(default_factory=Series)  # mean amplitude deviation in g, once a second
    attitude: Signal | None = None  # pitch and roll in degrees
    absent: dict[str, str] = field(default_factory=dict)  # steps, distance, activities
    distance_range: Range | None = None
    would_help: tuple[Help, ...] = ()
    distance_evidence: str = ""  # whose error the step lengths have, among `ranges.likely_errors`


@dataclass(frozen=True)
class Recovery:
    exercise_end_s: float
    peak_bpm: float | None
    drop_60s_bpm: float | None
    drop_120s_bpm: float | None
    end_source: EndSource
    followed_by: Literal["cool_down", "rest", "unknown"]


@dataclass(frozen=True)
class StepTest:
    duration_s: float
    stopped_early: bool
    recovery_beats: tuple[float, float, float]
    index: float
    grade: str | None  # None with the reason in `absent["step_test_grade"]`


@dataclass(frozen=True)
class Finding:
    """A prompt to look at the signal, never a diagnosis."""

    kind: FindingKind
    start_s: float
    end_s: float
    text: str
    urgent: bool = False  # the library's own reading of the signal; what to do about it is a clinic's policy
    rate_bpm: float | None = None  # over the episode; above a ceiling, the highest
    beats: int | None = None  # in the run or episode; for premature beats and their patterns, in the whole recording
    share: float | None = None  # of the recording's clear beats, 0 to 1
    wide: bool | None = None  # None when no ECG shows the width, or the kind has none
    estimated: bool = False  # `beats` and `rate_bpm` are reckoned from the waves, as not every beat could be marked

    def as_run(self) -> "Run | None":
        """None without a number of beats and a rate."""
        if not (self.beats and self.rate_bpm):
            return None
        return Run(self.start_s, self.end_s, self.beats, self.rate_bpm, self.estimated)


@dataclass(frozen=True)
class RateAt:
    time_s: float
    bpm: float


@dataclass(frozen=True)
class Run:
    """Premature beats in a row, from the first to the last."""

    start_s: float
    end_s: float
    beats: int
    bpm: float
    estimated: bool = False


@dataclass(frozen=True)
class Pause:
    start_s: float
    length_s: float


@dataclass(frozen=True)
class Burden:
    """Shares from 0 to 1, each None where the signal cannot show it."""

    clear_beats: int = 0
    fibrillation: float | None = None  # atrial, of the usable time
    wide: float | None = None  # premature beats, of the clear beats
    narrow: float | None = None


@dataclass(frozen=True)
class StageBurden:
    kind: str
    start_s: float
    end_s: float
    burden: Burden


@dataclass(frozen=True)
class RhythmSummary:
    """What a Holter report opens with. A count is None when the source cannot show it, and 0 when there was none."""

    lowest: RateAt
    highest: RateAt
    beats: int | None = None
    burden: Burden = field(default_factory=Burden)
    stages: tuple[StageBurden, ...] = ()
    longest_wide_run: Run | None = None
    longest_narrow_run: Run | None = None
    longest_pause: Pause | None = None
    wide_runs: int | None = None
    narrow_runs: int | None = None
    wide_couplets: int | None = None
    narrow_couplets: int | None = None


@dataclass(frozen=True, eq=False)
class Heart:
    source: Literal["", "ecg", "rr", "hr"] = ""
    lead: int = 0  # the ECG column used
    beats_s: Floats = field(default_factory=no_values)
    beat_kinds: str = ""  # a letter a beat: N normal, S premature and narrow, V wide, Q cannot tell
    unusable_s: tuple[Span, ...] = ()
    usable_share: float | None = None
    rate: Series = field(default_factory=Series)  # bpm, once a second where usable
    mean_bpm: float | None = None
    peak_bpm: float | None = None
    above_ceiling_s: float | None = None
    recovery: Recovery | None = None
    step_test: StepTest | None = None
    resting_bpm: float | None = None
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    premature_wide: int | None = None
    premature_narrow: int | None = None
    findings: tuple[Finding, ...] = ()
    # heart_rate, recovery, drop_60s, drop_120s, step_test, step_test_grade, resting_bpm, variability, premature_beats
    absent: dict[str, str] = field(default_factory=dict)
    rhythm: RhythmSummary | None = None  # None without a rate
    # A number a beat, by shape: 0 for the largest group, or NO_GROUP. Empty without an ECG.
    beat_groups: NDArray[np.int8] = field(default_factory=lambda: np.empty(0, np.int8))
    notices: tuple[str, ...] = ()
    ranges: dict[str, Range] = field(default_factory=dict)  # drop_60s_bpm, drop_120s_bpm


@dataclass(frozen=True, eq=False)
class BreathingSource:
    name: str
    rate: Series
    weight: Series  # its share of the fused rate, 0 to 1


@dataclass(frozen=True, eq=False)
class Breathing:
    source: str = ""
    rate: Series = field(default_factory=Series)  # breaths a minute, at least every 5 s where supported
    mean_per_min: float | None = None
    breaths_s: Floats = field(default_factory=no_values)
    wave: Signal | None = None
    sources: tuple[BreathingSource, ...] = ()
    absent: dict[str, str] = field(default_factory=dict)  # respiration_rate
    mean_range: Range | None = None


@dataclass(frozen=True, eq=False)
class Energy:
    source: str = ""
    caution: str = ""  # such as heart rate used under a beta-blocker
    mets: Series = field(default_factory=Series)  # at least every 10 s where supported
    mean_mets: float | None = None
    peak_mets: float | None = None
    met_minutes: float | None = None
    light_min: float | None = None
    moderate_min: float | None = None
    vigorous_min: float | None = None
    kcal: float | None = None
    absent: dict[str, str] = field(default_factory=dict)  # mets, kcal
    ranges: dict[str, Range] = field(default_factory=dict)  # mean_mets, peak_mets, met_minutes, kcal
    would_help: tuple[Help, ...] = ()


@dataclass(frozen=True)
class ExerciseSet:
    start_s: float
    end_s: float
    exercise: str | None  # None for a movement that matches no example
    reps: int | None


@dataclass(frozen=True)
class Strength:
    sets: tuple[ExerciseSet, ...] = ()
    absent: dict[str, str] = field(default_factory=dict)  # sets


@dataclass(frozen=True)
class StageCompletion:
    """Lin 2019's degree of completion: the percentage of a stage's measured time that was in range."""

    kind: str
    start_s: float
    end_s: float
    low_bpm: float | None
    high_bpm: float | None
    below_min: float
    within_min: float
    above_min: float
    unmeasured_min: float  # unusable, or after the recording ended
    mean_bpm: float | None
    percent: float | None
    settled_percent: float | None  # without the stage's first minute
    reason: str = ""  # why the percentages are absent, or cover only part of the stage
    cut_short: bool = False  # the recording ended before the stage did
