"""The one tolerant reader of an app's records. What differs between apps is described in `vendors`."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from analytics.errors import RecordingError
from analytics.formats import dates, items, quantities, units
from analytics.formats.exports import histories
from analytics.formats.exports.harvest import NO_TIME_OF_DAY, Harvest
from analytics.formats.exports.kind import NOTHING, Cells, Kind
from analytics.formats.exports.members import ExportLimitError
from analytics.formats.part import Part, sport_named
from analytics.formats.sources import Source
from analytics.formats.workouts import summary_part
from analytics.recording import Signal

AMOUNT = re.compile(r"([-+]?\d[\d.,]*(?:[eE][-+]?\d+)?) ?([^\W\d][\w/ ]{0,11}|%)?\.?")
STONES = re.compile(r"(?i)(\d+) ?st\w*\.?:? ?(\d+(?:[.,]\d+)?) ?(?:lbs?|pounds)?")
PAIR = re.compile(r"(\d{2,3}) ?/ ?(\d{2,3})\b.*")
SUMMARY_ROW = re.compile(r"(?i)total|sum|mean|average|avg|min|max|mittel|durchschnitt|moyenne")
ECG_RATES_HZ = (100, 1000)
LONGEST_DIARY_ENTRY_S = 5 * 3600


def read_records(source: Source, kind: Kind, harvest: Harvest) -> Iterator[None]:
    """Adds the file's records to the harvest, pausing now and then. A bad row is skipped and named."""

    def records() -> Iterator[tuple[int, Cells]]:
        return ((number, kind.cells(row)) for number, row in histories.rows_of(source, kind))

    order = kind.date_order
    if not order and kind.holds != "heart_rate":
        texts = (str((cells.get("start") or cells.get("clock") or ("",))[0]) for _, cells in records())
        order = dates.date_order(texts, harvest.hints.date_order, one_recording=False)
    for count, (number, cells) in enumerate(records(), 1):
        try:
            getattr(_Record(cells, kind, order, source.name, harvest), f"add_{kind.holds}")()
        except ExportLimitError:
            raise
        except RecordingError as error:
            if not any(SUMMARY_ROW.match(str(cells[name][0])) for name in ("start", "clock", "id") if name in cells):
                named = kind.holds in ("workouts", "strips", "readings")
                harvest.skip(f"{source.name}, row {number}" if named else source.name, str(error))
        if not count % 10_000:
            yield


