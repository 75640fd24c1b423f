"""Reads an export a file at a time, and gives what it holds."""

import logging
import re
import tempfile
import warnings
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from analytics import limits
from analytics.errors import AmbiguityError, LimitError, NotOneWorkoutError, RecordingError
from analytics.formats import bridges, quantities, recognition
from analytics.formats.exports import apple, histories
from analytics.formats.exports.harvest import Harvest
from analytics.formats.exports.kind import Kind
from analytics.formats.exports.members import ExportLimitError, Member, Unreadable, Walker
from analytics.formats.exports.records import read_records
from analytics.formats.items import ALL_DAYS, DailySteps, Item, Progress, Reading, Skipped, Window, Workout
from analytics.formats.json_files import documents_in
from analytics.formats.part import NothingToReadError, Part, part_from
from analytics.formats.sources import Source
from analytics.options import ReadHints
from analytics.recording import Recording

logger = logging.getLogger(__name__)

READING_SHARE = 0.9  # of the progress; the rest is for giving out what was found
WHOLE_READERS = ("fit", "tracks", "atc", "ishne", "packed")
WHOLE_TEXT = re.compile(r'(?i)"(exercises|exportVersion|durationMillis)"|sample\W?rate\W+time\W+hr')
WHOLE_FORMATS = ("FIT", "TCX", "GPX", "Polar JSON", "Polar Flow", "Apple Watch ECG", "Kardia ATC")
APPLE_CLINICAL_COPY = b"<ClinicalDocument"
APPLE_ROUTE = re.compile(r"route_\d{4}-.*\.gpx")
DAY_IN_NAME = re.compile(r"(?:heart_rate|training-session)[-_](\d{4}-\d\d-\d\d)")
LONGEST_WORKOUT_IN_A_DAYS_RATES_S = 6 * 3600
ALL_DAY = "It holds heart rates from all through the day, but no workout."
NOUNS = {"blood_pressure": "blood pressure", "weight": "weight", "oxygen": "oxygen reading"}


@dataclass(frozen=True)
class Export:
    workouts: list[Recording]  # in order of time, each once
    readings: list[Reading]
    daily_steps: list[DailySteps]
    skipped: list[Skipped]

    @property
    def contents(self) -> str:
        """Such as "2 workouts and 1 weight"."""
        counts = Counter(["workout"] * len(self.workouts) + [NOUNS[reading.kind] for reading in self.readings])
        counts["daily step count"] = len(self.daily_steps)
        *most, last = [f"{count:,} {noun}{'s' * (count > 1)}" for noun, count in (+counts).items()] or ["nothing"]
        return f"{', '.join(most)} and {last}" if most else last


def read_export(*paths: str | PathLike[str], hints: ReadHints | None = None, window: Window = ALL_DAYS) -> Export:
    """The workouts, readings and daily steps in some files, folders or archives. Errors are as for `read`."""
    found = [item for item in stream_export(*paths, hints=hints, window=window) if not isinstance(item, Progress)]
    return Export(
        [item.recording for item in found if isinstance(item, Workout)],
        [item for item in found if isinstance(item, Reading)],
        [item for item in found if isinstance(item, DailySteps)],
        [item for item in found if isinstance(item, Skipped)],
    )


def stream_export(
    *paths: str | PathLike[str], hints: ReadHints | None = None, window: Window = ALL_DAYS
) -> Generator[Item, None, None]:
    """The same, an item at a time and always in the same order. A bad file is skipped, unless nothing else is there."""
    if not paths:
        raise RecordingError("No file was given.")
    with tempfile.TemporaryDirectory(prefix="steadybeat-") as scratch, tempfile.TemporaryFile() as spool:
        harvest = Harvest(hints or ReadHints(), window, spool)
        reader = _Reader(Walker(Path(scratch)), harvest)
        share = 0.0
        yield Progress(share)
        for reached in reader.read([Path(path) for path in paths]):
            yield Progress(share := max(share, READING_SHARE * min(reached, 1)))
        if harvest.is_empty and (refusal := reader.refusal()):
            raise refusal
        readings, groups = harvest.readings(), harvest.groups()
        yield from readings
        for done, workout in enumerate(harvest.workouts(groups), 1):
            if isinstance(workout, Workout):
                yield workout
            elif len(groups) == 1 and not readings:
                raise workout
            yield Progress(READING_SHARE + (1 - READING_SHARE) * done / (len(groups) + 1))
        yield from harvest.daily_steps()
        yield from harvest.skipped()
        yield Progress(1.0)


