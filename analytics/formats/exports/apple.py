"""Apple Health's export.xml, which reaches gigabytes.

It is scanned for the few elements that are wanted, rather than parsed: iOS has written broken DTDs, repeated
attributes and control characters, and an XML parser stops at each of them.
"""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import items, quantities
from analytics.formats.exports.harvest import Harvest
from analytics.formats.exports.members import ExportLimitError, Member
from analytics.formats.part import sport_named
from analytics.formats.quantities import converted, moment, number
from analytics.formats.sources import encoding_of
from analytics.formats.workouts import summary_part
from analytics.recording import Marker

Attributes = dict[str, str]

APP = "Apple Health"
ROOT = re.compile(r"<(!DOCTYPE\s+)?HealthData\b")
KINDS = ("HeartRate", "StepCount", "BodyMass", "BloodPressureSystolic", "BloodPressureDiastolic", "OxygenSaturation")
# A record whose first attribute is another type is passed over at once.
ELEMENT = re.compile(
    rf'<(Record(?! type="(?!HKQuantityTypeIdentifier(?:{"|".join(KINDS)})"))'
    r"|/?Workout(?:Activity)?|WorkoutStatistics|WorkoutEvent|/HealthData)([\s>][^<]*)"
)
ATTRIBUTE = re.compile(r"""\s(\w++)\s*+=\s*+(?:"([^"]*+)"|'([^']*+)')""")
MOST_PAUSES = 1000
TIMER_EVENTS: dict[str, Literal["timer_stop", "timer_start"]] = {
    "HKWorkoutEventTypePause": "timer_stop",
    "HKWorkoutEventTypeResume": "timer_start",
}


@dataclass
class _Workout:
    attributes: Attributes
    statistics: dict[str, Attributes] = field(default_factory=dict)
    events: list[Attributes] = field(default_factory=list)
    in_activity: bool = False  # a leg of the workout, with statistics of its own


def is_export(head: bytes) -> bool:
    text = head[:65_536].decode(encoding_of(head), "replace")
    return text.lstrip("\ufeff \t\r\n").startswith("<") and bool(ROOT.search(text))


def scan(member: Member, harvest: Harvest) -> Iterator[float]:
    """Adds what the file holds to the harvest, and yields the share of the export that is done."""
    scanner = _Scanner(member.name, harvest)
    decoder = codecs.getincrementaldecoder(encoding_of(member.head))("replace")
    held, done_bytes = "", 0
    try:
        for block in member.blocks():
            text = held + decoder.decode(block)
            last = max(text.rfind("<"), 0)
            scanner.take(text[:last])
            held, done_bytes = text[last:], done_bytes + len(block)
            limits.check_size(len(held), limits.MAX_XML_ELEMENT_BYTES, "one XML element")
            yield member.share_at(done_bytes)
        if ">" in held:
            scanner.take(held)
    finally:
        scanner.finish()
    if not scanner.ended:
        raise RecordingError("The file is cut short. Apple writes the workouts last, so export it again.")


class _Scanner:
    def __init__(self, name: str, harvest: Harvest) -> None:
        self.name, self.harvest = name, harvest
        self.ended = False
        self._workout: _Workout | None = None
        self._halves: dict[tuple[datetime, str], dict[str, float | None]] = {}  # of blood pressures

    def take(self, text: str) -> None:
        for tag, inside in ELEMENT.findall(text):
            attributes = {name: double or single for name, double, single in reversed(ATTRIBUTE.findall(inside))}
            try:
                if tag == "Record":
                    self._record(attributes)
                else:
                    self._element(tag, attributes, inside.rstrip().endswith("/>"))
            except ExportLimitError:
                raise
            except RecordingError as error:
                self.harvest.skip(self.name, str(error))

    def finish(self) -> None:
        self.take("</Workout>")
        for (time, _), halves in self._halves.items():
            try:
                pressure = items.blood_pressure(time, halves.get("Systolic"), halves.get("Diastolic"), None)
            except RecordingError as error:
                self.harvest.skip(f"{self.name}, {time:%Y-%m-%d %H:%M}", str(error))
            else:
                self.harvest.add_reading(pressure)

    def _record(self, record: Attributes) -> None:
        kind = record.get("type", "").removeprefix("HKQuantityTypeIdentifier")
        if kind not in KINDS:
            return
        time, value = moment(record.get("startDate")), number(record.get("value"))
        if time is None or value is None:
            raise RecordingError("A record has no date, or no value.")
        harvest, source = self.harvest, record.get("sourceName", "")[:100]
        if kind == "HeartRate":
            harvest.add_heart_rate(quantities.instant_s(time, harvest.zone), value)
        elif kind == "StepCount":
            harvest.steps.add(harvest.day_of(time), source, value)
        elif not harvest.window.holds(harvest.day_of(time)):
            harvest.outside += kind != "BloodPressureDiastolic"
        elif kind == "BodyMass":
            harvest.add_reading(items.weight(time, converted("weight", value, record.get("unit"))))
        elif kind == "OxygenSaturation":
            harvest.add_reading(items.oxygen(time, value, items.is_worn(f"{source} {record.get('device')}")))
        else:
            mmhg = converted("pressure", value, record.get("unit", "mmHg"))
            self._halves.setdefault((time, source), {})[kind.removeprefix("BloodPressure")] = mmhg
            harvest.check_count(len(self._halves))

    def _element(self, tag: str, attributes: Attributes, is_empty: bool) -> None:
        workout = self._workout
        if tag in ("Workout", "/Workout", "/HealthData"):
            self.ended |= tag == "/HealthData"
            self._workout = _Workout(attributes) if tag == "Workout" else None
            if workout:
                self._add(workout)
        elif workout is None:
            return
        elif tag == "WorkoutStatistics":
            kind = attributes.get("type", "").removeprefix("HKQuantityTypeIdentifier")
            kind = "Distance" if kind.startswith("Distance") else kind
            if kind in ("Distance", "HeartRate", "StepCount") and not workout.in_activity:
                workout.statistics[kind] = attributes
        elif tag == "WorkoutEvent":
            if attributes.get("type") in TIMER_EVENTS and len(workout.events) < MOST_PAUSES:
                workout.events.append(attributes)
        else:
            workout.in_activity = tag == "WorkoutActivity" and not is_empty

    def _add(self, workout: _Workout) -> None:
        own = workout.attributes
        rates, travel, steps = (workout.statistics.get(kind, {}) for kind in ("HeartRate", "Distance", "StepCount"))
        distance_m = None
        with suppress(RecordingError):  # an odd unit does not cost the heart rate
            distance_m = converted("distance", number(travel.get("sum")), travel.get("unit"))
            distance_m = distance_m or converted(
                "distance", number(own.get("totalDistance")), own.get("totalDistanceUnit")
            )
        part = summary_part(
            APP,
            moment(own.get("startDate")),
            moment(own.get("endDate")),
            sport_named(own.get("workoutActivityType", "").removeprefix("HKWorkoutActivityType")),
            converted("duration", number(own.get("duration")), own.get("durationUnit", "min")),
            mean_bpm=number(rates.get("average")),
            peak_bpm=number(rates.get("maximum")),
            distance_m=distance_m,
            steps=number(steps.get("sum")),
        )
        assert part.origin
        for event in workout.events:
            if time := moment(event.get("date")):
                at_s = quantities.instant_s(time, None) - quantities.instant_s(part.origin, None)
                part.markers.append(Marker(at_s, TIMER_EVENTS[event["type"]]))
        part.name = self.name
        self.harvest.add_workout(part)
