"""What one file holds, before it is checked and put on the workout's clock."""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from analytics.errors import RecordingError
from analytics.recording import EVENT_CHANNELS, WAVEFORM_CHANNELS, Marker, Recording, Series, Signal, Span, Totals

Sport = Literal["walk", "run", "cycle", "other"]

# Outside these a value is a device's way to say "no reading", such as a heart rate of 0 or 255.
READINGS = {
    "hr": (20, 254),
    "rr": (0.05, 4.999),
    "cadence": (0, 320),
    "speed": (0, 50),
    "power": (0, 4000),
    "temperature": (-60, 70),
}
SPORT_WORDS: dict[Sport, tuple[str, ...]] = {
    "walk": ("walk", "hik"),
    "run": ("run", "jog"),
    "cycle": ("cycl", "bik", "ride", "spinning"),
}
# Apps name a workout in the phone's language.
OTHER_LANGUAGES: dict[Sport, str] = {
    "walk": r"\b(gehen|spazier|wander|marche|randonn|camin|cammin|andar|sender|wandel|promenad)|ウォーキング|步行",
    "run": r"\b(laufen|lauf\b|course|correr|carrera|corsa|corrida|hardlo|löpning)|ランニング|跑步",
    "cycle": r"\b(rad\b|radfahr|fahrrad|v[ée]lo|cicl|bici|fiets|cykl)|サイクリング|骑",
}
FASTEST_STRIDES_PER_MIN = 125
FASTEST_WALKING_STRIDES_PER_MIN = 80
WALKING_STEP_M = (0.25, 1.05)

CUT_SHORT = "The file was cut short or damaged, as by a flat battery. What came before is read."
WRONG_CHECKSUM = "The file's checksum is wrong, so some of its values may be damaged."
PLANNED_ROUTE = "It is a planned route, and not a workout that was done."


class NothingToReadError(RecordingError):
    """A sound file with no channel that we use. It may come along with files that have one."""

    def __init__(self, *reasons: str) -> None:
        no_samples = [] if PLANNED_ROUTE in reasons else ["It holds no heart rate, ECG, breathing or movement samples."]
        super().__init__(" ".join([*no_samples, *reasons]))


@dataclass
class Part:
    """Times are seconds on the file's own clock, which reads zero at `origin`."""

    format: str
    origin: datetime | None = None
    span_s: Span | None = None  # by default, from the first sample to the last
    signals: dict[str, Signal] = field(default_factory=dict)
    series: dict[str, Series] = field(default_factory=dict)
    markers: list[Marker] = field(default_factory=list)
    sport: Sport | None = None
    notices: list[str] = field(default_factory=list)
    name: str = ""
    timer_only: bool = False  # a workout that was timed and marked with no sensor; it has a span and no channel
    totals: Totals = field(default_factory=Totals)
    start_doubt: str = ""
    birth_date: date | None = None
    workouts: list["Part"] = field(default_factory=list)  # each by itself, if the file holds several

    @property
    def is_empty(self) -> bool:
        return not (self.signals or self.series or self.timer_only)

    def add_series(self, channel: str, times_s: ArrayLike, values: ArrayLike) -> None:
        """Keep the real readings, in order and one to a time. A channel with none, or only zeros, is not kept."""
        times, readings = np.asarray(times_s, float), np.asarray(values, float)
        low, high = READINGS[channel]
        real = np.isfinite(times) & (readings >= low) & (readings <= high)
        times, first = np.unique(times[real], return_index=True)
        if (readings := readings[real][first]).any():
            self.series[channel] = Series(times, readings)

    def count_both_feet(self) -> None:
        """Watches store the cadence of one foot, and some apps that of both. In a walk, the speed can tell which."""
        if (cadence := self.series.get("cadence")) is None:
            return
        usual = np.median(cadence.values[cadence.values > 0])
        one_foot = usual <= (FASTEST_WALKING_STRIDES_PER_MIN if self.sport == "walk" else FASTEST_STRIDES_PER_MIN)
        if self.sport == "walk" and (speed := self.series.get("speed")):
            step_m = 60 * np.median(speed.values[speed.values > 0]) / usual
            shortest_m, longest_m = WALKING_STEP_M
            one_foot = step_m / 2 >= shortest_m if one_foot else step_m > longest_m and usual <= FASTEST_STRIDES_PER_MIN
        if one_foot:
            self.add_series("cadence", cadence.times_s, 2 * cadence.values)

    def extent_s(self) -> Span:
        if self.span_s:
            return self.span_s
        spans = [extent_s(name, channel) for name, channel in (self.signals | self.series).items()]
        return min(start for start, _ in spans), max(end for _, end in spans)

    def instants_s(self, zone: tzinfo | None = None) -> Span:
        """The extent of a dated part in Unix time. `zone` is for one that names none."""
        assert self.origin
        from_s, to_s = self.extent_s()
        start = self.origin + timedelta(seconds=from_s)
        start_s = start.replace(tzinfo=start.tzinfo or zone or UTC).timestamp()
        return start_s, start_s + to_s - from_s


def extent_s(name: str, channel: Signal | Series) -> Span:
    if isinstance(channel, Signal):
        return channel.offset_s, channel.end_s
    lead_in_s = channel.values[0] if name == "rr" else 0.0
    return float(channel.times_s[0] - lead_in_s), float(channel.times_s[-1])


def part_from(recording: Recording, name: str = "") -> Part:
    return Part(
        format=", ".join(recording.formats),
        origin=recording.start,
        span_s=(0.0, recording.duration_s),
        signals={key: signal for key in WAVEFORM_CHANNELS if (signal := getattr(recording, key))},
        series={key: series for key in EVENT_CHANNELS if (series := getattr(recording, key))},
        markers=list(recording.markers),
        sport=recording.sport,
        name=name,
        notices=list(recording.notices),
        timer_only=not recording.channels,
        totals=recording.totals,
        start_doubt=recording.start_doubt,
        birth_date=recording.birth_date,
    )


def sport_named(name: str) -> Sport | None:
    if not (name := unicodedata.normalize("NFKC", name).strip().lower()):
        return None
    for sport, stems in SPORT_WORDS.items():
        if any(stem in name for stem in stems) or re.search(OTHER_LANGUAGES[sport], name):
            return sport
    return "other"
