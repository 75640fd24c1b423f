"""What an export or a phone's batch holds. A time with no zone is on the patient's own wall clock."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

from analytics.errors import RecordingError
from analytics.recording import Recording

ReadingKind = Literal["blood_pressure", "weight", "oxygen"]

# What a living person can measure. Whether a value is safe is not the reader's to say.
POSSIBLE = {"systolic": (30, 350), "diastolic": (10, 250), "pulse": (15, 320), "kg": (15, 500), "percent": (30, 100)}
WEARABLES = re.compile(r"(?i)watch|\bring\b|band\b|fitbit|garmin|oura|whoop|shealth|zepp|huami|xiaomi|huawei|polar")


@dataclass(frozen=True)
class Workout:
    recording: Recording
    name: str  # of the file that it came from


@dataclass(frozen=True)
class Reading:
    kind: ReadingKind
    time: datetime
    values: Mapping[str, float]
    background: bool = False  # a watch took it unasked, perhaps in sleep or in motion


@dataclass(frozen=True)
class HeartSample:
    time: datetime
    bpm: float


@dataclass(frozen=True)
class DailySteps:
    day: date
    steps: int


@dataclass(frozen=True)
class Skipped:
    name: str
    reason: str


@dataclass(frozen=True)
class Progress:
    share: float


Item = Workout | Reading | DailySteps | Skipped | Progress


@dataclass(frozen=True)
class Window:
    """The days to take, both included."""

    since: date | None = None
    until: date | None = None

    def holds(self, day: date, slack_days: int = 0) -> bool:
        too_early = self.since is not None and (self.since - day).days > slack_days
        return not too_early and (self.until is None or (day - self.until).days <= slack_days)


ALL_DAYS = Window()


def blood_pressure(time: datetime, systolic: float | None, diastolic: float | None, pulse: float | None) -> Reading:
    """A pulse that cannot be true is left out, so that it does not cost the pressure."""
    values = {"systolic": _possible("systolic", systolic), "diastolic": _possible("diastolic", diastolic)}
    if values["systolic"] <= values["diastolic"]:
        raise RecordingError(f"A pressure of {systolic:g} over {diastolic:g} is not possible.")
    if pulse and POSSIBLE["pulse"][0] <= pulse <= POSSIBLE["pulse"][1]:
        values["pulse"] = pulse
    return Reading("blood_pressure", time, {name: round(value) for name, value in values.items()})


def weight(time: datetime, kg: float | None) -> Reading:
    return Reading("weight", time, {"kg": round(_possible("kg", kg, "weight in kg"), 4)})


def oxygen(time: datetime, level: float | None, background: bool = False) -> Reading:
    """Apple gives the level as a fraction, and others as a percentage."""
    percent = 100 * level if level and level <= 1 else level
    return Reading("oxygen", time, {"percent": round(_possible("percent", percent, "oxygen level"), 1)}, background)


def is_worn(source: str) -> bool:
    """Whether the named app or device is one that measures by itself, day and night."""
    return bool(WEARABLES.search(source[:500]))


def _possible(name: str, value: float | None, words: str = "") -> float:
    words = words or f"{name} pressure"
    if value is None:
        raise RecordingError(f"The {words} is missing, or is not a number.")
    if not POSSIBLE[name][0] <= value <= POSSIBLE[name][1]:
        raise RecordingError(f"The {words}, {value:g}, is not possible.")
    return value
