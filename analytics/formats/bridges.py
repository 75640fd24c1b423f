"""The JSON that two phone apps post: Health Auto Export, from Apple Health, and HC Webhook, from Health Connect."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo
from functools import partial
from typing import Any

import numpy as np

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import items, quantities, units
from analytics.formats.assembly import assemble
from analytics.formats.items import HeartSample, Reading, Skipped
from analytics.formats.markers import printable
from analytics.formats.part import READINGS, Part, Sport, sport_named
from analytics.formats.plausibility import refuse_slow_ecg
from analytics.formats.quantities import converted, number
from analytics.formats.steps import MOST_IN_A_DAY, StepCount
from analytics.formats.workouts import summary_part, with_heart_rate
from analytics.recording import Recording, Signal

Row = dict[str, Any]
Found = Recording | HeartSample | Reading | StepCount | Skipped

APPLE_APP = "Health Auto Export"
ANDROID_APP = "Health Connect"
ANDROID_SPORTS: dict[str, Sport] = {"79": "walk", "37": "walk", "56": "run", "57": "run", "8": "cycle", "9": "cycle"}
ASKED_FOR = ("1", "3", "manual_entry", "actively_recorded")  # Health Connect's recording methods


@dataclass(frozen=True)
class Batch:
    workouts: tuple[Recording, ...] = ()  # ECG strips too
    heart_rate: tuple[HeartSample, ...] = ()  # of no workout yet: see `workouts.with_heart_rate`
    readings: tuple[Reading, ...] = ()
    steps: tuple[StepCount, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    is_test: bool = False


def health_auto_export(payload: object, zone: str | None = None) -> Batch:
    """A bad row is skipped and named. `zone` is the patient's, for a time that names none."""
    data = payload.get("data") if isinstance(payload, dict) else None
    if not isinstance(data, dict):
        raise RecordingError(f"This is not {APPLE_APP}'s JSON, which is an object with a “data” object in it.")
    app = _Apple(quantities.hinted_zone(zone))
    found = [*_each("workouts", data.get("workouts"), app.workout), *_each("ecg", data.get("ecg"), app.strip)]
    metrics = data.get("metrics") or []
    for metric in metrics if isinstance(metrics, list) else [metrics]:
        if not isinstance(metric, dict):
            found.append(Skipped("metrics", "A metric is not a JSON object."))
        elif parse := app.metrics.get(name := str(metric.get("name"))):
            found += _each(name, metric.get("data"), partial(parse, unit=metric.get("units")))
    return _batch(found)


def health_connect(payload: object, zone: str | None = None) -> Batch:
    """A bad row is skipped and named. `zone` is the patient's, and says on which day a count of steps falls."""
    if not isinstance(payload, dict):
        raise RecordingError("This is not HC Webhook's JSON, which is an object.")
    if payload.get("test") in (True, "true"):
        return Batch(is_test=True)
    app = _Android(quantities.hinted_zone(zone))
    return _batch([one for name, parse in app.arrays.items() for one in _each(name, payload.get(name), parse)])


def _each(name: str, rows: object, parse: Callable[[Row], Found]) -> Iterator[Found]:
    if rows is not None and not isinstance(rows, list):
        yield Skipped(name, "It is not a list.")
        return
    for index, row in enumerate(rows or ()):
        try:
            yield parse(row) if isinstance(row, dict) else Skipped(f"{name}[{index}]", "It is not a JSON object.")
        except RecordingError as error:
            yield Skipped(f"{name}[{index}]", str(error))


def _batch(found: list[Found]) -> Batch:
    def only(kind: type) -> Any:
        return tuple(one for one in found if isinstance(one, kind))

    return Batch(only(Recording), only(HeartSample), only(Reading), only(StepCount), only(Skipped))


def _first(row: Row, *keys: str) -> Any:
    return next((row[key] for key in keys if row.get(key) is not None), None)


def _object(value: object) -> Row:
    return value if isinstance(value, dict) else {}


def _rows(value: object) -> list[Row]:
    return [row for row in value if isinstance(row, dict)] if isinstance(value, list) else []


def _quantity(value: object) -> float | None:
    return number(value.get("qty") if isinstance(value, dict) else value)


@dataclass(frozen=True)
class _App:
    zone: tzinfo | None

    def optional_time(self, value: object) -> datetime | None:
        time = quantities.moment(value)
        return time and time.replace(tzinfo=time.tzinfo or self.zone or UTC)

    def time(self, row: Row, *keys: str) -> datetime:
        if not (time := self.optional_time(_first(row, *keys))):
            raise RecordingError(f"“{keys[0]}” is missing, or is not a date and time.")
        return time

    def heart_sample(self, row: Row) -> HeartSample:
        bpm = number(_first(row, "bpm", "Avg", "avg", "qty"))
        if bpm is None or not READINGS["hr"][0] <= bpm <= READINGS["hr"][1]:
            raise RecordingError("The heart rate is missing, or is not possible.")
        return HeartSample(self.time(row, "time", "date"), bpm)

    def step_count(self, start: datetime, steps: float | None, source: object) -> StepCount:
        if steps is None or not 0 <= steps <= MOST_IN_A_DAY:
            raise RecordingError("The count of steps is missing, or is not possible.")
        return StepCount(start.date(), start, round(steps), printable(str(source or "")[:100]))


