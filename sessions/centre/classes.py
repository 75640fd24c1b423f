"""A class's time, and who is in it."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from accounts import audit
from accounts.errors import FieldRefusal, Refusal
from accounts.models import Patient, User
from sessions.centre import entering
from sessions.models import Attendance, CentreClass

MOST_PATIENTS = 60  # the sheet's fields must fit in one request


@dataclass(frozen=True)
class Heading:
    title: str
    started_at: datetime
    minutes: int


def lines_of(centre_class: CentreClass) -> QuerySet[Attendance]:
    lines = centre_class.attendances.select_related("patient", "session__copy_of", "before", "after")
    return lines.order_by("patient__name", "pk")


@transaction.atomic
def open_class(clinician: User, heading: Heading, patients: Collection[Patient]) -> CentreClass:
    """The same title and start give the same class, so a form that is sent twice makes one."""
    centre_class, is_new = clinician.clinic.classes.get_or_create(
        title=heading.title, started_at=heading.started_at, defaults={"minutes": heading.minutes}
    )
    if is_new:
        audit.record(clinician, "opened a class", target=centre_class.pk)
    _add(clinician, centre_class, patients)
    return centre_class


@transaction.atomic
def change_class(clinician: User, centre_class: CentreClass, heading: Heading, patients: Collection[Patient]) -> None:
    """Sessions, pressures and events that were entered follow a new time."""
    others = clinician.clinic.classes.exclude(pk=centre_class.pk)
    if others.filter(title=heading.title, started_at=heading.started_at).exists():
        raise FieldRefusal(_("Another class has this name and this start."), "title")
    has_moved, is_resized = heading.started_at != centre_class.started_at, heading.minutes != centre_class.minutes
    CentreClass.objects.filter(pk=centre_class.pk).update(**vars(heading))
    centre_class.refresh_from_db()
    for line in lines_of(centre_class):
        if line.patient not in patients:
            _remove(clinician, line)
        elif has_moved or is_resized:
            entering.follow_class(clinician, line, has_moved)
    _add(clinician, centre_class, patients)
    audit.record(clinician, "changed a class", target=centre_class.pk)


@transaction.atomic
def delete_class(clinician: User, centre_class: CentreClass) -> None:
    """Only one on whose sheet nothing stands."""
    for line in lines_of(centre_class):
        _remove(clinician, line)
    audit.record(clinician, "deleted a class", target=centre_class.pk)
    centre_class.delete()


def _add(clinician: User, centre_class: CentreClass, patients: Collection[Patient]) -> None:
    if any(patient.clinic_id != centre_class.clinic_id for patient in patients):
        raise Refusal(_("Only the clinic's own patients can be in its class."))
    listed = set(centre_class.attendances.values_list("patient", flat=True))
    joining = [patient for patient in patients if patient.pk not in listed]
    if len(listed) + len(joining) > MOST_PATIENTS:
        raise FieldRefusal(_("A class takes at most %d patients. Make it two classes.") % MOST_PATIENTS, "patients")
    for patient in joining:
        centre_class.attendances.get_or_create(patient=patient)
        audit.record(clinician, "added the patient to a class", patient, centre_class.pk)


def _remove(clinician: User, line: Attendance) -> None:
    if line.workout or any(entering.pressure_of(line, moment) for moment in entering.MOMENTS):
        raise Refusal(_("%s has entries on the sheet. Clear their line first.") % line.patient.name)
    audit.record(clinician, "took the patient out of a class", line.patient, line.centre_class_id)
    line.delete()
