"""The one gate. Every page, API route, file and export reaches a patient through it; strangers get 404."""

from enum import Flag, auto
from typing import Any, TypeVar
from uuid import UUID

from django.db.models import Model, Q, QuerySet
from django.http import Http404, HttpRequest

from accounts import audit
from accounts.audit import Actor
from accounts.logins import record_of
from accounts.models import ClinicToken, Device, Patient, User
from accounts.prepared import Prepared

Owned = TypeVar("Owned", bound=Model)


class Who(Flag):
    """Those whom a route lets in. Each reaches only their own clinic's patients, or only their own record."""

    CLINICIAN = auto()
    PATIENT = auto()
    ADMINISTRATOR = auto()
    DEVICE = auto()
    CLINIC_SYSTEM = auto()
    CLINICIAN_OR_PATIENT = CLINICIAN | PATIENT


def _reach(actor: Actor, who: Who) -> tuple[str, UUID] | None:
    """The column of `Patient`, and the value in it, of those whom the actor may reach."""
    if isinstance(actor, User) and actor.is_active:
        if _is_staff(actor, who):
            return "clinic_id", actor.clinic_id
        if Who.PATIENT in who:
            return "user_id", actor.pk
    elif isinstance(actor, Device) and Who.DEVICE in who and not actor.revoked_at:
        return "pk", actor.patient_id
    elif isinstance(actor, ClinicToken) and Who.CLINIC_SYSTEM in who and not actor.revoked_at:
        return "clinic_id", actor.clinic_id
    return None


def _reachable(actor: Actor, who: Who) -> QuerySet[Patient]:
    reach = _reach(actor, who)
    return Patient.objects.filter(Q(reach)) if reach else Patient.objects.none()


@Prepared
def _with_clinic(patient_id: UUID) -> QuerySet[Patient]:
    return Patient.objects.select_related("clinic").filter(pk=patient_id)


def _let_in(actor: Actor, patient: Patient | None, action: str, who: Who, target: object) -> Patient:
    reach = _reach(actor, who)
    if not (patient and reach and getattr(patient, reach[0]) == reach[1]):
        raise Http404
    audit.record_read(actor, action, patient, target)
    return patient


def _is_staff(user: User, who: Who) -> bool:
    return (user.is_clinician and Who.CLINICIAN in who) or (user.is_administrator and Who.ADMINISTRATOR in who)


def open_patient(
    actor: Actor, patient_id: UUID | None, action: str, who: Who = Who.CLINICIAN, target: object = ""
) -> Patient:
    """The patient, with the read entered in the audit trail. A service that writes records that itself."""
    return _let_in(actor, _with_clinic.first(patient_id) if patient_id else None, action, who, target)


def open_record(actor: Actor, records: QuerySet[Owned], pk: Any, action: str, who: Who = Who.CLINICIAN) -> Owned:
    """A row that belongs to a patient, such as a session or a device, with its `patient` loaded."""
    record = records.filter(pk=pk).first()
    if record is None:
        raise Http404
    owned: Any = record
    owned.patient = open_patient(actor, owned.patient_id, action, who, target=pk)
    return record


def admit(actor: Actor, record: Owned | None, action: str, who: Who = Who.CLINICIAN) -> Owned:
    """`open_record`, for a row that has just been read together with its patient."""
    if record is None:
        raise Http404
    owned: Any = record
    _let_in(actor, owned.patient, action, who, target=record.pk)
    return record


def open_own_record(user: User, action: str) -> Patient:
    """The patient who is logged in."""
    return _let_in(user, record_of.first(user.pk), action, Who.PATIENT, "")


def list_patients(actor: Actor, action: str, who: Who = Who.CLINICIAN) -> QuerySet[Patient]:
    """The patients behind a page that lists many."""
    if isinstance(actor, User):
        require_staff(actor, who)
    audit.record_read(actor, action)
    return _reachable(actor, who)


def require_staff(user: User, who: Who) -> User:
    """Guards a page that is about the clinic, not about one patient."""
    if not _is_staff(user, who):
        raise Http404
    return user


def user_of(request: HttpRequest) -> User:
    """Whoever is logged in. Middleware has already turned everyone else away."""
    if not isinstance(request.user, User):
        raise Http404
    return request.user