class _Apple(_App):
    @property
    def metrics(self) -> dict[str, Callable[..., Found]]:
        return {
            "heart_rate": lambda row, unit: self.heart_sample(row),
            "blood_pressure": self.pressure,
            "weight_body_mass": self.weight,
            "weight_&_body_mass": self.weight,
            "blood_oxygen_saturation": self.oxygen,
            # The app has merged its sources, and names a different mix of them as a day goes on.
            "step_count": lambda row, unit: self.step_count(self.time(row, "date"), number(row.get("qty")), ""),
        }

    def pressure(self, row: Row, unit: object) -> Reading:
        high, low = (converted("pressure", number(row.get(key)), unit or "mmHg") for key in ("systolic", "diastolic"))
        return items.blood_pressure(self.time(row, "date"), high, low, None)

    def weight(self, row: Row, unit: object) -> Reading:
        return items.weight(self.time(row, "date"), converted("weight", number(row.get("qty")), unit))

    def oxygen(self, row: Row, unit: object) -> Reading:
        source = str(row.get("source") or "")
        unasked = not source or items.is_worn(source)
        return items.oxygen(self.time(row, "date"), number(_first(row, "qty", "Avg")), unasked)

    def workout(self, row: Row) -> Recording:
        rates, summary = _rows(row.get("heartRateData")), _object(row.get("heartRate"))
        peaks = [_quantity(row.get("maxHeartRate")), _quantity(summary.get("max"))]
        peaks += [number(rate.get("Max")) for rate in rates]
        counts = row.get("stepCount")
        distance = _object(_first(row, "distance", "walkingAndRunningDistance"))
        distance_m = None
        with suppress(RecordingError):  # an odd unit does not cost the heart rate
            distance_m = converted("distance", _quantity(distance), distance.get("units"))
        part = summary_part(
            APPLE_APP,
            self.time(row, "start"),
            self.optional_time(row.get("end")),
            sport_named(str(row.get("name") or "")),
            number(row.get("duration")),
            mean_bpm=_quantity(row.get("avgHeartRate")) or _quantity(summary.get("avg")),
            peak_bpm=max((bpm for bpm in peaks if bpm and bpm <= READINGS["hr"][1]), default=None),
            distance_m=distance_m,
            steps=_quantity(counts) or sum(_quantity(count) or 0 for count in _rows(counts)),
        )
        found = list(_each("heartRateData", row.get("heartRateData"), self.heart_sample))
        samples = [one for one in found if isinstance(one, HeartSample)]
        if lost := len(found) - len(samples):
            part.notices.append(f"Heart rates that cannot be read are left out: {lost:,} in all.")
        return with_heart_rate(assemble([part]), samples)

    def strip(self, row: Row) -> Recording:
        points = row.get("voltageMeasurements")
        if not isinstance(points, list) or len(points) < 2:
            raise RecordingError("The ECG has no samples.")
        unit = str(next((point["units"] for point in _rows(points) if point.get("units")), ""))
        to_mv = units.factor("ecg", unit)
        values = np.array([number(_object(point).get("voltage")) for point in points], float) * (to_mv or 1)
        values[np.abs(values) > 1e9] = np.nan
        start, rate_hz = self.time(row, "start"), number(row.get("samplingFrequency"))
        if not rate_hz and (end := self.time(row, "end")) > start:
            rate_hz = len(values) / (end - start).total_seconds()
        if not rate_hz or rate_hz < 0 or np.isnan(values).all():
            raise RecordingError("The ECG has no sample rate, or no voltages.")
        limits.check_rate(rate_hz)
        ecg = Signal(values.astype(np.float32), rate_hz, "mV" if to_mv else units.UNCALIBRATED)
        refuse_slow_ecg(ecg)
        return assemble([Part(APPLE_APP, start, signals={"ecg": ecg})])


class _Android(_App):
    @property
    def arrays(self) -> dict[str, Callable[[Row], Found]]:
        return {
            "exercise": self.workout,
            "heart_rate": self.heart_sample,
            "blood_pressure": self.pressure,
            "weight": lambda row: items.weight(self.time(row, "time"), number(row.get("kilograms"))),
            "oxygen_saturation": self.oxygen,
            "steps": self.steps,
        }

    def pressure(self, row: Row) -> Reading:
        high, low = number(row.get("systolic")), number(row.get("diastolic"))
        return items.blood_pressure(self.time(row, "time"), high, low, None)

    def oxygen(self, row: Row) -> Reading:
        metadata = _object(row.get("metadata"))
        method = str(metadata.get("recording_method")).lower().removeprefix("recording_method_")
        worn = items.is_worn(f"{metadata.get('data_origin')} {metadata.get('device')}")
        automatic = method in ("2", "automatically_recorded") or (worn and method not in ASKED_FOR)
        reading = items.oxygen(self.time(row, "time"), number(_first(row, "percentage", "avg")))
        return replace(reading, background=automatic or "percentage" not in row)

    def steps(self, row: Row) -> StepCount:
        start = quantities.local(self.time(row, "start_time", "time"), self.zone)
        return self.step_count(start, number(row.get("count")), _object(row.get("metadata")).get("data_origin"))

    def workout(self, row: Row) -> Recording:
        kind = str(row.get("type") or "")
        part = summary_part(
            ANDROID_APP,
            self.time(row, "start_time"),
            self.optional_time(row.get("end_time")),
            ANDROID_SPORTS.get(kind) or sport_named(kind),
            number(row.get("duration_seconds")),
            distance_m=number(row.get("distance_meters")),
            steps=number(row.get("steps")),
        )
        return assemble([part])
