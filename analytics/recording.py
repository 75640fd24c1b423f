"""What the devices recorded during one workout, in standard units on one clock."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime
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

    def between(self, start_s: float, end_s: float) -> "Signal":
        first, last = (max(0, round((time_s - self.offset_s) * self.rate_hz)) for time_s in (start_s, end_s))
        return replace(self, values=self.values[first:last], offset_s=self.offset_s + first / self.rate_hz)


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


@dataclass(frozen=True)
class Totals:
    """What the device itself says of the whole workout. For a summary with no samples, it is all there is."""

    active_s: float | None = None
    mean_bpm: float | None = None
    peak_bpm: float | None = None
    distance_m: float | None = None
    steps: int | None = None
    distance_from_positions: bool = False  # worked out from a route, which is not kept
    self_reported: bool = False  # a person typed them in

    @property
    def source(self) -> str:
        return "the self-reported workout" if self.self_reported else "the device's summary"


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
    totals: Totals = Totals()
    start_doubt: str = ""  # why `start` may be wrong, as a sentence; a person should confirm it
    birth_date: date | None = field(default=None, repr=False)  # to check whose file it is; never part of a result
    from_export: bool = False  # `read` took it out of files that hold more, which `read_export` gives

    @property
    def start_known(self) -> bool:
        return self.start is not None and not self.start_doubt

    def timer_stops(self, end_s: float) -> list[Span]:
        """From each stop of the device's timer to the next start, or else to `end_s`."""
        spans: list[Span] = []
        stopped_s = None
        for marker in sorted(self.markers, key=lambda marker: marker.time_s):
            if marker.kind == "timer_stop" and stopped_s is None:
                stopped_s = marker.time_s
            elif marker.kind == "timer_start" and stopped_s is not None:
                spans.append((stopped_s, marker.time_s))
                stopped_s = None
        return spans if stopped_s is None else [*spans, (stopped_s, max(stopped_s, end_s))]

    @property
    def paused_s(self) -> tuple[Span, ...]:
        return tuple((start_s, end_s) for start_s, end_s in self.timer_stops(self.duration_s) if end_s > start_s)

    @property
    def active_s(self) -> float:
        """The time for which the timer ran. Some devices give only its total, and not when they were paused."""
        if not (paused_s := self.paused_s) and self.totals.active_s:
            return min(self.totals.active_s, self.duration_s)
        return self.duration_s - sum(end_s - start_s for start_s, end_s in paused_s)

    @property
    def events(self) -> tuple[Marker, ...]:
        """Presses of the event button, and annotations such as "Chest pain"."""
        return tuple(marker for marker in self.markers if marker.kind == "note")

    @property
    def channels(self) -> dict[str, float | None]:
        """The sample rate in Hz of each channel present; None for an event stream."""
        rates = {name: signal.rate_hz for name in WAVEFORM_CHANNELS if (signal := getattr(self, name)) is not None}
        return rates | {name: None for name in EVENT_CHANNELS if getattr(self, name) is not None}
