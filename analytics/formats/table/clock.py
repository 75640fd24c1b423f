"""Turns a table's time columns into seconds, and finds the date at which they start."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from analytics.errors import RecordingError
from analytics.formats import clocks, dates, units
from analytics.formats.dates import SPREADSHEET_EPOCH, SPREADSHEET_RANGE_DAYS
from analytics.formats.labels import Column, question
from analytics.formats.part import Part
from analytics.formats.quantities import zone_named
from analytics.formats.sampling import without_strays
from analytics.formats.table import cells
from analytics.formats.table.layout import Layout
from analytics.options import ReadHints
from analytics.recording import Floats

HOUR_S = 3600
DAY_S = 86_400
LONGEST_STEP_S = 120
UNIX_RANGE_S = (946_684_800, 4_102_444_800)  # 2000 to 2100
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:")


@dataclass(frozen=True)
class TimeColumn:
    """A column of numbers, of full dates and times, of dates alone, or of clock readings such as 10:05:30."""

    column: Column
    kind: Literal["number", "datetime", "date", "clock"]
    head: list[str]  # its first cells
    hints: ReadHints

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.head if cells.is_value(cell)]

    @property
    def has_two_parts(self) -> bool:
        """Whether its readings, such as 09:30, could be hours and minutes or minutes and seconds."""
        return self.filled[0].count(":") == 1 and not self.filled[0].lower().endswith("m")

    @property
    def counts_from_start(self) -> bool:
        """Whether it is a stopwatch, which no setting of the clock disturbs."""
        return self.kind == "number" and not self.dated(np.array([cells.rough_number(cell) for cell in self.filled]))

    def parse(self, texts: pd.Series) -> Floats:
        """Seconds from a column of text: since 1970 for dates, since midnight for clock readings."""
        seconds = np.full(len(texts), np.nan)
        if ISO_DATE.match(self.filled[0]):
            moments = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce").dt.tz_localize(None)
            seconds = (moments.to_numpy("datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "s")
        order = self._order
        left = np.flatnonzero(np.isnan(seconds) & texts.notna().to_numpy())
        codes, odd = pd.factorize(texts.iloc[left])
        seconds[left] = np.array([self._seconds(cells.tidy(cell), order) for cell in odd], float)[codes]
        return seconds

    def moment(self, row: int) -> datetime | None:
        """The date and time that this column gives one of the first rows, if it gives any."""
        if self.kind in ("datetime", "date"):
            return dates.parse_datetime(self.head[row], self._order)
        if self.kind == "number" and (value := self.value(row)) and (dated := self.dated(np.array([value]))):
            return dated[1] + timedelta(seconds=float(dated[0][0]))
        return None

    def value(self, row: int) -> float | None:
        if self.kind == "clock":
            return dates.parse_clock(self.head[row])
        return cells.rough_number(self.head[row])

    def dated(self, values: Floats) -> tuple[Floats, datetime] | None:
        """Numbers that are Unix times or a spreadsheet's day numbers, as seconds from their epoch."""
        middle, stated = np.nanmedian(values[:1000]), units.factor("time", self.column.unit)
        # A Polar sensor counts from 2000, which will one day look like Unix time.
        if "sensor" in self.column.heading.lower():
            return None
        for factor in (stated,) if stated else (1, 1e-3, 1e-6, 1e-9):
            if UNIX_RANGE_S[0] < middle * factor < UNIX_RANGE_S[1]:
                return values * factor, dates.EPOCH.replace(tzinfo=UTC)
        if not stated and SPREADSHEET_RANGE_DAYS[0] < middle < SPREADSHEET_RANGE_DAYS[1]:
            ends = [self.value(self.head.index(cell)) or 0 for cell in (self.filled[0], self.filled[-1])]
            if abs(ends[1] - ends[0]) < 1e-3 * len(self.head) and np.nanmax(values) - np.nanmin(values) < 3:
                return (values * DAY_S).round(3), SPREADSHEET_EPOCH
        return None

    @cached_property
    def _order(self) -> str | None:
        return None if self.kind == "clock" else dates.date_order(self.filled, self.hints.date_order)

    def _seconds(self, cell: str, order: str | None) -> float | None:
        if self.kind == "clock":
            return dates.parse_clock(cell)
        moment = dates.parse_datetime(cell, order)
        return dates.unix_seconds(moment) if moment else None


