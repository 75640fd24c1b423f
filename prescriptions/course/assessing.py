"""The assessments at entry and exit, and the report of thoughts of self-harm that one may bring."""

from collections.abc import Mapping
from datetime import date
from uuid import UUID, uuid4

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.errors import FieldRefusal
from accounts.languages import in_english
from accounts.models import User
from prescriptions.course.courses import lock_current
from prescriptions.locking import lock_for_clinician
from prescriptions.models import Course, CourseAssessment, Reading
from prescriptions.readings.entering import check_day, record_readings, strike_out
from prescriptions.safety import rules
from prescriptions.safety.acting import Event, act

Stage = CourseAssessment.Stage
SELF_HARM_KEY = "self_harm:"
# A second one is a repeat, and the first was true too.
REPEATED = (Reading.Kind.BLOOD_PRESSURE, Reading.Kind.RESTING_RATE)


@in_english()
@transaction.atomic
def report_self_harm(clinician: User, course: Course, sitting: UUID) -> None:
    """It is news today, however the assessment is dated. `sitting` names one form, which may be sent many times."""
    patient = course.patient
    lock_for_clinician(clinician, patient)
    reason = _("Thoughts of self-harm were recorded in an assessment.")
    act(patient, Event(rules.SELF_HARM, f"{SELF_HARM_KEY}{sitting}", reason, course.get_absolute_url()))
    audit.record(clinician, "reported an assessment's answer to the safety policy", patient, course.pk)


def has_self_harm(course: Course) -> bool:
    """By its row, which is there even if the rest of the assessment was never saved."""
    return course.patient.alerts.filter(key__startswith=SELF_HARM_KEY, url=course.get_absolute_url()).exists()


def record_assessment(
    clinician: User,
    course: Course,
    stage: str,
    day: date,
    values: Mapping[str, float],
    diastolic: int | None = None,
    self_harm: bool | None = None,
    note: str = "",
    sitting: UUID | None = None,
) -> list[Reading]:
    """Dates the assessment, and stores `values` as that day's readings. Entering it again adds to it.

    Thoughts of self-harm are reported first and apart, so that no refusal of the rest can lose them.
    """
    if self_harm:
        report_self_harm(clinician, course, sitting or uuid4())
    with transaction.atomic():
        lock_current(clinician, course)
        _check_day(course, stage, day)
        known = course.assessments.filter(stage=stage).first() or CourseAssessment(course=course, stage=stage)
        values = _correct(clinician, known, day, values, diastolic)
        readings = record_readings(clinician, course.patient, day, values, diastolic, note) if values else []
        known.assessed_on, known.assessed_by, known.entered_at, known.note = day, clinician, timezone.now(), note
        if self_harm is not None:
            known.self_harm = self_harm or bool(known.self_harm)  # a yes is never taken back
        known.save()
        known.readings.remove(*known.readings.filter(kind__in=values))
        known.readings.add(*readings)
        audit.record(clinician, "entered an assessment", course.patient, known.pk)
    return readings


def _correct(
    clinician: User, known: CourseAssessment, day: date, values: Mapping[str, float], diastolic: int | None
) -> dict[str, float]:
    """The values that are new. That day's result which one replaces is struck out, or trends would still show it."""
    new = dict(values)
    for earlier in known.readings.filter(kind__in=values, taken_on=day, struck_at=None):
        if earlier.value == values[earlier.kind] and earlier.diastolic in (None, diastolic):
            new.pop(earlier.kind, None)
        elif earlier.kind not in REPEATED:
            strike_out(clinician, earlier)
    return new


def _check_day(course: Course, stage: str, day: date) -> None:
    check_day(course.patient, day, "taken_on")
    if course.event_on and day < course.event_on:
        raise FieldRefusal(_("The assessment cannot come before the course's event."), "taken_on")
    days = dict(course.assessments.values_list("stage", "assessed_on")) | {stage: day}
    if days.get(Stage.EXIT, date.max) < days.get(Stage.ENTRY, course.enrolled_on):
        raise FieldRefusal(_("The last assessment cannot come before the first, or before enrolment."), "taken_on")
