"""Writes the audit trail. An action is a fixed phrase and a target is an id: neither may hold patient data."""

from datetime import datetime, timedelta
from functools import partial
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from accounts.models import AuditEvent, Clinic, ClinicToken, Device, Patient, User
from accounts.prepared import Prepared, insertion, write

Actor = User | Device | ClinicToken

# Zooming and live views read many times a minute; a row for each would bury the rest.
REPEATED_READ = timedelta(minutes=1)
MOST_REMEMBERED = 10_000

# Reads that this process knows to be in the trail. No row is ever deleted, so it need not ask again.
_entered_at: dict[object, datetime] = {}


def record(actor: Actor | None, action: str, about: Patient | Clinic | None = None, target: object = "") -> None:
    """`actor` is None for the portal's own background work and commands."""
    _event(actor, action, about, target).save()


def record_read(actor: Actor, action: str, patient: Patient | None = None, target: object = "") -> None:
    patient_id, now = patient.pk if patient else None, timezone.now()
    read = (actor.pk, action, str(target), patient_id)
    if (known_at := _entered_at.get(read)) and now - REPEATED_READ < known_at <= now:
        return
    at = dict(_reads_since(actor.pk, action, str(target), now - REPEATED_READ)).get(patient_id)
    if at is None:
        write(insertion(_event(actor, action, patient, target)))
    transaction.on_commit(partial(_remember, read, at or now))


def _remember(read: object, at: datetime) -> None:
    if len(_entered_at) >= MOST_REMEMBERED:
        _entered_at.clear()
    _entered_at[read] = at


@Prepared
def _reads_since(actor_id: UUID, action: str, target: str, since: datetime) -> QuerySet[AuditEvent, Any]:
    alike = AuditEvent.objects.filter(actor_id=actor_id, action=action, target=target, at__gt=since)
    return alike.values_list("patient_id", "at")


def _event(actor: Actor | None, action: str, about: Patient | Clinic | None, target: object) -> AuditEvent:
    member = about or (actor.patient if isinstance(actor, Device) else actor)
    assert member is not None, "an event needs an actor, a patient or a clinic"
    return AuditEvent(
        clinic_id=member.pk if isinstance(member, Clinic) else member.clinic_id,
        actor_kind=str(actor._meta.model_name) if actor else "system",
        actor_id=actor.pk if actor else None,
        patient_id=about.pk if isinstance(about, Patient) else None,
        action=action,
        target=str(target),
    )
