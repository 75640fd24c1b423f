"""A course's referral and goals, its end, and the new course that a new event starts."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date, datetime

from django.db import transaction
from django.db.models import CharField, Value
from django.db.models.functions import Cast, Concat
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts import audit, membership
from accounts.alerts import forget_silences
from accounts.details import change_details
from accounts.errors import FieldRefusal, Refusal
from accounts.languages import in_english
from accounts.models import Patient, User
from prescriptions.course.current import current_course, plans_of
from prescriptions.locking import lock_for_clinician
from prescriptions.models import Course, Hold, Reading
from prescriptions.models.course import OwnGoal
from prescriptions.motivation import goals as step_goals
from prescriptions.plans import review
from prescriptions.readings.entering import check_day, record_readings
from prescriptions.safety import holds

# A later infarction or procedure does not end these, and the plan's rules and the safety policy read them.
LASTING = (Patient.Diagnosis.HEART_FAILURE, Patient.Diagnosis.TRANSPLANT)
STOPPED_BY_EVENT = gettext_lazy("A new cardiac event")


@dataclass(frozen=True)
class Referral:
    event: str  # a `Patient.Diagnosis`
    event_on: date | None = None
    referred_on: date | None = None
    referrer: str = ""


def lock_current(clinician: User, course: Course) -> None:
    """Reads the course afresh under its patient's lock. One that a later course has followed is never changed."""
    patient = course.patient
    lock_for_clinician(clinician, patient)
    course.refresh_from_db()
    course.patient = patient
    if not course.is_current:
        raise Refusal(_("A later course has begun, so this one can no longer be changed."))


@transaction.atomic
def set_referral(clinician: User, patient: Patient, referral: Referral) -> None:
    """Of the current course."""
    lock_for_clinician(clinician, patient)
    course = current_course(patient)
    check_referral(patient, referral, patient.courses.filter(number=course.number - 1).first())
    first_assessed_on = course.assessments.order_by("assessed_on").values_list("assessed_on", flat=True).first()
    began_on = min(course.enrolled_on, first_assessed_on or date.max)
    if referral.event_on and referral.event_on > began_on:
        message = _("The course had begun by %s. For a later event, start a new course.")
        raise FieldRefusal(message % date_format(began_on, "j M Y"), "event_on")
    Course.objects.filter(pk=course.pk).update(**asdict(referral))
    _follow_event(clinician, patient, course.event, referral)
    audit.record(clinician, "changed a course's referral", patient, course.pk)


def _follow_event(clinician: User, patient: Patient, event_before: str, referral: Referral) -> None:
    """Correcting the event corrects the diagnosis that came from it."""
    if referral.event != event_before and patient.diagnosis == event_before:
        if patient.diagnosis not in LASTING:
            change_details(clinician, patient, diagnosis=referral.event)
            review.update_alerts(patient)
        elif referral.event_on is None:
            raise FieldRefusal(_("Give the event's date, or change the diagnosis in the details."), "event_on")


def check_referral(patient: Patient, referral: Referral, before: Course | None = None) -> None:
    if referral.event not in Patient.Diagnosis.values:
        raise FieldRefusal(_("Choose the event."), "event")
    for field, day in (("event_on", referral.event_on), ("referred_on", referral.referred_on)):
        if day:
            check_day(patient, day, field)
    if referral.event_on and referral.referred_on and referral.referred_on < referral.event_on:
        raise FieldRefusal(_("The referral cannot come before the event."), "referred_on")
    if before is None:
        return
    if referral.event_on is None:
        raise FieldRefusal(_("A later course needs the date of its event."), "event_on")
    if (before.event, before.event_on) == (referral.event, referral.event_on):
        raise FieldRefusal(_("There is already a course for this event."), "event_on")
    if referral.event_on < (earliest := before.event_on or before.enrolled_on):
        message = _("A new event cannot come before the last course's, or its start: %s.")
        raise FieldRefusal(message % date_format(earliest, "j M Y"), "event_on")


def own_goals(course: Course) -> list[OwnGoal]:
    """Until goals are agreed, the aim that the patient gave in this course's readiness check."""
    if course.goals:
        return course.goals
    checks = course.patient.readiness_checks.filter(answered_at__lt=course.superseded_at or timezone.now())
    check = (checks.filter(answered_at__gte=course.opened_at) if course.opened_at else checks).first()
    return [{"words": check.own_aim or check.get_aim_display(), "met": False}] if check else []


@transaction.atomic
def set_goals(clinician: User, course: Course, goals: Sequence[OwnGoal], other_care: Mapping[str, str]) -> None:
    """`other_care` is what was agreed beside exercise, by `Course.Area`."""
    lock_current(clinician, course)
    course.goals, course.other_care = list(goals), {area: words for area, words in other_care.items() if words}
    course.save(update_fields=["goals", "other_care"])
    audit.record(clinician, "changed a course's goals", course.patient, course.pk)


@transaction.atomic
def end_course(clinician: User, course: Course, outcome: str, note: str = "") -> None:
    """It is the patient's discharge, with a note. Readmitting them reopens the course."""
    lock_current(clinician, course)
    if course.ended_on:
        raise Refusal(_("This course has already ended."))
    membership.discharge(clinician, course.patient, outcome)
    Course.objects.filter(pk=course.pk).update(end_note=note)
    course.refresh_from_db(fields=["ended_on", "outcome", "end_note"])


