"""Every patient has a current course, whose first day, end and outcome are the patient's enrolment and discharge."""

from collections.abc import Collection
from uuid import UUID

from django.db.models import Case, F, QuerySet, Value, When
from django.db.models.signals import post_save
from django.dispatch import receiver
from django.utils import timezone

from accounts.models import Patient
from accounts.prepared import Prepared
from prescriptions.models import Course, Prescription
from prescriptions.plans.history import current_plans

FOLLOWED = {"enrolled_on", "discharged_on", "outcome", "diagnosis"}


@Prepared
def _current(patient_id: UUID) -> QuerySet[Course]:
    return Course.objects.current().filter(patient=patient_id)


def current_course(patient: Patient) -> Course:
    """The latest, which may have ended. A patient who was made by `bulk_create` gets their first here."""
    if course := _current.first(patient.pk):
        course.patient = patient
        return course
    return patient.courses.get_or_create(superseded_at=None, defaults=_first(patient))[0]


def first_course(patient: Patient) -> Course:
    """Unsaved, for `bulk_create`."""
    return Course(patient=patient, **_first(patient))


def _first(patient: Patient) -> dict[str, object]:
    return {"event": patient.diagnosis, **_on_record(patient)}


def _on_record(patient: Patient) -> dict[str, object]:
    return {"enrolled_on": patient.enrolled_on, "ended_on": patient.discharged_on, "outcome": patient.outcome}


@receiver(post_save, sender=Patient)
def _follow_record(
    instance: Patient, created: bool, raw: bool, update_fields: Collection[str] | None, **_others: object
) -> None:
    """By a signal, since `accounts` lies below this app, and programs save patients themselves."""
    if raw or (update_fields and FOLLOWED.isdisjoint(update_fields)):
        return
    if created:
        first_course(instance).save()
        return
    stored = Patient.objects.get(pk=instance.pk)  # the instance's other fields may be stale
    # Until a referral dates the event, it is only the diagnosis under another name.
    event = Case(When(event_on=None, then=Value(stored.diagnosis)), default=F("event"))
    end_note = F("end_note") if stored.discharged_on else ""
    stored.courses.current().update(event=event, end_note=end_note, **_on_record(stored))


def plans_of(course: Course) -> QuerySet[Prescription]:
    """The versions that were issued in this course."""
    plans = Prescription.objects.filter(patient_id=course.patient_id)
    if course.opened_at:
        plans = plans.filter(issued_at__gte=course.opened_at)
    return plans.filter(issued_at__lt=course.superseded_at) if course.superseded_at else plans


def plan_to_follow(patient: Patient) -> Prescription | None:
    """The plan in force, unless its course has ended or a later one has begun."""
    return None if patient.discharged_on else current_plans().filter(patient=patient).in_force()


def predates(plan: Prescription, course: Course) -> bool:
    return course.opened_at is not None and plan.issued_at < course.opened_at


def plan_of(course: Course) -> Prescription | None:
    """The last of them to have taken effect. Its `course_sessions` are the course's planned sessions."""
    return (
        plans_of(course).filter(effective_at__lte=course.superseded_at or timezone.now()).order_by("-version").first()
    )
