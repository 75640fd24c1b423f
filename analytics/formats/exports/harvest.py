"""Gathers what an export's files hold. Its workouts and their heart rate come apart, and many come twice."""

import pickle
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import IO

import numpy as np

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import quantities
from analytics.formats.assembly import assemble
from analytics.formats.exports.members import ExportLimitError
from analytics.formats.items import DailySteps, Reading, Skipped, Window, Workout
from analytics.formats.part import Part
from analytics.formats.steps import StepTally
from analytics.formats.workouts import heart_series
from analytics.options import ReadHints
from analytics.recording import Floats, Recording

SAME_WORKOUT = 0.5  # of the longer one
LONGEST_STRIP_S = 330.0
DAY_S = 86_400
MOST_NAMED = 1000
NO_TIME_OF_DAY = "The file gives the day of the workout, but not its time."


@dataclass(frozen=True)
class _Entry:
    """A part that waits on disk."""

    from_s: float
    to_s: float
    position: int
    kind: str  # "whole" workout, one "sensor" of it, a "strip" of ECG, "untimed" within its day, or "undated"
    richness: tuple[int, ...]


class Harvest:
    def __init__(self, hints: ReadHints, window: Window, spool: IO[bytes]) -> None:
        self.hints, self.window = hints, window
        self.zone = quantities.hinted_zone(hints.zone)
        self.steps = StepTally()
        self.outside = 0  # workouts and readings that the window leaves out
        self._spool = spool
        self._entries: list[_Entry] = []
        self._readings: dict[tuple[object, ...], Reading] = {}
        self._weighed: dict[tuple[object, ...], str] = {}
        self._skipped: Counter[Skipped] = Counter()
        self._heart_s, self._heart_bpm = array("d"), array("f")
        self._first_s = -np.inf if window.since is None else _midnight_s(window.since) - DAY_S
        self._last_s = np.inf if window.until is None else _midnight_s(window.until) + 2 * DAY_S + limits.MAX_DURATION_S

    @property
    def is_empty(self) -> bool:
        return not (self._entries or self._readings or self.outside or self.steps.days())

    @property
    def has_heart_rates(self) -> bool:
        return bool(self._heart_s)

    def day_of(self, time: datetime) -> date:
        return quantities.local(time, self.zone).date()

    def skip(self, name: str, reason: str) -> None:
        skipped = Skipped(name, reason)
        if len(self._skipped) >= MOST_NAMED and skipped not in self._skipped:
            skipped = Skipped("Further files or rows", "They could not be read.")
        self._skipped[skipped] += 1

    def add_heart_rate(self, time_s: float, bpm: float) -> None:
        if self._first_s <= time_s <= self._last_s and 0 < bpm < 1000:
            self._heart_s.append(time_s)
            self._heart_bpm.append(bpm)
            if len(self._heart_s) > limits.MAX_EXPORT_HEART_RATES:
                raise _too_many(limits.MAX_EXPORT_HEART_RATES, "heart rates")

    def add_reading(self, reading: Reading, file_name: str = "") -> None:
        if not self.window.holds(self.day_of(reading.time)):
            self.outside += 1
            return
        values = tuple(round(value, 1) for value in reading.values.values())
        # Fitbit writes each weight in two files, by two clocks.
        if reading.kind == "weight":
            first_file = self._weighed.setdefault((self.day_of(reading.time), values), file_name)
            if first_file != file_name:
                return
        self._readings.setdefault((quantities.instant_s(reading.time, self.zone), reading.kind, values), reading)
        self.check_count()

    def add_workout(self, part: Part, is_whole: bool = True) -> None:
        """A part that is not whole is one sensor's file, to be joined with others of its time."""
        from_s, to_s = part.extent_s()
        limits.check_duration(to_s - from_s)
        if part.origin and not self.window.holds(self.day_of(part.origin + timedelta(seconds=from_s))):
            self.outside += 1
            return
        is_strip = is_whole and "ecg" in part.signals and to_s - from_s <= LONGEST_STRIP_S
        kind = "undated" if not part.origin else "strip" if is_strip else "whole" if is_whole else "sensor"
        if part.timer_only and part.start_doubt == NO_TIME_OF_DAY:
            kind = "untimed"
        figures = sum(bool(figure) for figure in vars(part.totals).values())
        heart = [name in part.signals | part.series for name in ("ecg", "rr", "hr")]
        richness = (*heart, len(part.series), figures, part.sport not in (None, "other"))
        span_s = part.instants_s(self.zone) if part.origin else (np.inf, np.inf)
        self._entries.append(_Entry(*span_s, self._spool.tell(), kind, richness))
        pickle.dump(part, self._spool)
        self.check_count()

    def readings(self) -> list[Reading]:
        return [self._readings[key] for key in sorted(self._readings)]

    def daily_steps(self) -> list[DailySteps]:
        return [one for one in self.steps.days() if self.window.holds(one.day)]

    def skipped(self) -> Iterator[Skipped]:
        for skipped, times in self._skipped.items():
            yield skipped if times == 1 else Skipped(skipped.name, f"{skipped.reason} ({times:,} times)")
        if self.outside:
            yield Skipped("Other dates", f"Workouts and readings outside the dates asked for: {self.outside:,} in all.")

    def groups(self) -> list[list[_Entry]]:
        """The parts of each workout, in order of time."""
        groups: list[list[_Entry]] = []
        open_groups: list[list[_Entry]] = []
        for entry in sorted(self._entries, key=lambda entry: entry.from_s):
            if entry.kind == "undated":
                continue
            open_groups = [group for group in open_groups if any(one.to_s > entry.from_s for one in group[-50:])][-50:]
            if home := next((group for group in open_groups if any(_belong(one, entry) for one in group[:50])), None):
                home.append(entry)
            else:
                groups.append([entry])
                open_groups.append(groups[-1])
        undated = [entry for entry in self._entries if entry.kind == "undated"]
        if len(groups) == 1:
            return [groups[0] + undated]
        return groups + ([undated] if undated and not groups else [[entry] for entry in undated])

    def workouts(self, groups: list[list[_Entry]]) -> Iterator[Workout | RecordingError]:
        order = np.argsort(self._heart_s, kind="stable")
        times_s, bpm = np.asarray(self._heart_s)[order], np.asarray(self._heart_bpm)[order]
        del order
        for group in groups:
            parts = self._parts(group)
            try:
                recording = assemble(parts, self.hints.zone)
            except RecordingError as error:
                self.skip(parts[0].name, str(error))
                yield error
            else:
                yield Workout(self._with_heart_rate(recording, times_s, bpm), parts[0].name)

    def _parts(self, group: list[_Entry]) -> list[Part]:
        """Of the copies of a workout, the richest, with any figures that only the others give."""
        copies = sorted((one for one in group if one.kind not in ("sensor", "undated")), key=lambda one: one.richness)
        sensors = [self._load(one) for one in group if one.kind in ("sensor", "undated")]
        if not copies:
            return sensors
        best = self._load(copies.pop())
        for other in map(self._load, reversed(copies)):
            lacking = {name: value for name, value in vars(other.totals).items() if getattr(best.totals, name) is None}
            if "distance_m" in lacking:
                lacking["distance_from_positions"] = other.totals.distance_from_positions
            best.totals = replace(best.totals, **lacking)
            if best.sport in (None, "other") and other.sport:
                best.sport = other.sport
        return [best, *sensors]

    def _load(self, entry: _Entry) -> Part:
        self._spool.seek(entry.position)
        part: Part = pickle.load(self._spool)  # written above, to a file that has no name
        return part

    def _with_heart_rate(self, recording: Recording, times_s: Floats, bpm: Floats) -> Recording:
        if recording.hr or recording.ecg or not recording.start or not recording.start_known:
            return recording
        start_s = quantities.instant_s(recording.start, self.zone)
        first, last = np.searchsorted(times_s, [start_s - 1, start_s + recording.duration_s + 1])
        rates = bpm[first:last].astype(float).round(2)
        return replace(recording, hr=heart_series(times_s[first:last] - start_s, rates, recording.duration_s))

    def check_count(self, pending: int = 0) -> None:
        if len(self._entries) + len(self._readings) + pending > limits.MAX_EXPORT_RECORDS:
            raise _too_many(limits.MAX_EXPORT_RECORDS, "workouts and readings")


def _belong(one: _Entry, other: _Entry) -> bool:
    shared_s = min(one.to_s, other.to_s) - max(one.from_s, other.from_s)
    if "untimed" in (one.kind, other.kind):
        return False
    if "sensor" in (one.kind, other.kind):
        return shared_s > 0
    return one.kind == other.kind and shared_s > SAME_WORKOUT * max(one.to_s - one.from_s, other.to_s - other.from_s)


def _midnight_s(day: date) -> float:
    return (day - date(1970, 1, 1)).days * DAY_S


def _too_many(limit: int, what: str) -> ExportLimitError:
    return ExportLimitError(f"The export has more than {limit:,} {what}, which is the limit. Take a shorter period.")