def time_columns(columns: Sequence[Column], layout: Layout, hints: ReadHints) -> list[TimeColumn]:
    found = []
    for column in columns:
        head = layout.column(column.index) if column.channel == "time" else []
        if filled := [cell for cell in head[:50] if cells.is_value(cell)]:
            kinds = [_kind(cell) for cell in filled]
            found.append(TimeColumn(column, max(kinds, key=kinds.count), head, hints))
    return found


def _kind(cell: str) -> Literal["number", "datetime", "date", "clock"]:
    if dates.parse_clock(cell) is not None:
        return "clock"
    if cells.is_date(cell):
        return "datetime" if ":" in cell else "date"
    return "number"


def best_clock(candidates: Sequence[TimeColumn], has_waveform: bool) -> TimeColumn | None:
    """A waveform is timed best by its sensor's count, and events by the wall clock, which runs through pauses."""

    def rank(candidate: TimeColumn) -> tuple[bool, ...]:
        stands_still = len(set(candidate.head)) == 1
        has_unit = candidate.kind != "number" or units.factor("time", candidate.column.unit) is not None
        return not candidate.column.answered, stands_still, (candidate.kind == "number") != has_waveform, not has_unit

    def counts_samples(candidate: TimeColumn) -> bool:
        if candidate.kind != "number" or candidate.column.unit or candidate.hints.rate_hz is None:
            return False
        return bool((np.diff([cells.rough_number(cell) for cell in candidate.head]) == 1).all())

    usable = [each for each in candidates if each.kind != "date" and 2 * sum(map(bool, each.head)) > len(each.head)]
    return min((each for each in usable if not (has_waveform and counts_samples(each))), key=rank, default=None)


def day_column(timer: TimeColumn | None, candidates: Sequence[TimeColumn]) -> TimeColumn | None:
    """The column of dates that goes with a column of times of day."""
    kinds = [other.kind for other in candidates]
    if not timer or timer.kind != "clock" or kinds.count("clock") > 1 or "date" not in kinds:
        return None
    day = candidates[kinds.index("date")]
    return None if timer.has_two_parts and len(set(day.filled)) == 1 and _is_stopwatch(timer) else day


def _is_stopwatch(timer: TimeColumn) -> bool:
    """Whether 09:00 and the like are minutes and seconds: they start from zero, pass 24, or have fractions."""
    firsts = [int(cell.partition(":")[0]) for cell in timer.filled if cell.partition(":")[0].isdecimal()]
    return not firsts or max(firsts) > 24 or "." in timer.filled[0] or firsts[0] == 0


def seconds_by_day(clock: TimeColumn, times_s: Floats, days_s: Floats, part: Part) -> Floats:
    """Seconds since 1970. A date holds until the next one, and a clock that passes midnight carries it on."""
    if clock.has_two_parts:
        times_s = times_s * 60
    days_s = pd.Series(days_s).ffill().bfill().to_numpy()
    part.origin = dates.EPOCH
    if np.ptp(days_s) == 0:
        times_s = _unwrapped(without_strays(times_s), DAY_S)
    return _across_clock_change(without_strays(days_s + times_s), part, clock.hints.zone)


def seconds_of(
    clock: TimeColumn, values: Floats, others: Sequence[TimeColumn], has_waveform: bool, part: Part
) -> Floats:
    """Each row's time on the part's clock, whose origin this sets if the table has a date."""
    if not np.isfinite(values[:1000]).any():
        raise RecordingError(f"The column “{clock.column.heading}” holds no times that can be read.")
    if clock.kind == "datetime":
        first = next(filter(None, map(clock.moment, range(len(clock.head)))), dates.EPOCH)
        part.origin = dates.epoch_like(first)
        values = without_strays(values)
        return values if first.tzinfo else _across_clock_change(values, part, clock.hints.zone)
    if clock.kind == "number" and (dated := clock.dated(values)):
        part.origin = dated[1]
        return without_strays(dated[0])

    factor = 1.0 if clock.kind == "clock" else _unit_factor(clock, values, has_waveform, part)
    part.origin = _origin(clock, factor, others)
    if clock.kind == "number":
        return without_strays(np.multiply(values, factor, out=values))
    if clock.has_two_parts:
        part.notices.append(f"Times such as {clock.filled[0]} are read as minutes and seconds.")
    return _unwrapped(without_strays(values), HOUR_S if clock.has_two_parts else DAY_S)