class _Reader:
    def __init__(self, walker: Walker, harvest: Harvest) -> None:
        self.walker, self.harvest = walker, harvest
        self._errors: list[RecordingError] = []
        self._waiting: list[tuple[Source, Kind | None]] = []  # recordings, unless they come with a whole account
        self._whole_account = False
        self._unused = 0
        self._left_over = 0
        self._understood = False

    def read(self, paths: list[Path]) -> Iterator[float]:
        for member in self.walker.members(paths):
            if isinstance(member, Unreadable):
                self._failed(member.name, member.error)
                continue
            with self._guarding(member.name):
                yield from self._take(member)
            yield member.shares[1]
        yield from self._read_waiting()

    def _read_waiting(self) -> Iterator[float]:
        if self._whole_account:
            self._unused += self._left_over + sum(source.in_archive and not kind for source, kind in self._waiting)
            self._waiting = [(source, kind) for source, kind in self._waiting if not source.in_archive]
        elif self._left_over:
            limit = f"Only {limits.MAX_EXPORT_TABLES:,} tables are read at a time, which is the limit."
            self.harvest.skip("Further tables", f"{limit} Import the other {self._left_over:,} by themselves.")
        sensors = [source for source, _ in self._waiting]
        wanted = set(recognition.without_wfdb_companions(sensors))
        for source, kind in self._waiting:
            if source in wanted:
                with self._guarding(source.name):
                    self._add_recording(source, sensors, from_all_day=kind is not None)
                yield 1.0
        if self._unused:
            self.harvest.skip(
                "Other files", f"Files that hold nothing that a clinic asks for: {self._unused:,} in all."
            )

    def refusal(self) -> RecordingError | None:
        """Why nothing was found. An account that is simply empty is no error."""
        if self._errors:
            return min(self._errors, key=lambda error: (isinstance(error, NothingToReadError), not _asks(error)))
        if bad := next((one for one in self.harvest.skipped() if one.name != "Other files"), None):
            return RecordingError(f"{bad.name}: {bad.reason}")
        if self.harvest.has_heart_rates:
            self.harvest.skip("Heart rate", ALL_DAY)
        return None if self._understood else NothingToReadError()

    def _take(self, member: Member) -> Iterator[float]:
        if apple.is_export(member.head):
            self._whole_account = self._understood = True
            yield from apple.scan(member, self.harvest)
            return
        if member.in_archive and APPLE_CLINICAL_COPY in member.head[:4096]:
            self._unused += 1
            return
        if self._is_named_for_another_day(member.name):
            self._understood = True
            self.harvest.outside += member.name.startswith("training")
            return
        source = self.walker.saved(member)
        try:
            if kind := histories.kind_of(source):
                self._understood = True
                self._whole_account |= kind.whole_account
                yield from (member.shares[0] for _ in self._add_records(source, kind))
                if not kind.or_workout:
                    return
            elif self._is_whole(source):
                self._add_whole(source)
                return
            if member.in_archive and (self._whole_account or member.head.startswith(tuple(recognition.OTHER_FILES))):
                self._unused += kind is None
            elif len(self._waiting) < limits.MAX_EXPORT_TABLES:
                self._waiting.append((replace(source), kind))  # without the first lines, which it keeps once read
            else:
                self._left_over += 1
        finally:
            if not self._waiting or self._waiting[-1][0] != source:
                self.walker.discard(source)

    def _is_named_for_another_day(self, name: str) -> bool:
        day = quantities.moment(found[1]) if (found := DAY_IN_NAME.match(name)) else None
        return day is not None and not self.harvest.window.holds(day.date(), slack_days=3)

    def _is_whole(self, source: Source) -> bool:
        """Whether the file is a workout by itself, whatever it comes with."""
        try:
            reader = recognition.reader_for(source)
        except RecordingError:
            return False
        if APPLE_ROUTE.fullmatch(source.name):
            return False
        if reader == "table":
            from analytics.formats.table.vendors import APPLE_HEADER  # pandas is slow to load

            if re.search(APPLE_HEADER, source.head_text[:2000], re.IGNORECASE):
                return True
        top = source.head_text[:4096]
        return reader in WHOLE_READERS or bool(WHOLE_TEXT.search(top) and re.search(r"(?i)start ?time", top))

    def _add_whole(self, source: Source) -> None:
        if source.in_archive and recognition.reader_for(source) == "fit":
            from analytics.formats.fit import made_on  # as is the FIT library

            # Most of a Garmin archive is sleep and all-day files, or old, and a FIT file is slow to read.
            is_activity, day = made_on(source)
            if not is_activity:
                self._unused += 1
                return
            if day and not Window(self.harvest.window.since).holds(day, slack_days=3):
                self.harvest.outside += 1
                return
        self._add_recording(source, [source])

    def _add_records(self, source: Source, kind: Kind) -> Iterator[None]:
        if kind is not histories.APPLE_BRIDGE:
            yield from read_records(source, kind, self.harvest)
            return
        batch = bridges.health_auto_export(documents_in(source)[0], self.harvest.hints.zone)
        for recording in batch.workouts:
            self.harvest.add_workout(part_from(recording, source.name))
        for sample in batch.heart_rate:
            self.harvest.add_heart_rate(sample.time.timestamp(), sample.bpm)
        for reading in batch.readings:
            self.harvest.add_reading(reading)
        for count in batch.steps:
            self.harvest.steps.add(count.day, source.name, count.steps)
        for skipped in batch.skipped:
            self.harvest.skip(f"{source.name}, {skipped.name}", skipped.reason)

    def _add_recording(self, source: Source, upload: list[Source], from_all_day: bool = False) -> None:
        whole = recognition.read_one(source, upload, self.harvest.hints)
        if from_all_day and np.ptp(whole.extent_s()) > LONGEST_WORKOUT_IN_A_DAYS_RATES_S and not whole.workouts:
            raise NotOneWorkoutError(ALL_DAY)
        for part in whole.workouts or [whole]:
            self.harvest.add_workout(part, is_whole=_stands_alone(part) or bool(whole.workouts))

    @contextmanager
    def _guarding(self, name: str) -> Iterator[None]:
        """One bad file costs only itself."""
        try:
            # Damaged numbers overflow or leave nothing to average on their way to being refused.
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                yield
        except ExportLimitError:
            raise
        except RecordingError as error:
            self._failed(name, error)
        except MemoryError:
            self._failed(name, LimitError("The file is too large for the memory available."))
        except OSError:
            raise  # our own disk, which is no fault of the file
        except Exception:
            logger.exception("A reader failed in a way that it does not foresee")
            self._failed(name, RecordingError("The content is not laid out as its format should be."))

    def _failed(self, name: str, error: RecordingError) -> None:
        self.harvest.skip(name, str(error))
        error.args = (f"{name}: {error}",)
        if len(self._errors) < limits.MAX_FILES:
            self._errors.append(error.with_traceback(None))


def _asks(error: RecordingError) -> bool:
    return isinstance(error, AmbiguityError)


def _stands_alone(part: Part) -> bool:
    return part.format in WHOLE_FORMATS or part.timer_only
