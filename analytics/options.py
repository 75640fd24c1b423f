"""What a caller can tell the analysis beyond the recording itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Literal

from analytics.errors import AnalyticsError
from analytics.person import Person
from analytics.recording import Span
from analytics.results import Activity

PLACEMENTS = ("chest", "waist", "pocket", "wrist", "arm", "ankle", "ear")
BEAT_KINDS = ("N", "S", "V", "Q")
POSSIBLE_STEP_SCALE = (0.3, 2.0)  # a known distance over the estimate; beyond these it is a slip, or another walk's
METHODS = {
    "beats": ("default", "pan-tompkins", "emd-length"),
    "respiration": ("default", "naive-bayes", "kalman-static", "kalman-dynamic"),
    "steps": ("default", "zero-crossing", "emd"),
    "activity": ("default", "fft-lda"),
    "mets": ("default", "inertial-work"),
    "sets": ("default", "peak-dtw"),
}


@dataclass(frozen=True)
class ReadHints:
    """A person's answers to what a file leaves open."""

    columns: Mapping[str, str] = field(default_factory=dict)  # heading in the file -> column of our own CSV
    rate_hz: float | None = None  # for a table with no time column
    date_order: Literal["dmy", "mdy"] | None = None
    decimal_mark: Literal[".", ","] | None = None
    zone: str | None = None  # such as "Europe/Paris"; aligns a file in local time with one that names its zone


@dataclass(frozen=True)
class Stage:
    """A prescribed stage on the recording's clock. It has no range when the plan is by effort alone."""

    kind: Literal["warm_up", "training", "easy", "cool_down"]
    start_s: float
    end_s: float
    low_bpm: float | None = None
    high_bpm: float | None = None


@dataclass(frozen=True)
class Workload:
    """Machine settings that a person entered. They hold for the given stretch, by default the sustained effort."""

    treadmill_kmh: float | None = None
    grade_percent: float = 0.0
    cycle_watts: float | None = None
    span_s: Span | None = None
    usual: bool = False  # the plan's usual settings, which the patient confirmed, and not read off the machine


@dataclass(frozen=True)
class StepTestProtocol:
    height_cm: float = 35.0
    ascents_per_min: float = 24.0
    planned_s: float = 180.0
    assumed: bool = False  # nobody recorded the height and pace, so there is no grade and no workload


@dataclass(frozen=True)
class BeatLabel:
    """A reviewer's word on the beat at this time: N normal, S premature and narrow, V wide, Q cannot tell."""

    time_s: float
    kind: str

    def __post_init__(self) -> None:
        if self.kind not in BEAT_KINDS:
            raise AnalyticsError(f"Unknown kind of beat {self.kind!r}. Choose from {', '.join(BEAT_KINDS)}.")


@dataclass(frozen=True)
class Edits:
    """A reviewer's corrections. They are times, not indexes, so they survive a change of method."""

    added_beats_s: tuple[float, ...] = ()
    removed_beats_s: tuple[float, ...] = ()
    noise_s: tuple[Span, ...] = ()
    exercise_end_s: float | None = None
    activities: tuple[Activity, ...] = ()
    relabelled_beats: tuple[BeatLabel, ...] = ()  # of several for one beat, the last stands


@dataclass(frozen=True)
class GaitExample:
    """Features of a stretch whose activity a reviewer confirmed; plain numbers, so that it can be stored."""

    label: str
    placement: str | None
    features: Mapping[str, list[list[float]]]  # by activity method, a row a window


@dataclass(frozen=True)
class Options:
    person: Person = field(default_factory=Person)
    placement: str | None = None
    methods: Mapping[str, str] = field(default_factory=dict)
    stages: tuple[Stage, ...] = ()
    ceiling_bpm: float | None = None
    workload: Workload | None = None
    step_test: StepTestProtocol | None = None
    edits: Edits = field(default_factory=Edits)
    step_length_scale: float | None = None  # a known walk's length over its uncalibrated estimate
    gait_examples: tuple[GaitExample, ...] = ()
    test_length_s: float | None = None  # of a timed effort, such as a six-minute walk
    known_distance_m: float | None = None  # measured, of the timed effort or else the whole walk; it sets the METs

    def __post_init__(self) -> None:
        for name, amount in (("test_length_s", self.test_length_s), ("known_distance_m", self.known_distance_m)):
            if amount is not None and not 0 < amount < inf:
                raise AnalyticsError(f"{name} is {amount}, but must be a number above 0.")
        if self.placement is not None and self.placement not in PLACEMENTS:
            raise AnalyticsError(f"Unknown placement {self.placement!r}. Choose from {', '.join(PLACEMENTS)}.")
        for stage, name in self.methods.items():
            if stage not in METHODS:
                raise AnalyticsError(f"Unknown stage {stage!r}. Choose from {', '.join(METHODS)}.")
            if name not in METHODS[stage]:
                raise AnalyticsError(f"Unknown {stage} method {name!r}. Choose from {', '.join(METHODS[stage])}.")

    @property
    def names_a_workout(self) -> bool:
        """Whether the caller said anything that only exercise has."""
        return bool(self.stages or self.workload or self.step_test or self.test_length_s or self.known_distance_m)

    def method(self, stage: str) -> str:
        return self.methods.get(stage, "default")
