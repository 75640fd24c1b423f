"""Who is simulated, what they do, and what goes wrong."""

from dataclasses import dataclass

from analytics.errors import AnalyticsError
from analytics.person import Person
from analytics.recording import Span

ALL_SENSORS = ("ecg", "resp", "acc", "gyro", "temperature")
WATCH = ("hr", "cadence", "speed")
SENSORS = (*ALL_SENSORS, *WATCH, "rr", "power")

STRENGTH = ("squat", "sit_to_stand", "jump", "push_up", "sit_up")
ACTIVITIES = ("rest", "walk", "run", "cycle", "step_test", *STRENGTH)


@dataclass(frozen=True)
class Physiology:
    """Raising `capacity_mets` makes a person fitter: a lower rate for the same work, and a faster recovery."""

    age: float = 64
    sex: str = "male"
    height_cm: float = 174
    weight_kg: float = 80
    resting_bpm: float = 66  # as measured, so already slowed by any medication
    capacity_mets: float = 8.0
    beta_blockade: float = 0.0  # 0 to 1; a full dose takes the maximum rate down by 27%
    resting_breaths_per_min: float = 14.0
    sinus_arrhythmia: float = 0.035  # the share by which the resting rate swings with each breath
    drift: float = 0.08  # the share of its rise that the rate gains again over a long effort

    def __post_init__(self) -> None:
        if self.capacity_mets <= 1 or not 0 <= self.beta_blockade <= 1 or self.max_bpm <= self.resting_bpm:
            raise AnalyticsError(
                "A simulated person needs a capacity above 1 MET, a beta-blockade of 0 to 1, "
                "and a resting rate below their maximum."
            )

    @property
    def max_bpm(self) -> float:
        return (208 - 0.7 * self.age) * (1 - 0.27 * self.beta_blockade)

    @property
    def person(self) -> Person:
        """What a clinic would know."""
        return Person(self.age, self.sex, self.height_cm, self.weight_kg, self.resting_bpm, self.beta_blockade > 0)


@dataclass(frozen=True)
class Bout:
    """One stretch of one activity, with a workload or the heart rate that the person settles at; else an easy pace.

    A walker whose `target_bpm` needs more than a brisk pace goes uphill. A strength set spreads its `reps` over
    its length, less two seconds at each end for getting into and out of position.
    """

    activity: str
    seconds: float
    target_bpm: float | None = None
    speed_kmh: float | None = None
    grade_percent: float = 0.0
    watts: float | None = None
    reps: int = 10
    step_height_cm: float = 35.0
    ascents_per_min: float = 24.0

    def __post_init__(self) -> None:
        if self.activity not in ACTIVITIES:
            raise AnalyticsError(f"Unknown activity {self.activity!r}. Choose from {', '.join(ACTIVITIES)}.")
        if self.seconds < 1:
            raise AnalyticsError("A bout must last at least a second.")
        if self.target_bpm is not None and (self.speed_kmh is not None or self.watts is not None):
            raise AnalyticsError("Give a bout a workload or a target heart rate, not both.")
        if self.activity in STRENGTH and not 1 <= self.reps <= self.seconds - 4:
            raise AnalyticsError(
                f"A set needs at least one repetition, a second for each, and 4 s more; "
                f"this one has {self.reps} in {self.seconds:g} s."
            )


@dataclass(frozen=True)
class Rhythm:
    """Departures from sinus rhythm. Times are seconds from the start."""

    wide_per_min: float = 0.0  # premature ventricular beats
    narrow_per_min: float = 0.0  # premature atrial beats
    runs_at_s: tuple[float, ...] = ()  # runs of wide beats
    run_beats: int = 5
    run_bpm: float = 170.0
    pauses_at_s: tuple[float, ...] = ()
    pause_s: float = 3.4
    fibrillation_s: tuple[Span, ...] = ()  # atrial
    ventricular_tachycardia_s: tuple[Span, ...] = ()  # at `run_bpm`
    ventricular_fibrillation_s: tuple[Span, ...] = ()
    standstill_s: tuple[Span, ...] = ()


@dataclass(frozen=True)
class Noise:
    """Faults of the strap. A watch or a strap's own rate has no readings while the lead is off."""

    level: float = 1.0  # scales the everyday sensor, muscle and movement noise; 0 is none
    mains_mv: float = 0.0
    mains_hz: float = 50.0
    bursts_s: tuple[Span, ...] = ()  # electrode motion that buries the ECG
    lead_off_s: tuple[Span, ...] = ()