def event_without_course(course: Course) -> Reading | None:
    """A cardiac event that was entered among the clinic's results, and has not started a course."""
    if not course.is_current:
        return None
    events = course.patient.readings.filter(kind=Reading.Kind.EVENT, value=1, struck_at=None)
    if course.opened_at:
        events = events.filter(entered_at__gt=course.opened_at)
    if course.event_on:
        return events.filter(taken_on__gt=course.event_on).first()
    return events.filter(taken_on__gte=course.enrolled_on).first()


@transaction.atomic
def start_course(clinician: User, patient: Patient, referral: Referral) -> Course:
    """For a new event. It stops a course that still runs, and the safety policy holds exercise for a new plan."""
    lock_for_clinician(clinician, patient)
    if patient.outcome == Patient.Outcome.DIED:
        raise Refusal(_("This patient is recorded as having died. Readmit them first if that is a mistake."))
    before, today = current_course(patient), patient.local_date()
    check_referral(patient, referral, before)
    assert referral.event_on
    with in_english():
        note, why = str(Patient.Diagnosis(referral.event).label), str(STOPPED_BY_EVENT)
    entered = event_without_course(before)
    if not entered or entered.taken_on != referral.event_on:
        record_readings(clinician, patient, referral.event_on, {Reading.Kind.EVENT: 1}, note=note)
    before.superseded_at = now = timezone.now()
    if before.ended_on is None:
        before.ended_on, before.outcome, before.end_note = today, Patient.Outcome.MEDICAL, why
    before.save()
    course = patient.courses.create(number=before.number + 1, enrolled_on=today, opened_at=now, **asdict(referral))
    keeps_diagnosis = patient.diagnosis in LASTING and referral.event != Patient.Diagnosis.TRANSPLANT
    diagnosis = patient.diagnosis if keeps_diagnosis else referral.event
    change_details(clinician, patient, enrolled_on=today, discharged_on=None, outcome="", diagnosis=diagnosis)
    step_goals.start_afresh(patient)
    forget_silences(patient)
    audit.record(clinician, "started a new course", patient, course.pk)
    review.update_alerts(patient)
    return course


def can_be_taken_back(course: Course) -> bool:
    """A later course, until it has ended or has a prescription, an assessment or a letter of its own."""
    if not (course.opened_at and course.is_current) or course.ended_on:
        return False
    return not any(rows.exists() for rows in (plans_of(course), course.assessments, course.letters))


@transaction.atomic
def take_back(clinician: User, course: Course) -> Course:
    """Removes a course that was opened by mistake, and gives the one before it, running or ended as it was.

    The event stays among the results. In a course that runs on, so does its hold, which only a prescriber ends.
    """
    lock_current(clinician, course)
    if not can_be_taken_back(course):
        raise Refusal(_("This course has records of its own, so it can only be ended."))
    patient, opened_at = course.patient, course.opened_at
    assert opened_at
    before = patient.courses.get(number=course.number - 1)
    ended_on, outcome = before.ended_on, before.outcome
    with in_english():
        was_running = before.end_note == str(STOPPED_BY_EVENT) and ended_on == course.enrolled_on
    diagnosis = _diagnosis_before(course)
    audit.record(clinician, "took back a new course", patient, course.pk)
    course.delete()
    patient.courses.filter(pk=before.pk).update(superseded_at=None)
    if was_running:
        ended_on, outcome = None, ""
    details = {"enrolled_on": before.enrolled_on, "discharged_on": ended_on, "outcome": outcome}
    change_details(clinician, patient, diagnosis=diagnosis, **details)
    if ended_on:
        membership.stop_monitoring(patient)
        if not holds.in_force(patient).filter(kind=Hold.Kind.PLAN_REVIEW, placed_at__lt=opened_at).exists():
            with in_english():
                holds.lift(clinician, patient, Hold.Kind.PLAN_REVIEW, _("The new course was taken back."))
            _forget_told(patient, opened_at)
    review.update_alerts(patient)
    return current_course(patient)


def _forget_told(patient: Patient, since: datetime) -> None:
    """A key holds exercise only once. These give theirs up, so that the event holds again if the patient comes back."""
    spent = Concat(Value("plan:taken-back:"), Cast("pk", CharField()))
    patient.holds.filter(kind=Hold.Kind.PLAN_REVIEW, placed_at__gte=since).update(key=spent)
    patient.alerts.filter(key__startswith="plan:", closed_at__gte=since).update(key=spent)


@in_english()
def _diagnosis_before(course: Course) -> str:
    """From the history of details, which holds labels. A diagnosis that is not this course's event stays."""
    patient = course.patient
    changes = patient.detail_changes.filter(field="diagnosis", changed_at__gte=course.opened_at)
    first = changes.order_by("changed_at").first()
    if first is None or patient.diagnosis != course.event:
        return patient.diagnosis
    return next((each.value for each in Patient.Diagnosis if each.label == first.before), patient.diagnosis)
