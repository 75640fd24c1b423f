"""Readings that patients and their devices take, awake and at rest. Batches may repeat, overlap or come late."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import datetime

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.alerts import clear_alerts
from accounts.audit import Actor
from accounts.errors import FieldRefusal, Refusal
from accounts.languages import in_english
from accounts.models import Device, Patient, User
from accounts.units import KG_PER_LB, LB_PER_STONE
from prescriptions.locking import lock
from prescriptions.models import Reading
from prescriptions.readings import checking
from prescriptions.readings.entering import copy_to_record
from prescriptions.safety import rules
from prescriptions.safety.acting import Verdict, act

Kind = Reading.Kind
# What each kind of the API and the library carries. The first must be there, in one of its units.
VALUES = {
    "blood_pressure": ("systolic", "diastolic", "pulse"),
    "weight": ("kg", "lb", "stone"),
    "pulse": ("bpm", "pulse"),
    "oxygen": ("percent", "pulse"),
}


@dataclass(frozen=True)
class Measurement:
    kind: Kind
    value: float  # in the unit of `Reading.SCALES`; systolic, for a pressure
    at: datetime
    diastolic: int | None = None


@dataclass(frozen=True)
class Taken:
    """What became of a measurement. One that cannot be true has no `reading`, and `refusal` says why."""

    measurement: Measurement
    reading: Reading | None = None
    is_new: bool = False
    verdict: Verdict | None = None  # None when it is in range
    question: str = ""  # it does not count until this is answered
    refusal: str = ""


def measurements_from(kind: str, values: Mapping[str, float | None], time: datetime | None) -> list[Measurement]:
    """From a reading as the API and `analytics.read_export` give it. A pulse beside it is a measurement too."""
    at = time or timezone.now()
    given = {name: value for name, value in values.items() if value is not None and name in VALUES[kind]}
    if kind == "blood_pressure" and {"systolic", "diastolic"} <= given.keys():
        found = [Measurement(Kind.BLOOD_PRESSURE, round(given["systolic"]), at, round(given["diastolic"]))]
    elif kind == "weight" and given:
        kg = given.get("kg", (LB_PER_STONE * given.get("stone", 0) + given.get("lb", 0)) * KG_PER_LB)
        found = [Measurement(Kind.WEIGHT, round(kg, 1), at)]
    elif kind == "oxygen" and "percent" in given:
        found = [Measurement(Kind.OXYGEN, round(given["percent"], 1), at)]
    elif kind == "pulse" and given:
        return [Measurement(Kind.PULSE, round(next(iter(given.values()))), at)]
    else:
        needed = {"blood_pressure": _("systolic and diastolic"), "weight": _("kg or lb")}.get(kind, VALUES[kind][0])
        raise FieldRefusal(_("A reading of %(kind)s needs %(needed)s.") % {"kind": kind, "needed": needed}, "values")
    return found + ([Measurement(Kind.PULSE, round(given["pulse"]), at)] if "pulse" in given else [])


@transaction.atomic
def take_readings(
    actor: Actor, patient: Patient, measurements: Iterable[Measurement], confirmed: bool = False
) -> list[Taken]:
    """Stores and judges each, oldest first. A bad one costs no other, and one that came before changes nothing.

    `confirmed` answers in advance any question about them.
    """
    lock(patient)
    if patient.discharged_on:
        raise Refusal(_("The programme has ended, so nobody would look at these readings."))
    in_order = sorted(measurements, key=lambda each: each.at)
    pulses = {each.at: each.value for each in in_order if each.kind == Kind.PULSE and not _fault(patient, each)}
    taken = [_take(actor, patient, each, pulses.get(each.at), confirmed) for each in in_order]
    if any(each.is_new for each in taken):
        audit.record(actor, "entered readings", patient)
    return taken


def _fault(patient: Patient, measurement: Measurement) -> str:
    if patient.local_date(measurement.at) < patient.birth_date:
        return _("It is dated before the patient was born.")
    return checking.impossibility(measurement.kind, measurement.value, measurement.diastolic)


def _take(actor: Actor, patient: Patient, measurement: Measurement, pulse_bpm: float | None, confirmed: bool) -> Taken:
    if refusal := _fault(patient, measurement):
        return Taken(measurement, refusal=refusal)
    facts = {"kind": measurement.kind, "value": measurement.value, "diastolic": measurement.diastolic}
    day, now = patient.local_date(min(measurement.at, timezone.now())), timezone.now()
    reading = patient.readings.filter(**facts, taken_at=measurement.at).first()
    if reading and not reading.questioned:
        rule = None if reading.struck_at else checking.rule_for(reading, pulse_bpm)
        return Taken(measurement, reading, verdict=Verdict(rule, "", checking.is_history(reading)) if rule else None)
    is_new = reading is None
    reading = reading or patient.readings.create(
        **facts,
        taken_at=measurement.at,
        taken_on=day,
        entered_by=actor if isinstance(actor, User) else None,
        device=actor if isinstance(actor, Device) else None,
        person=asdict(patient.as_person(day)),
    )
    question = "" if confirmed else checking.question_about(patient, reading.kind, reading.value, day, reading.pk)
    if not question:
        return Taken(measurement, reading, is_new, _accept(reading, pulse_bpm))
    if is_new:
        reading.questioned, reading.struck_at = True, now
        reading.save(update_fields=["questioned", "struck_at"])
        with in_english():
            reason = _("A weight of %s was questioned, and does not count until it is confirmed.") % reading
        act(patient, checking.event_of(reading, rules.DOUBTFUL_READING, reason, key=_question_key(reading)))
    return Taken(measurement, reading, is_new, question=question)


def _question_key(reading: Reading) -> str:
    return f"questioned:{reading.pk}"


def _accept(reading: Reading, pulse_bpm: float | None = None) -> Verdict | None:
    patient = reading.patient
    if reading.questioned:
        reading.questioned, reading.struck_at = False, None
        reading.save(update_fields=["questioned", "struck_at"])
        _settle_question(reading)
    # The weight given at enrolment is newer than any from before it.
    is_current = reading.taken_on >= patient.enrolled_on or patient.weight_kg is None
    if is_current and patient.readings.filter(kind=reading.kind, struck_at=None).first() == reading:
        copy_to_record(patient, reading)
    return checking.tell_policy(reading, pulse_bpm)


def _settle_question(reading: Reading) -> None:
    clear_alerts(reading.patient, _question_key(reading))


@transaction.atomic
def answer_question(user: User, reading: Reading, is_right: bool) -> Verdict | None:
    """Confirms a questioned reading, or leaves it struck out for good."""
    lock(reading.patient)
    reading.refresh_from_db(fields=["questioned", "struck_at"])
    if not reading.questioned:
        return None
    audit.record(user, "confirmed a reading" if is_right else "struck out an entry", reading.patient, reading.pk)
    if is_right:
        return _accept(reading)
    reading.questioned = False
    reading.save(update_fields=["questioned"])
    _settle_question(reading)
    return None
