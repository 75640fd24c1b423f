"""What the devices recorded during one workout, in standard units on one clock."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Span = tuple[float, float]

WAVEFORM_CHANNELS = ("ecg", "resp", "acc", "gyro")
EVENT_CHANNELS = ("hr", "rr", "cadence", "speed", "power", "temperature")


def no_values() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Signal:
    """Evenly spaced samples, always shaped (samples, columns). A missing sample is NaN."""

    values: Floats
    rate_hz: float
    unit: str = "au"
    offset_s: float = 0.0
    labels: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.values.ndim == 1:
            object.__setattr__(self, "values", self.values[:, np.newaxis])

    @property
    def end_s(self) -> float:
        return self.offset_s + len(self.values) / self.rate_hz

    def times_s(self) -> Floats:
        return self.offset_s + np.arange(len(self.values)) / self.rate_hz


@dataclass(frozen=True, eq=False)
class Series:
    """Values at increasing, possibly uneven times. A gap has no points."""

    times_s: Floats = field(default_factory=no_values)
    values: Floats = field(default_factory=no_values)

    def __len__(self) -> int:
        return len(self.times_s)

    def between(self, start_s: float, end_s: float) -> "Series":
        first, last = np.searchsorted(self.times_s, [start_s, end_s])
        return Series(self.times_s[first:last], self.values[first:last])


@dataclass(frozen=True)
class Marker:
    """An event that the device or its wearer marked."""

    time_s: float
    kind: Literal["timer_start", "timer_stop", "exercise_end", "stage", "lap", "note"]
    text: str = ""


@dataclass(frozen=True, eq=False)
class Recording:
    """Times are seconds from `start`, which is naive when the file names no zone and None when it has no date."""

    duration_s: float
    start: datetime | None = None
    ecg: Signal | None = None  # a column a lead; "mV", or "au" when uncalibrated
    resp: Signal | None = None  # impedance or belt
    acc: Signal | None = None  # x, y, z in g
    gyro: Signal | None = None  # x, y, z in deg/s
    hr: Series | None = None  # the device's own rate in bpm
    rr: Series | None = None  # intervals in seconds, each at the time of the beat that ends it
    cadence: Series | None = None  # steps a minute on foot, revolutions or strokes a minute otherwise
    speed: Series | None = None  # m/s
    power: Series | None = None  # watts
    temperature: Series | None = None  # °C
    gravity_removed: bool = False
    sport: Literal["walk", "run", "cycle", "other"] | None = None
    markers: tuple[Marker, ...] = ()
    formats: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()

    @property
    def channels(self) -> dict[str, float | None]:
        """The sample rate in Hz of each channel present; None for an event stream."""
        rates = {name: signal.rate_hz for name in WAVEFORM_CHANNELS if (signal := getattr(self, name)) is not None}
        return rates | {name: None for name in EVENT_CHANNELS if getattr(self, name) is not None}