@dataclass
class _Record:
    cells: Cells
    kind: Kind
    order: str | None
    name: str
    harvest: Harvest

    def add_workouts(self) -> None:
        if not self.cells or (self._has("deleted") and "UNSPECIFIED" not in self._text("deleted")):
            return
        # In a diary with no other length, "Time" is how long the workout took.
        timed_by_clock = not self.kind.whole_account and "duration" not in self.cells
        start = self._start(with_clock=not timed_by_clock)
        duration_s = self._seconds("clock" if timed_by_clock else "duration")
        if timed_by_clock and (duration_s or 0) > LONGEST_DIARY_ENTRY_S and ":" not in self._text("start"):
            raise RecordingError("The workout has a time of day, but no length.")
        end = self._moment("end")
        if not end and duration_s and 0 < duration_s < 1e7:
            end = start + timedelta(seconds=duration_s)
        active_s = self._seconds("active")
        if end and (pause_s := self._seconds("pause")):
            active_s = quantities.instant_s(end, None) - quantities.instant_s(start, None) - pause_s
        code = self._text("sport")
        sport = sport_named(self.kind.sports.get(f"{self._number('sport') or 0:.0f}", code))
        distance_m, notices = None, []
        try:
            distance_m = self._amount("distance", "distance")
        except RecordingError as error:
            notices.append(f"{error} It is not used.")
        steps = self._number("footfalls" if "footfalls" in self.cells and sport in ("walk", "run") else "steps")
        figures = {"mean_bpm": self._number("mean"), "peak_bpm": self._number("peak"), "distance_m": distance_m}
        part = summary_part(self.kind.app, start, end, sport, active_s, steps=steps, **figures)
        part.name, part.notices = self.name, notices
        if not start.tzinfo and ":" not in self._text("start") + ("" if timed_by_clock else self._text("clock")):
            part.start_doubt = NO_TIME_OF_DAY
            part.notices.append(NO_TIME_OF_DAY)
        self.harvest.add_workout(part)

    def add_strips(self) -> None:
        """An ECG in one cell. The file names no unit for it."""
        samples = str(self.cells.get("signal", ("",))[0]).strip("[]").split(",")
        values = np.array([quantities.number(sample) for sample in samples], np.float32)
        values[np.isinf(values)] = np.nan
        rate_hz = self._number("rate") or 0
        if not ECG_RATES_HZ[0] <= rate_hz <= ECG_RATES_HZ[1] or np.isfinite(values).sum() < rate_hz:
            raise RecordingError("The signal is not an ECG that can be read.")
        signals = {"ecg": Signal(values, rate_hz, units.UNCALIBRATED)}
        self.harvest.add_workout(Part(self.kind.app, self._start(), signals=signals, name=self.name))

    def add_readings(self) -> None:
        """A row may have a pulse alone, which is no reading."""
        errors = []
        for fields, reading in (
            (("systolic", "diastolic", "pressure"), self._pressure),
            (("weight",), lambda: items.weight(self._start(), self._kg())),
            (("oxygen",), lambda: items.oxygen(self._start(), self._number("oxygen"), self.kind.background)),
        ):
            try:
                if any(map(self._has, fields)):
                    self.harvest.add_reading(reading(), self.name)
            except RecordingError as error:
                errors.append(error)
        if errors:
            raise errors[-1]

    def add_heart_rate(self) -> None:
        if "pulse" not in self.cells:
            return
        time_s = quantities.instant_s(self._start(), self.harvest.zone)
        # Withings puts several in a row, as [60,62], with the seconds that each one lasted.
        lengths = iter(self._text("lengths").strip("[]").split(","))
        for bpm in self._text("pulse").strip("[]").split(","):
            self.harvest.add_heart_rate(time_s, quantities.number(bpm) or 0)
            time_s += quantities.number(next(lengths, None)) or 0

    def add_steps(self) -> None:
        if steps := self._number("steps"):
            source = f"{self.name.rpartition('.')[2]} {self._text('source')}"
            self.harvest.steps.add(self.harvest.day_of(self._start()), f"{self.kind.app} {source}", steps)

    def add_daily_steps(self) -> None:
        if steps := self._number("steps"):
            self.harvest.steps.add_whole_day(self._start().date(), steps)

    def _pressure(self) -> items.Reading:
        if pair := PAIR.fullmatch(self._text("pressure")):
            return items.blood_pressure(self._start(), float(pair[1]), float(pair[2]), self._number("pulse"))
        high, low = (self._amount(name, "pressure", "mmHg") for name in ("systolic", "diastolic"))
        return items.blood_pressure(self._start(), high, low, self._number("pulse"))

    def _kg(self) -> float | None:
        if stones := STONES.fullmatch(self._text("weight")):
            return quantities.converted("weight", 14 * float(stones[1]) + float(stones[2].replace(",", ".")), "lb")
        return self._amount("weight", "weight")

    def _text(self, name: str) -> str:
        return str(self.cells[name][0])[:10_000] if name in self.cells else ""

    def _has(self, name: str) -> bool:
        return not NOTHING.fullmatch(self._text(name))

    def _split(self, name: str) -> tuple[float | None, str]:
        """A cell's number, and any unit that is typed after it."""
        value = self.cells.get(name, (None,))[0]
        if not isinstance(value, str):
            return quantities.number(value), ""
        if not (match := AMOUNT.fullmatch(re.sub(r"(?<=\d)[\s'’](?=\d{3})", "", value[:60]).strip("'\" "))):
            return None, ""
        digits = match[1]
        is_whole = name in ("steps", "footfalls", "sport") or self._unit(name) in ("s", "ms", "g")
        if is_whole and re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", digits):
            digits = re.sub("[.,]", "", digits)
        elif "," in digits and "." in digits:
            digits = digits.replace(min(".,", key=digits.rfind), "")
        elif re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits) and (match[2] or self._unit(name)) == "m":
            digits = digits.replace(",", "")
        return quantities.number(digits.replace(",", ".")), match[2] or ""

    def _number(self, name: str) -> float | None:
        return self._split(name)[0]

    def _unit(self, name: str) -> str:
        return self.cells.get(name, (None, ""))[1] or self.kind.units.get(name, "")

    def _amount(self, name: str, what: str, usual_unit: str = "") -> float | None:
        amount, typed = self._split(name)
        unit = typed or self._unit(name) or usual_unit or self._text("unit")
        return quantities.converted(what, amount, unit) if amount else None

    def _seconds(self, name: str) -> float | None:
        text = self._text(name)
        if ":" in text:
            # Nobody notes down a workout of under four minutes, so 1:30 is an hour and a half.
            return dates.parse_clock(f"{text}:00" if re.fullmatch(r"0?[0-3]:\d\d", text) else text)
        by_hand = not self.kind.whole_account and not units.spelling(self._unit(name))
        return self._amount(name, "duration", "min" if by_hand else "")

    def _moment(self, name: str, clock: str = "") -> datetime | None:
        if not (time := quantities.cell_moment(self.cells.get(name, (None,))[0], self.order)):
            return None
        if clock and time.time() == datetime.min.time() and not time.tzinfo:
            time = quantities.moment(f"{time.date()} {re.sub(r'^(..?)[.h](..)$', _with_colon, clock)}") or time
        zone = quantities.zone_named(self._text("zone")[:50])
        if not time.tzinfo:
            return time.replace(tzinfo=UTC).astimezone(zone or UTC) if self.kind.utc else time.replace(tzinfo=zone)
        return time.astimezone(zone) if zone else time

    def _start(self, with_clock: bool = True) -> datetime:
        with suppress(OverflowError):
            if "start" not in self.cells and (time := self._moment("clock")):
                return time
            if time := self._moment("start", self._text("clock") if with_clock else ""):
                return time
        raise RecordingError("The date is missing, or cannot be read.")


def _with_colon(clock: re.Match[str]) -> str:
    return f"{clock[1]}:{clock[2]}"