def _origin(clock: TimeColumn, factor: float, others: Sequence[TimeColumn]) -> datetime | None:
    """The date at the clock's zero, from the first row that has both a reading and a date."""
    time_of_day = next((other for other in others if other.kind == "clock"), None)
    for row in range(min(20, len(clock.head))):
        value = clock.value(row)
        if value is None or not abs(value * factor) < UNIX_RANGE_S[1]:
            continue
        for other in others:
            if other is clock or not (moment := other.moment(row)):
                continue
            at_midnight = moment.time() == datetime.min.time()
            if time_of_day and at_midnight and (since_midnight_s := time_of_day.value(row)) is not None:
                moment += timedelta(seconds=since_midnight_s)
            elif other.kind == "date":
                continue
            return moment - timedelta(seconds=value * factor)
    return None


def _unit_factor(clock: TimeColumn, values: Floats, has_waveform: bool, part: Part) -> float:
    """Seconds or milliseconds, where only one of them gives a rate that a device could have."""
    if stated := units.factor("time", clock.column.unit):
        return stated
    steps = np.abs(np.diff(values[:100_000][np.isfinite(values[:100_000])]))
    step = float(np.median(steps[steps > 0])) if steps.any() else 0.0
    if not clock.column.unit:
        if step <= (0.5 if has_waveform else 60):
            return 1.0
        if 1 < step <= 200 if has_waveform else step >= 200:
            part.notices.append(
                f"“{clock.column.heading}” names no unit. It is read as milliseconds, going by its steps."
            )
            return 1e-3
    raise question(
        f"“{clock.column.heading}” goes up in steps of {step:g}, and its unit is not clear. Say whether it is seconds "
        "or milliseconds, or leave it out and give the sample rate.",
        [clock.column],
    )


def _unwrapped(times_s: Floats, turn_s: float) -> Floats:
    known = np.isfinite(times_s)
    times_s[known] += turn_s * np.cumsum(np.diff(times_s[known], prepend=-np.inf) < -turn_s / 2)
    return times_s


def _across_clock_change(times_s: Floats, part: Part, zone: str | None) -> Floats:
    """Local time skips an hour when summer time begins, and repeats one when it ends, between midnight and four."""
    known = np.flatnonzero(np.isfinite(times_s))
    steps_s = np.diff(times_s[known])
    back = known[1:][(steps_s >= -3600) & (steps_s < -3570) & (times_s[known[1:]] % DAY_S < 4 * 3600)]
    if len(back) == 1:
        times_s[back[0] :] += 3600
        part.notices.append("The clock goes back an hour, which is read as the end of summer time.")
    for at in np.flatnonzero((steps_s > HOUR_S) & (steps_s <= HOUR_S + LONGEST_STEP_S))[: clocks.MOST_JUMPS]:
        before_s, after_s = times_s[known[at : at + 2]]
        if _summer_begins(before_s, after_s, zone):
            later = known[at + 1 :]
            times_s[later[: np.argmax(np.r_[steps_s[at + 1 :], np.inf] > clocks.LONGEST_BREAK_S) + 1]] -= HOUR_S
            part.notices.append("The clock goes forward an hour, which is read as the start of summer time.")
    return times_s


def _summer_begins(before_s: float, after_s: float, zone_name: str | None) -> bool:
    """By the patient's zone. Without one, by the pattern: a whole small hour is missing from a Sunday in spring."""
    if not 0 < before_s < UNIX_RANGE_S[1]:
        return False
    before, after = (dates.EPOCH + timedelta(seconds=float(seconds)) for seconds in (before_s, after_s))
    if zone := zone_named(zone_name or ""):
        return zone.utcoffset(after) != zone.utcoffset(before)
    in_spring = after.weekday() == calendar.SUNDAY and after.month in (3, 9, 10)
    return in_spring and after.hour <= 4 and after_s // HOUR_S - before_s // HOUR_S == 2
